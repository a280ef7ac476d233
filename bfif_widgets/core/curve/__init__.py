"""Interpolants on an interval."""

from .fractal_curve import FractalCurve

__all__ = ["FractalCurve"]  # Pickles of version 0.1 look for it here.
