"""What is computed from posterior draws."""
