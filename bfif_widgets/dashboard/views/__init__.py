"""Widgets that draw an interpolant or a table."""
