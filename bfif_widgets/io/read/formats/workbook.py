"""Reading one sheet of an .xlsx workbook into cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections import Counter
from typing import Any

from ....core.validation import quoted
from ..content import MAX_BYTES, Content, check_cell_count
from ..errors import ReadError
from ..found import Columns, Reading, Sheet
from ..spelling import Exact, kind_of
from ..text.layout import Layout

_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"([^>]*)>\s*<f[ >/](?:(?!</c>).)*?(?:<v>([^<]*)</v>)?\s*</c>', re.S
)
_MAX_UNPACKED = 8 * MAX_BYTES


def read(content: Content) -> Columns | None:
    """The named sheet, or the one that holds data."""
    if not content.data.startswith(b"PK\x03\x04"):
        if content.data.startswith(b"\xd0\xcf\x11\xe0"):
            raise ReadError("The file is an old or locked Excel workbook; save it as .xlsx or CSV.")
        return None
    return Layout(_read_sheet(content.data, content.reading), content.reading).table


def _read_sheet(content: bytes, reading: Reading) -> Sheet:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
                raise ReadError(
                    f"The workbook unpacks to more than the limit of {_MAX_UNPACKED // 2**20} MB."
                )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # About styles, not values.
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            page = book[_chosen_sheet(book, reading.sheet, reading.notes)]
            sheet = _cells(page)
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                is_stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
                _check_formulas(archive.read(page._worksheet_path), is_stale, sheet, reading)
            return sheet
    except ReadError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise ReadError(f"The file is not a readable .xlsx workbook ({error}).") from error


def _chosen_sheet(book: Any, name: str | None, notes: list[str]) -> str:
    names = [page.title for page in book.worksheets]
    if name is not None:
        if name not in names:
            message = f"sheet must be one of {names}, not {quoted(str(name))}."
            raise ReadError(message, "sheet", names)
        return name
    with_data = next(
        (found for least in (2, 1) if (found := [n for n in names if _has_data(book[n], least)])),
        names[:1],
    )
    if len(with_data) > 1:
        message = f"Several sheets hold data ({', '.join(map(quoted, with_data))}); pass sheet=."
        raise ReadError(message, "sheet", with_data)
    if len(names) > 1:
        notes.append(f"Read the sheet {quoted(with_data[0])}; the others hold no data.")
    return with_data[0]


def _has_data(page: Any, least: int) -> bool:
    rows = _cells(page, 200).rows
    return sum(sum(kind_of(cell).is_value for cell in row) >= least for row in rows) >= 3


def _check_formulas(xml: bytes, is_stale: bool, sheet: Sheet, reading: Reading) -> None:
    """Programs that write formulas do not calculate them: they store no value, or 0 for all."""
    formulas = _FORMULA.findall(xml) if b"<f" in xml else []
    all_zero = is_stale and all(value == b"0" for *_, value in formulas)
    empty = [
        (column.decode(), int(row))
        for column, row, attributes, value in formulas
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
