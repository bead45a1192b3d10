"""The model for links that see a specimen as a chain of zones."""
