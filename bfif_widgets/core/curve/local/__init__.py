"""Curves whose intervals each have a domain or a base of their own."""
