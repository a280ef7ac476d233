"""What `bfif` does without a browser."""
