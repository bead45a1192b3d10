"""The page, figures and files of a design value."""
