"""The built-in model components, loadings and materials."""
