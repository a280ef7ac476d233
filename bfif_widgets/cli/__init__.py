"""The `bfif` command."""
