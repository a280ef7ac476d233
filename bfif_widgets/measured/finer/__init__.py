"""Splitting periods with the help of a finer record: Denton's method and the method of fragments.
"""
