"""A surface's samples: on a grid, or scattered."""
