"""Run all parts, or those named: python -m benchmarks scipy page."""

import os
import platform
import sys

import numpy
import scipy

from . import kernel, library, page

PARTS = {
    "scipy": library.against_scipy,
    "scaling": library.scaling,
    "page": page.in_chromium,
    "data": kernel.large_data,
    "changes": kernel.many_changes,
}

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"The parts are {', '.join(PARTS)}, not {min(unknown)}.")
print(
    f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, "
    f"NumPy {numpy.__version__}, SciPy {scipy.__version__}"
)
for name in sys.argv[1:] or PARTS:
    PARTS[name]()
