"""The model for links that integrate flaws over the whole specimen."""
