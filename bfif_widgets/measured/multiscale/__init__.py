"""The construction for readings at points: their finest detail, continued to smaller scales."""
