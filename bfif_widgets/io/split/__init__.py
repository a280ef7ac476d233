"""``downscale``: from the data as people hold them to the cascade, and back."""
