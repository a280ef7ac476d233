"""The construction for means, totals and pixels. docs/downscaling.md describes it."""
