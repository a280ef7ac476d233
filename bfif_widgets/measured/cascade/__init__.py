"""The construction for means, totals and pixels. docs/accuracy.md describes it."""
