"""Splitting periods as a finer record shows: by its fragments, or with it as a guide."""
