"""Colours for the page and for print. The hues are Okabe and Ito's, safe for colour blindness."""

ACCENT = "#1479c9"
INK = "#2b3440"
GREY = "#8b95a1"
ORANGE = "#e69f00"
VERMILION = "#d55e00"
GREEN = "#009e73"
PURPLE = "#cc79a7"

VERTEX_COLORS = (ACCENT, ORANGE, PURPLE)
