"""The base classes of components, and what a component is given."""
