"""The bfif command, its server and its page template."""
