"""What to draw, without a widget."""
