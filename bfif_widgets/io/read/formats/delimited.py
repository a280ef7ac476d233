"""Text in rows and columns."""

from ..content import Content, check_cell_count
from ..errors import ReadError
from ..found import Columns
from ..text.bulk import read_in_bulk
from ..text.layout import Layout
from ..text.lines import split_text
from ..text.mending import with_years_down, without_flags


def read(content: Content) -> Columns:
    text, reading = content.text, content.reading
    if not text.strip():
        raise ReadError("The file is empty.")
    check_cell_count(2 * text.count("\n"))
    if table := read_in_bulk(text, reading):
        return table
    sheet = without_flags(split_text(text, reading), text, reading)
    return Layout(with_years_down(sheet, reading), reading).table
