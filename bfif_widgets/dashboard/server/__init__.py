"""The server behind `bfif`, with its notebook and its page template."""
