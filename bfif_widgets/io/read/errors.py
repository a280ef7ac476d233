"""The error that the file reader raises, and how its messages name rows."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any


class ReadError(ValueError):
    """A file cannot be read as it is.

    If an argument of ``read_samples`` would settle it, ``option`` is its name and ``choices``
    are the values that it could take. The message is then ``cause`` and ``remedy``, so that a
    page or a command can word the remedy in its own way.
    """

    preview: Any = None  # The first rows, if the reader got that far.
    cause = remedy = ""

    def __init__(
        self, message: str, option: str | None = None, choices: Sequence[Any] = (), remedy: str = ""
    ) -> None:
        super().__init__(f"{message}; {remedy}." if remedy else message)
        self.option, self.choices = option, tuple(choices)
        self.cause, self.remedy = message, remedy


@contextmanager
def reading_as(kind: str) -> Iterator[None]:
    """A library can fail on a damaged file in any of its ways; each becomes a ``ReadError``."""
    try:
        yield
    except ReadError:
        raise
    except Exception as error:
        raise ReadError(f"The file is not a readable {kind} ({str(error)[:200]}).") from error


def name_rows(rows: Any) -> str:
    """Such as "row 4" or "rows 4, 9, 12, 15, 16 and 3 more", counted as in the file."""
    listed = ", ".join(str(row) for row in rows[:5])
    more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
    return f"row{'s' if len(rows) > 1 else ''} {listed}{more}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
