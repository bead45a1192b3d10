"""The component interfaces, and the model that they compose."""
