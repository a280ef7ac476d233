"""The lines in the plot of a convergence table, for the page and for matplotlib."""

import numpy as np

from ..core.arrays import Array
from ..fractal.convergence_table import ConvergenceTable
from .palette import GREEN, GREY, ORANGE, PURPLE

RIVALS = {"trapezoid": GREY, "linear": GREY, "Simpson": ORANGE, "matched": GREEN, "Gauss": PURPLE}
"""The methods that the fractal is compared with, and their colours."""
ERROR_NAMES = {"integral": "|error|", "max": "largest error", "rms": "rms error"}
SETTING_NAMES = {"subdivisions": "subdivisions", "degree": "degree", "alpha": "α"}


def error_floor(table: ConvergenceTable) -> float:
    """Return the size at which an error of 0 is drawn on a logarithmic axis."""
    rounding = np.spacing(abs(np.nan_to_num(table.reference)))
    return float(max(rounding, table.noise / 512, 1e-300))


def error_sizes(table: ConvergenceTable, method: str) -> Array:
    """Return the sizes of a method's errors, with NaN where the method is the reference itself."""
    errors = np.abs(table[f"{method} error"])
    is_reference = (errors <= table.noise) & (table.reference_label == "all samples")
    is_lines = method in ("trapezoid", "linear") or table.over == "alpha"
    return np.where(is_reference & is_lines, np.nan, np.maximum(errors, error_floor(table)))
