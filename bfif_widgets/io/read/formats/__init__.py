"""The readers of formats. Each returns None for a file that is not of its format."""
