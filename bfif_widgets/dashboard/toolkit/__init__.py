"""Helpers around the widget libraries and the browser."""
