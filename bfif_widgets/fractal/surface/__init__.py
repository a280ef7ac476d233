"""Fractal surfaces: on a triangle, on the hull of scattered points, or on a rectangle."""
