"""The candidate tails, and the choice of the recommended bound among them."""
