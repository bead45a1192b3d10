"""How well a fit predicts: cross-validation and its scores."""
