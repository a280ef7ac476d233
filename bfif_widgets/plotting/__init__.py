"""The geometry and the colours of the pictures, computed without any widget."""
