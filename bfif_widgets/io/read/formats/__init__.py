"""The readers of file formats. Each returns None for a file that is not in its format."""
