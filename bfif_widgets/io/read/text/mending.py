"""Two ways of writing a table that are undone before its layout is read."""

import re
from dataclasses import replace

from ....core.validation import quoted
from ..found import Reading, Sheet
from ..spelling import Kind, kind_of

# Marks for "provisional" or "estimated". A letter must follow decimals, or it could be a unit.
_FLAGGED = re.compile(r"([-+−]?[\d.,]*\d)\s?[#*†‡]{1,3}|([-+−]?\d*[.,]\d+)[eEpPrR]")
_ANY_FLAG = re.compile(r"\d\s?[#*†‡]|[.,]\d+[eEpPrR](?![-+−\w])")
_YEAR = re.compile(r"(?:1[5-9]|20|21)\d\d")
_FEWEST_YEARS = 4


def without_flags(sheet: Sheet, text: str, reading: Reading) -> Sheet:
    """185.2# is 185.2. A cell that the user calls missing stays as it is."""
    if not _ANY_FLAG.search(text):
        return sheet
    rows, flagged = [], []
    for row in sheet.rows:
        found = [None if cell in reading.missing else _FLAGGED.fullmatch(cell) for cell in row]
        flagged += [match[0] for match in found if match]
        cells = (
            match[1] or match[2] if match else own for match, own in zip(found, row, strict=True)
        )
        rows.append(tuple(cells))
    if flagged:
        reading.notes.append(
            f"Read {len(flagged):,} flagged numbers, such as {quoted(flagged[0])}, "
            "without their flags."
        )
    return replace(sheet, rows=rows)


def has_years_across(sheet: Sheet) -> bool:
    return any(map(_first_year, sheet.rows[:30]))


def with_years_down(sheet: Sheet, reading: Reading) -> Sheet:
    """Statistical tables have years across, and a series in each row. One becomes a column."""
    heads = (n for n, row in enumerate(sheet.rows[:30]) if _first_year(row))
    top = next(heads, None)
    if top is None or reading.wants_grid:
        return sheet
    start = _first_year(sheet.rows[top])
    rows = [row for row in sheet.rows[top + 1 :] if _has_values(row[start:])]
    if not rows or any(kind_of(row[0]) is not Kind.TEXT for row in rows):
        return sheet
    series = dict(zip(_names([row[:start] for row in rows]), rows, strict=True))
    wanted = reading.columns[-1:] if isinstance(reading.columns, list | tuple) else []
    if wanted and str(wanted[0]) in series:
        name, reading.columns = str(wanted[0]), None
    else:
        name = reading.pick(list(series), "The years run across, with a series in each row")
    reading.notes.append(f"The years run across; read the row {quoted(name)}.")
    pairs = zip(sheet.rows[top][start:], series[name][start:], strict=False)
    number = sheet.numbers[sheet.rows.index(series[name])]
    turned: list[tuple[str, ...]] = [
        ("year", name),
        *(pair for pair in pairs if _is_period(pair[0])),
    ]
    return Sheet(turned, [number] * len(turned), sheet.delimiter)


def _is_period(cell: str) -> bool:
    return bool(_YEAR.fullmatch(cell)) or kind_of(cell) is Kind.DATE


def _first_year(row: tuple[str, ...]) -> int:
    """Where a row of words turns into one of different years or dates; 0 if it does not."""
    start = next((n for n, cell in enumerate(row[:12]) if kind_of(cell).is_value), 0)
    periods = [cell for cell in row[start:] if kind_of(cell).is_value] if start else []
    if len(set(periods)) < max(_FEWEST_YEARS, len(periods)) or not all(map(_is_period, periods)):
        return 0
    is_ordered = periods in (sorted(periods), sorted(periods, reverse=True))
    return start if is_ordered or not periods[0].isdigit() else 0


def _has_values(cells: tuple[str, ...]) -> bool:
    return any(kind_of(cell) is Kind.NUMBER for cell in cells)


def _names(labels: list[tuple[str, ...]]) -> list[str]:
    """As many of each row's first cells as tell the rows apart."""
    for count in range(1, len(labels[0]) + 1):
        names = [", ".join(filter(None, label[:count])) for label in labels]
        if len(set(names)) == len(names):
            return names
    return [f"{name} ({n + 1})" for n, name in enumerate(names)]
