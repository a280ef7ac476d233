"""Interpolants on a triangle, or on the hull of scattered points."""

from .fractal_surface import FractalSurface

__all__ = ["FractalSurface"]  # Pickles of version 0.1 look for it here.
