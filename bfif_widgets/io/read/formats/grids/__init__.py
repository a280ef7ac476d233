"""Formats that hold a grid."""
