"""Where the specimens stand in a grid, and what becomes of every other number."""
