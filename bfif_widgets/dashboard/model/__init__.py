"""Settings and sources: traitlets, and no widget."""
