"""What a run writes, and reading a saved fit back."""
