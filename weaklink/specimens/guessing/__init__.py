"""The one place that guesses what a column holds. Only `task=check` acts on a guess."""
