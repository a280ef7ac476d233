"""The constructions for measured data, and the checks of how well they serve."""
