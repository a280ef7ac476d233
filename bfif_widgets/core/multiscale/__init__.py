"""The construction for measured data: their finest detail, continued to smaller scales."""
