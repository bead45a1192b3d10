"""The steps from a file to a `Sheet`: decode, split into cells, find the table, parse."""
