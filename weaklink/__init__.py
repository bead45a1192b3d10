"""Bayesian weakest-link analysis of failure loads and places."""
