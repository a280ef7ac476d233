"""Parquet, through pandas."""

import io

from ..content import MAX_BYTES, Content, check_cell_count
from ..errors import ReadError, reading_as
from ..found import Found
from .extra import library
from .objects import read_object

_MAX_UNPACKED = 4 * MAX_BYTES


def read(content: Content) -> Found | None:
    if not content.data.startswith(b"PAR1"):
        return None
    import pandas as pd

    parquet = library("pyarrow.parquet", "Parquet")
    with reading_as("Parquet file"):
        stated = parquet.read_metadata(io.BytesIO(content.data))
        groups = [stated.row_group(n) for n in range(stated.num_row_groups)]
        chunks = [group.column(n) for group in groups for n in range(group.num_columns)]
        check_cell_count(sum(chunk.num_values for chunk in chunks))
        if sum(chunk.total_uncompressed_size for chunk in chunks) > _MAX_UNPACKED:
            raise ReadError(f"The file unpacks to more than the limit of {_MAX_UNPACKED >> 20} MB.")
        # Text stays in its dictionary, where one long word repeated takes no room.
        texts = [chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"]
        table = pd.read_parquet(io.BytesIO(content.data), "pyarrow", read_dictionary=set(texts))
    return read_object(table, content.reading)
