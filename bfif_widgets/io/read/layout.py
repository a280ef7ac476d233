"""Finding the table in a sheet: what stands above and below it, its header, and its columns."""

import re
from collections import Counter

from .content import check_cell_count
from .errors import ReadError, counted, name_rows
from .spelling import Column, Kind, Sheet, kind_of

Shape = tuple[Kind, ...]

_COMMENT = re.compile(r"(?:#(?![A-Z/0]{3,6}[!?]?$)|%|//)[#%/\s]*")
_PROBE_CELLS = 20_000
_MOST_ROWS_ABOVE_HEADER = 3  # Rows of numbers that can still be an instrument's settings.


class Layout:
    """The header (empty if there is none) and the columns of a sheet's table."""

    def __init__(self, sheet: Sheet, notes: list[str]) -> None:
        rows, numbers = _without_comments(sheet, notes)
        self.delimiter = sheet.delimiter
        self._typical = _typical_shape(rows)
        header, start = self._find_start(rows)
        end = next(n for n in range(len(rows), 0, -1) if self._has_data(rows[n - 1]))
        above = start if header is None else header
        if above:
            notes.append(f"Skipped {counted(above, 'line')} above the table.")
        if end < len(rows):
            notes.append(f"Skipped {name_rows(numbers[end:])} below the table.")
        self.header = () if header is None else _trimmed(rows[header])
        self._rows, self._numbers = rows[start:end], numbers[start:end]
        self.columns = self._columns(notes)

    def _columns(self, notes: list[str]) -> list[Column]:
        width = max(map(len, self._rows))
        check_cell_count(width * len(self._rows))
        columns = []
        for n in range(width):
            cells = [row[n] if n < len(row) else "" for row in self._rows]
            if any(cells):
                columns.append(Column("", n, _main_kind(cells), cells, self._numbers))
        self._check_widths([column for column in columns if column.kind.is_value])
        columns = _with_times_joined(columns, notes)

        # Spaces inside names split them, so there the names only count if they come out even.
        names: list[str] = []
        if self.delimiter != " ":
            names = [(*self.header, *[""] * c.position, "")[c.position] for c in columns]
        elif len(self.header) in (len(columns), columns[-1].position + 1):
            by_order = len(self.header) == len(columns)
            names = [self.header[n if by_order else c.position] for n, c in enumerate(columns)]
        elif self.header:
            notes.append("The header's words do not line up with the columns, so it was not used.")
        for column, name in zip(columns, names, strict=False):
            column.name = name.removeprefix("'")  # A spreadsheet's mark for text.
        return columns

    def _check_widths(self, columns: list[Column]) -> None:
        """Separators inside unquoted numbers would shift values into other columns."""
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

    def _find_start(self, rows: list[tuple[str, ...]]) -> tuple[int | None, int]:
        """The index of the header, if any, and of the first row of the table."""
        first = next(n for n, row in enumerate(rows) if self._fits(row, 2))
        headings = [n for n in range(first) if self._is_heading(rows[n])]
        data_rows = 0
        for n in range(first, min(first + 50, len(rows) - 2 * _MOST_ROWS_ABOVE_HEADER)):
            data_rows += self._fits(rows[n], 2)
            if data_rows > _MOST_ROWS_ABOVE_HEADER:
                break
            if self._is_heading(rows[n]) and rows[n] not in (rows[m] for m in headings):
                headings.append(n)
        if not headings:
            while first and self._has_data(rows[first - 1], strictly=True):
                first -= 1
            return None, first
        header = headings[-1]
        is_units = all(re.fullmatch(r"|[(\[].*[)\]]", cell) for cell in rows[header])
        return header - (is_units and header - 1 in headings), header + 1

    def _pairs(self, row: tuple[str, ...]) -> list[tuple[Kind, Kind]]:
        """What the row has, and what it should have, in each column of values."""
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
        right = [found is wanted for found, wanted in self._pairs(row)]
        is_likely = right[0] or sum(right) > len(right) / 2
        return is_likely and not (strictly and len(row) != len(self._typical))

    def _is_heading(self, row: tuple[str, ...]) -> bool:
        names = [cell for cell in row if kind_of(cell) is Kind.TEXT]
        if any(found.is_value for found, _ in self._pairs(row)):
            return False
        return len(set(names)) >= 2 or (len(names) == 1 and len(self._typical) == 2 and not row[0])


def _without_comments(sheet: Sheet, notes: list[str]) -> tuple[list[tuple[str, ...]], list[int]]:
    """Comments without numbers stay, unmarked, at the top: one of them may be the header."""
    marked = [
        n for n, row in enumerate(sheet.rows) if row[0][:1] in "#%/" and _COMMENT.match(row[0])
    ]
    if not marked:
        return sheet.rows, sheet.numbers
    rows, dropped = list(sheet.rows), []
    for count, n in enumerate(marked):
        first = _COMMENT.sub("", rows[n][0], count=1)
        rows[n] = (first, *rows[n][1:]) if first or sheet.delimiter != " " else rows[n][1:]
        if n > count or not rows[n] or any(kind_of(cell).is_value for cell in rows[n]):
            dropped.append(n)
    if dropped:
        notes.append(f"Skipped comments in {name_rows([sheet.numbers[n] for n in dropped])}.")
    kept = sorted(set(range(len(rows))) - set(dropped))
    return [rows[n] for n in kept], [sheet.numbers[n] for n in kept]


def _typical_shape(rows: list[tuple[str, ...]]) -> Shape:
    width = len(rows[len(rows) // 2]) if rows else 1
    probe = rows[:: -(1 + len(rows) // max(5, min(400, _PROBE_CELLS // width)) | 1)]
    shapes = Counter(tuple(map(kind_of, row)) for row in probe)
    for shape, _ in shapes.most_common():
        if sum(kind.is_value for kind in shape) >= 2:
            return shape
    raise ReadError(
        "The file has no rows with two or more numbers: a curve needs two columns (x, y) and a "
        "surface three (x, y, z)."
    )


def _main_kind(cells: list[str]) -> Kind:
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


def _trimmed(row: tuple[str, ...]) -> tuple[str, ...]:
    return row[: max(n for n, cell in enumerate(row) if cell) + 1]
