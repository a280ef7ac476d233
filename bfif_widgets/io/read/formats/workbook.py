"""Reading one sheet of an .xlsx workbook into cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections import Counter
from typing import Any

from ....core.validation import quoted
from ..cells import Exact, kind_of
from ..content import MAX_BYTES, Content, check_cell_count, open_zip
from ..errors import ReadError, reading_as
from ..layout import Layout
from ..tables import Columns, Reading, Sheet
from .delimited import has_years_across, with_years_down

_FORMULA = re.compile(
    rb"<(?:\w+:)?c\s([^>]*)>\s*<(?:\w+:)?f[ >/](?:(?!</(?:\w+:)?[cv]>).)*?"
    rb"(?:<(?:\w+:)?v>([^<]*)</(?:\w+:)?v>)?\s*</(?:\w+:)?c>",
    re.S,
)
_ADDRESS = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")
# The limits are in bytes of XML. Sheets are read as a stream and strings as a list. Every other
# part becomes a tree of objects, which takes about 25 times its size.
_MOST_UNPACKED = {
    "sheets": 8 * MAX_BYTES,
    "strings": MAX_BYTES // 2,
    "styles and other parts": 2**22,
}
_HIGHEST_PACKING = 200  # Real sheets shrink to about a tenth.


def read_workbook(content: Content) -> Columns | None:
    """Read the sheet that was named, or else the sheet that holds data."""
    if not content.data.startswith(b"PK\x03\x04"):
        return None
    reading = content.reading
    with reading_as(".xlsx workbook"):
        sheet = _read_sheet(content.data, reading)
    is_turned = has_years_across(sheet)
    # With years across, ``sheet`` may name a row. Otherwise it names nothing in this workbook.
    if reading.sheet is not None and not is_turned:
        cause = f"The workbook has one sheet, which is not {quoted(str(reading.sheet))}"
        raise ReadError(cause, "sheet", ["1"], "leave sheet= out")
    return Layout(with_years_down(sheet, reading), reading).table


def _read_sheet(content: bytes, reading: Reading) -> Sheet:
    import openpyxl

    with open_zip(content) as archive, warnings.catch_warnings():
        _check_sizes(archive)
        # Its warnings are about styles, and not about values.
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
        page = book[_chosen_sheet(book, reading)]
        sheet = _cells(page)
        is_stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        _check_formulas(archive.read(page._worksheet_path), is_stale, sheet, reading)
        return sheet


def _check_sizes(archive: zipfile.ZipFile) -> None:
    sizes = Counter[str]()
    for member in archive.infolist():
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ReadError("The workbook is packed as no spreadsheet program does; save it again.")
        name = member.filename.lower()
        if re.search(
            r"/(media|pivotcache|drawings|externallinks|embeddings)/|calcchain|comments", name
        ):
            continue  # These are never opened.
        part = "sheets" if "worksheets/" in name else "strings" if "sharedstrings" in name else ""
        sizes[part or "styles and other parts"] += member.file_size
        if member.file_size > 2**22 + _HIGHEST_PACKING * member.compress_size:
            raise ReadError("The workbook unpacks to far more than its data could; save it as CSV.")
    for part, most in _MOST_UNPACKED.items():
        if sizes[part] > most:
            raise ReadError(
                f"The workbook's {part} unpack to more than the limit of {most // 2**20} MB; "
                "save the sheet as CSV."
            )


def _chosen_sheet(book: Any, reading: Reading) -> str:
    names = [page.title for page in book.worksheets]
    if reading.sheet is not None and (len(names) > 1 or str(reading.sheet) in (*names, "1")):
        chosen, reading.sheet = reading.pick(names, "sheet must be one of the workbook's"), None
        reading.notes.append(f"Read the sheet {quoted(chosen)}.")
        return chosen
    with_data = next(
        (found for least in (2, 1) if (found := [n for n in names if _has_data(book[n], least)])),
        names[:1],
    )
    chosen = reading.pick(with_data, "Several sheets hold data")
    if len(names) > 1:
        reading.notes.append(f"Read the sheet {quoted(chosen)}; the others hold no data.")
    return chosen


def _has_data(page: Any, least: int) -> bool:
    rows = _cells(page, 200).rows
    return sum(sum(kind_of(cell).is_value for cell in row) >= least for row in rows) >= 3


def _check_formulas(xml: bytes, is_stale: bool, sheet: Sheet, reading: Reading) -> None:
    """Refuse or note formulas without a stored value.

    A program that writes formulas does not calculate them. It stores no value, or 0 for all of
    them.
    """
    formulas = _FORMULA.findall(xml) if b"<f" in xml or b":f" in xml else []
    all_zero = is_stale and all(value == b"0" for _, value in formulas)
    empty = [
        _address(attributes)
        for attributes, value in formulas
        if all_zero or (not value and b't="str"' not in attributes)
    ]
    if not empty:
        return
    cause = f"The formulas from {empty[0][0]}{empty[0][1]} on have no stored value"
    is_total = max(Counter(column for column, _ in empty).values()) == 1 and all(
        row >= max(sheet.numbers, default=0) for _, row in empty
    )
    widest = max((sum(kind_of(c).is_value for c in row) for row in sheet.rows[:200]), default=0)
    if all_zero or not (is_total or (reading.columns is not None and widest > 1)):
        raise ReadError(f"{cause}; open the workbook in a spreadsheet program, and save it again.")
    reading.notes.append(f"{cause}, and count as missing.")


def _address(attributes: bytes) -> tuple[str, int]:
    """Return a cell's column and row.

    The address is optional, and A1 stands in for a missing one.
    """
    stated = _ADDRESS.search(attributes)
    return (stated[1].decode(), int(stated[2])) if stated else ("A", 1)


def _cells(page: Any, last_row: int | None = None) -> Sheet:
    page.reset_dimensions()  # Some writers state a wrong size.
    sheet, cell_count = Sheet([], [], None), 0
    for number, values in enumerate(page.iter_rows(max_row=last_row, values_only=True), start=1):
        cell_count += len(values) + 1
        check_cell_count(cell_count)
        row = tuple(map(_text, values))
        if any(row):
            sheet.rows.append(row)
            sheet.numbers.append(number)
        else:
            sheet.empty_rows.append(number)
    return sheet


def _text(value: Any) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return Exact(value.total_seconds())
    if type(value) in (int, float):
        return Exact(value)
    return "" if value is None else str(value).strip()
