"""What comes in from users' files, and what goes out."""
