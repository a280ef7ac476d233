"""Cutting a triangle, or the hull of scattered points, into cells."""
