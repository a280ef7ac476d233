"""An integral with its error bar and its unit, as the page and the command word them."""

import math
import re
from dataclasses import dataclass

from ..core.multiscale.any_multiscale import Multiscale

REACH = 1.96  # Standard deviations in an error bar.
PLAUSIBLE = "The detail between the samples is plausible, not measured."


@dataclass(frozen=True)
class Estimate:
    name: str
    value: str
    error: str
    unit: str

    def __str__(self) -> str:
        return f"{self.name}: {self.value} ± {self.error} {self.unit}".rstrip()


def estimates(interpolant: Multiscale, names: tuple[str, ...]) -> list[Estimate]:
    """The integral and the mean. ``names`` are the columns', and may hold units in brackets."""
    *across, height = [_unit(name) for name in names] or [""] * (interpolant.dimensions + 1)
    if interpolant.has_dates:
        across, height = ["s"], height or "value"
    if len(across) == 2 and across[0] == across[1] and across[0].isalpha():
        across = [across[0] + "²"]
    unit = "·".join([height, *across]) if height and all(across) else ""
    error, size = REACH * interpolant.uncertainty(), interpolant.domain_size
    return [
        Estimate("Integral", *_rounded(interpolant.integrate(), error), unit),
        Estimate("Mean value", *_rounded(interpolant.mean(), error / size), height),
    ]


def _unit(name: str) -> str:
    """What stands in brackets; or else the name itself, unless that is only an axis's letter."""
    if bracketed := re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$", name):
        return bracketed[1].strip()
    return "" if name.lower() in ("x", "y", "z") else name


def _rounded(value: float, error: float) -> tuple[str, str]:
    """The error to three digits, and the value to the same place, but at least to five."""
    if not value and not error:
        return "0", "0"
    size = math.floor(math.log10(max(abs(value), error)))
    place = max(math.floor(math.log10(error)) - 2, size - 11) if error else size - 6
    if -4 <= size < 9:
        return f"{value + 0:.{max(0, -place, 4 - size)}f}", _three_digits(error)
    mantissa, exponent = f"{value:.{max(size - place, 4)}e}".split("e")
    return f"{mantissa}e{int(exponent)}", _three_digits(error)


def _three_digits(value: float) -> str:
    if 1e3 <= float(f"{value:.3g}") < 1e7:
        return f"{float(f'{value:.3g}'):.0f}"
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.3g}")
