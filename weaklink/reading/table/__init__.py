"""From a grid and its layout to a table with a row for each specimen."""
