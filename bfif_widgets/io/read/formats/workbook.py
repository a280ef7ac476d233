"""Reading one sheet of an .xlsx workbook into cells."""

import datetime
import io
import warnings
import zipfile
from typing import Any

from ....core.validation import quoted
from ..content import MAX_BYTES, check_cell_count
from ..errors import ReadError
from ..spelling import Sheet, kind_of

_MAX_UNPACKED = 8 * MAX_BYTES


def read_workbook(content: bytes, name: str | None, notes: list[str]) -> Sheet:
    """The named sheet, or the first that holds data."""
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
            return _chosen_sheet(book, name, notes)
    except ReadError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise ReadError(f"The file is not a readable .xlsx workbook ({error}).") from error


def _chosen_sheet(book: Any, name: str | None, notes: list[str]) -> Sheet:
    names = [page.title for page in book.worksheets]
    if name is not None:
        if name not in names:
            message = f"sheet must be one of {names}, not {quoted(str(name))}."
            raise ReadError(message, "sheet", names)
        return _cells(book[name])
    with_data = [name for name in names if _has_data(book[name])] or names[:1]
    if len(with_data) > 1:
        message = f"Several sheets hold data ({', '.join(map(quoted, with_data))}); pass sheet=."
        raise ReadError(message, "sheet", with_data)
    if len(names) > 1:
        notes.append(f"Read the sheet {quoted(with_data[0])}; the others hold no data.")
    return _cells(book[with_data[0]])


def _has_data(page: Any) -> bool:
    rows = _cells(page, 200).rows
    return sum(sum(kind_of(cell).is_value for cell in row) >= 2 for row in rows) >= 3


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
    return sheet


def _text(value: Any) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    return "" if value is None else str(value).strip()
