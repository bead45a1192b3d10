"""Distributions and transforms that priors are built from."""
