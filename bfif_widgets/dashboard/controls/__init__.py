"""Widgets that write to a model."""
