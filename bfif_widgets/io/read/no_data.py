"""Numbers that stand for "no value": the user's, those that a file declares, and the usual ones."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...core.arrays import Array
from ...core.fill_values import OFF_THE_SCALE, is_usual_marker
from ...core.grid import Heightmap, Raster
from ...core.messages import option
from .cells import either_number
from .errors import ReadError, counted
from .tables import Reading, clear_best

_DECLARES = re.compile(
    r"missing|no[-_ ]?data|fill[-_ ]?val|\bnull\b|invalid|undef|not (?:available|measured|recorded)"
    r"|no (?:value|measure|observ)|bad[-_ ]?(?:val|data|flag)|\bgaps?\b|\bna\b|fehlw|manquant",
    re.IGNORECASE,
)
_COUNTS = re.compile(r"number of|count|total|percent|%|rows|since|from|between", re.IGNORECASE)
_NUMBER = re.compile(r"(?<![\w.])[-+−]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?(?![\w-])")


def without_markers(values: Array, remarks: Sequence[str], reading: Reading) -> Array:
    """Put NaN in place of the values that mark gaps. Only values are looked at, never x."""
    for marker, reason in markers_among(values, remarks, reading).items():
        hits = matches(values, marker)
        if reason and hits.any():
            reading.notes.append(marker_note(marker, reason, int(hits.sum())))
        values = np.where(hits, np.nan, values)
    return values


def raster_without_markers(raster: Raster, reading: Reading) -> Raster:
    """Make the no-data values of a raster of any size read as NaN, and note what is skipped."""
    overview = raster.statistics.overview
    for marker, reason in markers_among(overview, raster.remarks, reading).items():
        if not reason or matches(overview, marker).any():
            cells = raster.statistics.cells
            raster = replace(raster, read=partial(_read_without, marker, raster.read))
            if reason:
                reading.notes.append(marker_note(marker, reason, cells - raster.statistics.cells))
    note_empty_cells(raster.statistics.cells, math.prod(raster.lattice.shape), reading)
    return raster


def _read_without(marker: float, read: Heightmap, across: slice, along: slice) -> Array:
    z = read(across, along)
    return np.where(matches(z, marker), np.nan, z)


def note_empty_cells(known: int, count: int, reading: Reading) -> None:
    if not known:
        raise ReadError("The grid has no values: every cell is no-data.")
    if known < count:
        reading.notes.append(f"Skipped {counted(count - known, 'cell')} with missing values.")


def markers_among(values: Array, remarks: Sequence[str], reading: Reading) -> dict[float, str]:
    """Find the values that mark gaps, each with its reason; the user's need none."""
    given = (either_number(m) if isinstance(m, str) else m for m in reading.missing)
    found = dict.fromkeys(given, "")
    if "none" in reading.missing:
        return found
    known = _apart_from(values[np.isfinite(values)], found)
    found = dict.fromkeys(_declared(remarks, known), "the file declares it to mark a gap") | found
    for _ in range(4):  # Files can have several, as for "not measured" and "below the limit".
        known = _apart_from(known, found)
        if (suspect := _suspect(known)) is None:
            break
        found[suspect] = "it is a usual marker of gaps, and far from the data"
    return found


def marker_note(marker: float, reason: str, count: int) -> str:
    places = counted(count, "place")
    return (
        f"Took {marker:.7g} as missing in {places}, as {reason} ("
        + option("missing", "none")
        + " keeps it)."
    )


def matches(values: Array, marker: float) -> Array:
    with np.errstate(over="ignore"):  # A marker may have been stored as float32.
        return np.asarray((values == marker) | (values == float(np.float32(marker))))


def _apart_from(values: Array, markers: Iterable[float]) -> Array:
    for marker in markers:
        values = values[~matches(values, marker)]
    return values


def _declared(remarks: Sequence[str], known: Array) -> list[float]:
    """Find the no-data values that remarks declare. A count or a year there is not one."""
    found = []
    for line in remarks if known.size else ():
        if _DECLARES.search(line := line[:500]):
            numbers = [either_number(text.replace(",", ".")) for text in _NUMBER.findall(line)]
            is_plain = not _COUNTS.search(line.lstrip("#%/ \t"))
            for number in numbers:
                is_extreme = not known.min() < number < known.max()
                if is_usual_marker(number) or (
                    is_plain and (is_extreme or (number <= 0 and len(numbers) == 1))
                ):
                    found.append(number)
    return found


def _suspect(known: Array) -> float | None:
    """The lowest or highest value, if it marks gaps. A close call becomes a question."""
    if len(known) < 3:
        return None
    if known.min() == known.max():
        if is_usual_marker(known[0]) and (known[0] < -90 or known[0] > 900):
            raise _question(known[0], "is all that there is, and usually marks gaps")
        return None
    for value in sorted([float(known.min()), float(known.max())], key=abs, reverse=True):
        count, is_usual = np.count_nonzero(known == value), is_usual_marker(value)
        if not is_usual and count < 2:
            continue
        others = known[known != value]
        while len(others) and (
            more := [v for v in (others.min(), others.max()) if is_usual_marker(v)]
        ):
            if len(rest := others[~np.isin(others, more)]) < 2:
                break
            others = rest
        low, high = others.min(), others.max()
        # How far it lies from the others, in their own span.
        distance = max(low - value, value - high) / max(high - low, 1e-3 * abs(high), 1e-300)
        if is_usual:
            is_long = abs(value) > 9000 or value < -90
            for_marker = (distance > 0.3) * (count > 1) + (distance > 1) + (distance > 3) * is_long
            for_marker += 2 * (value < -90 and low >= 0) + (distance > 10) * (value < 0)
            if abs(value) >= OFF_THE_SCALE:  # Some quantities are that large, such as densities.
                for_marker = 2 * (distance > 1e6)
        else:
            is_varied = len(np.unique(others[:1000])) > 3
            is_odd_one = value == -1 and low >= 0 and not (others == 0).any() and distance > 0.3
            for_marker = int(
                is_varied and (is_odd_one or (distance > 8 and value != 0) or distance > 20)
            )
        verdict = clear_best({"marker": for_marker, "value": 1})
        if verdict == "marker":
            return value
        if verdict is None:
            places = counted(int(count), "place")
            raise _question(value, f"lies far from the others in {places}, and may mark gaps")
    return None


def _question(value: float, doubt: str) -> ReadError:
    remedy = f"pass missing=[{value:.15g}] or missing='none'"
    return ReadError(f"The value {value:.7g} {doubt}", "missing", [f"{value:.15g}", "none"], remedy)
