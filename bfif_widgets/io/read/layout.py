"""Finding the table in a sheet: what stands above and below it, its header, and its columns."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from .cells import Kind, kind_of
from .content import check_cell_count
from .errors import ReadError, counted, name_rows
from .numbers import read_numbers
from .tables import Column, Columns, NumberBlock, Reading, Sheet

Row = tuple[str, ...]
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[°%µμ/^²³].*|[-1]|deg.*|\w*-\d|"
    r"[numkcdhMG]?(?:m[23]?|s|g|l|L|V|A|W|J|N|Pa|Hz|bar|mol|ohm|Ohm|T|S|K|Wh|eV)|C|F|psu|PSU|ppm|ppb|"
    r"(?i:sec|seconds?|min|minutes?|h|hr|hours?|d|days?|dy|mo|mn|yr|years|utc|ts|rn|db|rpm|cfs|ft|"
    r"feet|in|met(?:er|re)s?|volts?|kts?|knots|counts?|units?|percent|celsius|kelvin|usd|eur|a\.?u\.?)"
)
# How a logger made each value, a type's name, or a field's width and type in USGS RDB.
_PROCESSING = re.compile(
    r"\d+[sndSND]|Avg|Smp|Tot|Max|Min|Std|TMx|TMn|WVc|(?i:float|int|double|string)\d*"
)

Shape = tuple[Kind, ...]

_COMMENT = re.compile(r"(?:#(?![A-Z/0]{3,6}[!?]?$)|%|//)[#%/\s]*")
_TOTAL = re.compile(r"[^\W\d]{3}\D*$")  # A word such as "Total" in the place of x.
_THOUSANDS = re.compile(r"\d{3}(?:\.\d+)?")
_PROBE_CELLS = 20_000
# Up to this many rows of numbers above a header are taken for an instrument's settings.
_MOST_ROWS_ABOVE_HEADER = 3


@dataclass
class Header:
    names: Row = ()
    units: Row = ()
    top: int | None = None  # The index of the row of names.


def read_header(rows: list[Row], last: int) -> Header:
    """Find the names and units, going up from above the data to the best row of names."""
    units: Row = ()
    top, index_name = last, ""
    while top > max(0, last - 4) and _could_name(rows[top - 1], rows[top]):
        row = rows[top]
        # pandas writes the name of an index in a row of its own.
        if row[0] and not any(row[1:]) and len(row) > 1:
            index_name = index_name or row[0]
        elif _share(row, _UNIT) >= max(0.5, _share(rows[top - 1], _UNIT) + 0.01):
            units = tuple(cell.strip("()[] ") for cell in row)
        elif not (_share(row, _PROCESSING) > 0.6 or _repeats(row) > _repeats(rows[top - 1])):
            break
        top -= 1
    names = (index_name, *rows[top][1:]) if index_name else rows[top]
    return Header(names[: max(n for n, cell in enumerate(names) if cell) + 1], units, top)


def _could_name(above: Row, row: Row) -> bool:
    filled = [cell for cell in above if cell]
    is_as_wide = max(n for n, cell in enumerate(row) if cell) < len(above) <= len(row) + 1
    has_words = sum(kind_of(cell) is Kind.TEXT for cell in filled) > max(
        len(filled) / 2, len(row) > 1
    )
    return is_as_wide and has_words and above[0] != "TOA5"


def _share(row: Row, pattern: re.Pattern[str]) -> float:
    filled = [cell for cell in row if cell]
    return sum(bool(pattern.fullmatch(cell)) for cell in filled) / len(filled)


def _repeats(row: Row) -> int:
    """Count a row's repeated cells. Names are distinct, while units often repeat."""
    filled = [cell for cell in row if cell]
    return len(filled) - len(set(filled))


class Layout:
    """Finds the ``table`` in a sheet. ``numbers`` are the line numbers of its rows in the file."""

    def __init__(self, sheet: Sheet, reading: Reading) -> None:
        notes, self._sheet, self._reading = reading.notes, sheet, reading
        rows, numbers = self._all_rows, self._all_numbers = _without_comments(sheet, notes)
        self.delimiter = sheet.delimiter
        self._typical = _typical_shape(rows)
        self._least = min(2, sum(kind.is_value for kind in self._typical))
        last_heading, start = self._find_start(rows)
        end = next(n for n in range(len(rows), 0, -1) if self._has_data(rows[n - 1]))
        first = next((n for n in range(start, end) if len(rows[n]) >= len(self._typical)), start)
        if self._is_preamble(rows[:first], rows[first:end]):
            last_heading, start = None, first
        header = Header() if last_heading is None else read_header(rows, last_heading)
        if above := start if header.top is None else header.top:
            notes.append(f"Skipped {counted(above, 'line')} above the table.")
        if header.top is not None and start - header.top > 1:
            notes.append(f"Took the names from row {numbers[header.top]} of the header.")
        if end < len(rows):
            notes.append(f"Skipped {name_rows(numbers[end:])} below the table.")
        self.header, self._start = header.names, start
        self._rows, self.numbers = rows[start:end], numbers[start:end]
        inside = set(self.numbers)
        outside = (row for row, n in zip(sheet.rows, sheet.numbers, strict=True) if n not in inside)
        remarks = [(sheet.delimiter or " ").join(row).strip(",;\t") for row in outside]
        columns = self._columns(header, notes)
        self.table = Columns(columns, self.delimiter, remarks[:2_000], self.header, self._block)

    def _columns(self, header: Header, notes: list[str]) -> list[Column]:
        width = max(map(len, self._rows))
        check_cell_count(width * len(self._rows))
        columns = []
        for n in range(width):
            cells = [row[n] if n < len(row) else "" for row in self._rows]
            if any(cells):
                columns.append(Column("", n, main_kind(cells), cells, self.numbers))
        if self._has_row_names(columns):
            notes.append("Left out the first column, which holds R’s row names.")
            self.header, header.units, columns = ("", *self.header), (), columns[1:]
            self._rows = [("", *row[1:]) for row in self._rows]
        self._check_widths([column for column in columns if column.kind.is_value])
        columns = _with_times_joined(columns, notes)

        # With spaces as the separator, a name that contains a space is split. So the names are used
        # only if there is one for each column.
        places = [column.position for column in columns]
        if self.delimiter == " ":
            self.header = _with_units_joined(self.header)
            if len(self.header) == len(columns):
                places = list(range(len(columns)))
            elif self.header and len(self.header) != places[-1] + 1:
                notes.append(
                    "The header's words do not line up with the columns, so it was not used."
                )
                return columns
        for column, place in zip(columns, places, strict=True):
            name, unit = ((*row, *[""] * place, "")[place] for row in (self.header, header.units))
            column.name, column.unit = (
                name.removeprefix("'"),
                unit,
            )  # A spreadsheet marks text with a leading apostrophe.
        return columns

    def _has_row_names(self, columns: list[Column]) -> bool:
        """Tell whether the first column holds R's row names, for which R writes no header."""
        first, width = columns[0], len(self.header) + 1
        if width < 2 or len(columns) != width or len(set(first.cells)) < len(first.cells):
            return False
        counts = first.cells == [str(n + 1) for n in range(len(first.cells))]
        is_full = all(len(row) == width and row[-1] for row in self._rows)
        is_likely = first.kind is Kind.TEXT or (
            counts and self.delimiter in ("\t", ";") and width > 2
        )
        return is_full and (self._sheet.quoted_first or is_likely) and first.kind is not Kind.DATE

    def _block(self) -> NumberBlock:
        """Return the cells as a grid, in which blank rows and masked top rows keep their places."""
        rows, start, width = self._all_rows, self._start, max(map(len, self._rows))
        while start and _is_grid_row(rows[start - 1], width):
            start -= 1
        by_number = dict(
            zip(self._all_numbers[start:], rows[start : self._start] + self._rows, strict=False)
        )
        top = self._all_numbers[start] if start or self.delimiter is None else 0
        by_number |= {n: () for n in self._sheet.empty_rows if top <= n <= self.numbers[-1]}
        numbers = sorted(by_number)
        cells = [cell for n in numbers for cell in (*by_number[n], *[""] * width)[:width]]
        # Read all cells as one column, so that they share one decimal mark.
        texts = {
            c.position for c in self.table.columns if c.kind not in (Kind.NUMBER, Kind.MISSING)
        }
        cells = (
            [
                "" if cell in self._reading.missing and kind_of(cell) is Kind.TEXT else cell
                for cell in cells
            ]
            if self._reading.missing
            else cells
        )
        corner = kind_of(cells[0])
        for position in texts:
            cells[position::width] = [""] * len(numbers)
        whole = Column(
            "",
            0,
            Kind.NUMBER,
            ["" if corner is Kind.TEXT else cells[0], *cells[1:]],
            np.repeat(numbers, width),
        )
        heights = read_numbers([whole], self.delimiter, self._reading)[0].reshape(-1, width)
        left = min(c.position for c in self.table.columns if c.kind is Kind.NUMBER)
        if self.delimiter is not None and not self.header and not texts:
            left = 0
        return NumberBlock(heights[:, left:], bool(whole.cells[left]))

    def _check_widths(self, columns: list[Column]) -> None:
        """Refuse rows with extra cells, since a separator inside a number would shift values."""
        if self.delimiter not in (",", " ") or not columns:
            return
        last = columns[-1]
        filled = [row for row, cell in zip(last.rows, last.cells, strict=True) if cell]
        is_ragged = sum(len(row) <= last.position for row in self._rows) > len(self._rows) / 5
        outruns_header = bool(self.header) and self.delimiter == ","
        if len(columns) > 2 and last.position >= len(self.header) and (is_ragged or outruns_header):
            raise ReadError(
                f"There are more cells in {name_rows(filled)} than the table has columns; if "
                "numbers there contain the separator, quote them or save with semicolons."
            )

    def _is_preamble(self, above: list[Row], body: list[Row]) -> bool:
        """Tell whether the lines above a table are remarks that contain commas, and not its header.

        That is so if they all have too few cells, and commas inside the table's numbers cannot
        explain the difference.
        """
        if self.delimiter != "," or len(above) < 2 or not body:
            return False
        widest, width = max(map(len, above)), len(body[0])
        columns = list(zip(*body[:100], strict=False))
        has_points = any("." in cell for cells in columns for cell in cells)
        has_groups = any(all(map(_THOUSANDS.fullmatch, cells)) for cells in columns[1:])
        is_even = all(len(row) == width for row in body)
        return (
            is_even
            and width >= widest + 2
            and (width > 2 * widest or (has_points and not has_groups))
        )

    def _find_start(self, rows: list[tuple[str, ...]]) -> tuple[int | None, int]:
        """Return the index of the header's last row (or None), and of the table's first row."""
        first = next(n for n, row in enumerate(rows) if self._fits(row, self._least))
        headings = [n for n in range(first) if self._is_heading(rows[n])]
        data_rows = 0
        for n in range(first, min(first + 50, len(rows) - 2 * _MOST_ROWS_ABOVE_HEADER)):
            data_rows += self._fits(rows[n], self._least)
            if data_rows > _MOST_ROWS_ABOVE_HEADER or self._least == 1:
                break
            if self._is_heading(rows[n]) and rows[n] not in (rows[m] for m in headings):
                headings.append(n)
        if not headings:
            while first and self._has_data(rows[first - 1], strictly=True):
                first -= 1
            return None, first
        last = headings[-1]
        while last + 1 < first and not any(kind_of(cell).is_value for cell in rows[last + 1]):
            is_part = len(rows[last + 1]) > 1 and Kind.TEXT in map(kind_of, rows[last + 1])
            if not is_part:
                break
            last += 1
        return last, last + 1

    def _pairs(self, row: tuple[str, ...]) -> list[tuple[Kind, Kind]]:
        """For each column of values, pair the row's kind of cell with the column's usual kind."""
        found = (*map(kind_of, row), *[Kind.MISSING] * len(self._typical))
        return [pair for pair in zip(found, self._typical, strict=False) if pair[1].is_value]

    def _fits(self, row: tuple[str, ...], least: int) -> bool:
        pairs = self._pairs(row)
        return sum(found is wanted for found, wanted in pairs) >= least and all(
            found in (wanted, Kind.MISSING) for found, wanted in pairs
        )

    def _has_data(self, row: tuple[str, ...], strictly: bool = False) -> bool:
        if self._fits(row, 1):
            return True
        if _TOTAL.match(row[0]) and self._typical[0] is not Kind.TEXT:
            return False
        right = [found is wanted for found, wanted in self._pairs(row)]
        is_likely = right[0] or sum(right) > len(right) / 2
        # In a single column, a missing value at the top still counts as a row.
        if len(self._typical) == 1 and len(row) == 1:
            return is_likely or (
                strictly and kind_of(row[0]) is Kind.MISSING and row[0][:1].isalpha()
            )
        return is_likely and not (strictly and len(row) != len(self._typical))

    def _is_heading(self, row: tuple[str, ...]) -> bool:
        names = [cell for cell in row if kind_of(cell) is Kind.TEXT]
        is_over_dates = self._typical[0] is Kind.DATE and len(row) == len(self._typical) > 2
        names_stations = names[:1] == [row[0]] and all(c.isdecimal() or c in names for c in row)
        if is_over_dates and names_stations and len(set(row)) == len(row):
            return True
        if any(found.is_value for found, _ in self._pairs(row)):
            return False
        if len(self._typical) == 1:
            return len(names) == 1
        return len(set(names)) >= 2 or (len(names) == 1 and len(self._typical) == 2 and not row[0])


def _without_comments(sheet: Sheet, notes: list[str]) -> tuple[list[tuple[str, ...]], list[int]]:
    """Drop the comments. Those at the top without numbers are kept, as one may be the header."""
    marked = [
        n for n, row in enumerate(sheet.rows) if row[0][:1] in "#%/" and _COMMENT.match(row[0])
    ]
    if not marked:
        return sheet.rows, sheet.numbers
    rows, dropped, comments = list(sheet.rows), [], set(marked)
    top = next((n for n, row in enumerate(rows) if n not in comments and _is_numeric(row)), 0)
    for count, n in enumerate(marked):
        first = _COMMENT.sub("", rows[n][0], count=1)
        rows[n] = (first, *rows[n][1:]) if first or sheet.delimiter != " " else rows[n][1:]
        is_on_top = n == count or n == top - 1
        if not is_on_top or not rows[n] or any(kind_of(cell).is_value for cell in rows[n]):
            dropped.append(n)
    if dropped:
        notes.append(f"Skipped comments in {name_rows([sheet.numbers[n] for n in dropped])}.")
    kept = sorted(set(range(len(rows))) - set(dropped))
    return [rows[n] for n in kept], [sheet.numbers[n] for n in kept]


def _is_numeric(row: tuple[str, ...]) -> bool:
    return 2 * sum(kind_of(cell).is_value for cell in row) > len(row)


def _typical_shape(rows: list[tuple[str, ...]]) -> Shape:
    width = len(rows[len(rows) // 2]) if rows else 1
    probe = rows[:: -(1 + len(rows) // max(5, min(400, _PROBE_CELLS // width)) | 1)]
    shapes = Counter(tuple(map(kind_of, row)) for row in probe)
    counts = {shape: sum(kind.is_value for kind in shape) for shape in shapes}
    wide = sum(count for shape, count in shapes.items() if counts[shape] > 1)
    narrow = sum(
        n for shape, n in shapes.items() if counts[shape] == 1 and Kind.MISSING not in shape
    )
    for shape, _ in shapes.most_common():
        if counts[shape] > 1 if 4 * wide > narrow else counts[shape] == 1:
            return shape
    raise ReadError(
        "The file has no rows with two or more numbers, nor one column of them: a curve needs "
        "(x, y) and a surface (x, y, z)."
    )


def main_kind(cells: list[str]) -> Kind:
    filled = [cell for cell in cells if cell]
    kinds = Counter(map(kind_of, filled[:: 1 + len(filled) // 100]))
    del kinds[Kind.MISSING]
    return max(kinds, key=lambda kind: (kinds[kind], kind.is_value), default=Kind.MISSING)


def _with_times_joined(columns: list[Column], notes: list[str]) -> list[Column]:
    joined = columns[:1]
    for column in columns[1:]:
        if column.kind is Kind.TIME and joined[-1].kind is Kind.DATE:
            pairs = zip(joined[-1].cells, column.cells, strict=True)
            joined[-1].cells = [
                f"{day.removesuffix('T00:00:00')} {time}" if day and time else ""
                for day, time in pairs
            ]
            notes.append("Joined the date and time columns.")
        else:
            joined.append(column)
    return joined


def _with_units_joined(names: tuple[str, ...]) -> tuple[str, ...]:
    joined: list[str] = []
    for name in names:
        if joined and name[:1] in ("(", "["):
            joined[-1] += f" {name}"
        else:
            joined.append(name)
    return tuple(joined)


def _is_grid_row(row: tuple[str, ...], width: int) -> bool:
    """Tell whether a row holds only numbers and gaps, apart from a word in the corner."""
    kinds = list(map(kind_of, row))
    is_labels = len(row) == width and set(kinds[1:]) == {Kind.NUMBER}
    return is_labels or (len(row) == width and Kind.TEXT not in kinds)
