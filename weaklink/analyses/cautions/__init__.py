"""The cautions of a fit, and the verdict that gathers them."""
