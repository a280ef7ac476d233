"""Writing samples, grids, meshes and Python code."""
