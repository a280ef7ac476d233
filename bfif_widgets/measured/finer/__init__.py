"""Splitting periods with a finer record: Denton's method and the method of fragments."""
