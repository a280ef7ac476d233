"""Run all parts, or those named: python -m benchmarks scipy page; or scores FOLDER."""

import os
import platform
import sys
from pathlib import Path

import numpy
import scipy

from . import kernel, library, measured, page

names = sys.argv[1:]
folder = Path(names.pop()) if names[-2:-1] == ["scores"] and Path(names[-1]).is_dir() else None
PARTS = {
    "scipy": library.against_scipy,
    "constructions": library.constructions,
    "scaling": library.scaling,
    "reading": library.reading,
    "multiscale": measured.speed,
    "scores": lambda: measured.scores(folder),
    "page": page.in_chromium,
    "class": page.a_class,
    "data": kernel.large_data,
    "changes": kernel.many_changes,
}

if unknown := set(names) - set(PARTS):
    sys.exit(f"The parts are {', '.join(PARTS)}, not {min(unknown)}.")
print(
    f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, "
    f"NumPy {numpy.__version__}, SciPy {scipy.__version__}"
)
for name in names or PARTS:
    PARTS[name]()
