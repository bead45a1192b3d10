"""The page, the figures and the mesh that show an assessment."""
