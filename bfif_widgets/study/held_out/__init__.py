"""The hold-out checks: hide part of the data, rebuild it, and compare."""
