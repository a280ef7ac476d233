"""Questions about an interpolant or its data."""
