"""The exact weakest link."""
