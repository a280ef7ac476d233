"""No-data values: those that the user names, those that a file declares, and the usual ones."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...core.arrays import Array
from ...core.cf import excludes_all, stale_range_note
from ...core.fill_values import CERTAIN, MOST_KINDS, is_usual_marker, suspect_among
from ...core.grid import Heightmap, Raster
from ...core.messages import option
from .cells import either_number
from .errors import ReadError, counted
from .tables import Reading

_DECLARES = re.compile(
    r"missing|no[-_ ]?data|fill[-_ ]?val|\bnull\b|invalid|undef|not (?:available|measured|recorded)"
    r"|no (?:value|measure|observ)|bad[-_ ]?(?:val|data|flag)|\bgaps?\b|\bna\b|fehlw|manquant",
    re.IGNORECASE,
)
_COUNTS = re.compile(r"number of|count|total|percent|%|rows|since|from|between", re.IGNORECASE)
_NUMBER = re.compile(r"(?<![\w.])[-+−]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?(?![\w-])")


def without_markers(values: Array, remarks: Sequence[str], reading: Reading) -> Array:
    """Replace the values that mark gaps with NaN. This is applied to values only, never to x."""
    for marker, reason in markers_among(values, remarks, reading).items():
        hits = matches(values, marker)
        if reason and hits.any():
            reading.notes.append(marker_note(marker, reason, int(hits.sum())))
        values = np.where(hits, np.nan, values)
    return values


def raster_without_markers(raster: Raster, reading: Reading) -> Raster:
    """Make the no-data values of a raster of any size read as NaN, and note what is skipped."""
    raster = within_valid_range(raster, reading)
    overview = raster.statistics.overview
    for marker, reason in markers_among(overview, raster.remarks, reading).items():
        if not reason or matches(overview, marker).any():
            cells = raster.statistics.cells
            raster = replace(raster, read=partial(_read_without, marker, raster.read))
            if reason:
                reading.notes.append(marker_note(marker, reason, cells - raster.statistics.cells))
    note_empty_cells(raster.statistics.cells, math.prod(raster.lattice.shape), reading)
    return raster


def within_valid_range(raster: Raster, reading: Reading) -> Raster:
    """Make values outside a raster's valid range read as NaN, unless all of them are outside."""
    if raster.valid_range is None:
        return raster
    (low, high), overview = raster.valid_range, raster.statistics.overview
    if excludes_all(overview, low, high):
        reading.notes.append(stale_range_note(low, high))
        return replace(raster, valid_range=None)

    def read(across: slice, along: slice) -> Array:
        z = raster.read(across, along)
        return np.where((z < low) | (z > high), np.nan, z)

    return replace(raster, read=read) if ((overview < low) | (overview > high)).any() else raster


def _read_without(marker: float, read: Heightmap, across: slice, along: slice) -> Array:
    z = read(across, along)
    return np.where(matches(z, marker), np.nan, z)


def note_empty_cells(known: int, count: int, reading: Reading) -> None:
    if not known:
        raise ReadError("The grid has no values: every cell is no-data.")
    if known < count:
        reading.notes.append(f"Skipped {counted(count - known, 'cell')} with missing values.")


def markers_among(values: Array, remarks: Sequence[str], reading: Reading) -> dict[float, str]:
    """Find the values that mark gaps, each with the reason. The user's own have an empty reason."""
    given = (either_number(m) if isinstance(m, str) else m for m in reading.missing)
    found = dict.fromkeys(given, "")
    if "none" in reading.missing:
        return found
    known = _apart_from(values[np.isfinite(values)], found)
    found = dict.fromkeys(_declared(remarks, known), "the file declares it to mark a gap") | found
    known = _apart_from(known, found)
    is_constant = len(known) > 2 and known.min() == known.max()
    if is_constant and is_usual_marker(known[0]) and not -90 <= known[0] <= 900:
        raise _question(known[0], "is all that there is, and usually marks gaps")
    for _ in range(MOST_KINDS):
        if not (suspect := suspect_among(known)):
            break
        if suspect.evidence < CERTAIN:
            places = counted(int((known == suspect.value).sum()), "place")
            raise _question(
                suspect.value, f"lies far from the others in {places}, and may mark gaps"
            )
        found[suspect.value] = "it is a usual marker of gaps, and far from the data"
        known = _apart_from(known, [suspect.value])
    return found


def marker_note(marker: float, reason: str, count: int | None = None) -> str:
    places = "" if count is None else f" in {counted(count, 'place')}"
    return (
        f"Took {marker:.7g} as missing{places}, as {reason} ("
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
    """Find the no-data values that remarks declare. A count or a year in a remark is ignored."""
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


def _question(value: float, doubt: str) -> ReadError:
    remedy = f"pass missing=[{value:.15g}] or missing='none'"
    return ReadError(f"The value {value:.7g} {doubt}", "missing", [f"{value:.15g}", "none"], remedy)
