"""Finding a fractal curve again from dense samples."""
