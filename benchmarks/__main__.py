"""Run all parts, or those named: python -m benchmarks scipy page.

A folder at the end holds real data for the parts scores, cascade, like and survey.
"""

import os
import platform
import sys
from pathlib import Path

import numpy
import scipy

from . import (
    cascade_scores,
    finer_scores,
    kernel,
    library,
    measured,
    page,
    real_size,
    regions,
    studies,
    survey,
)

names = sys.argv[1:]
folder = Path(names.pop()) if names and Path(names[-1]).is_dir() else None
PARTS = {
    "scipy": library.against_scipy,
    "constructions": library.constructions,
    "scaling": library.scaling,
    "reading": library.reading,
    "multiscale": measured.speed,
    "scores": lambda: measured.scores(folder),
    "cascade": lambda: cascade_scores.scores(folder),
    "like": lambda: finer_scores.scores(folder),
    "regions": regions.speed,
    "integrate": survey.speed,
    "survey": lambda: survey.scores(folder),
    "studies": studies.speed,
    "days": real_size.series,
    "tile": real_size.tile,
    "netcdf": real_size.stack,
    "dask": real_size.cluster,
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
