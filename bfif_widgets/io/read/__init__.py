"""Reading samples from files and from objects."""
