"""The error that the reader raises, and the wording of its messages."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any


class ReadError(ValueError):
    """Raised for a file that cannot be read as it is.

    If an argument of ``read_samples`` would resolve the problem, the error names that argument, so
    that a page or a command can ask the user for it.

    Parameters
    ----------
    message : str
        The cause, which is kept as ``cause``.
    option : str, optional
        The argument that would resolve the problem.
    choices : sequence, optional
        The values that this argument could take.
    remedy : str, optional
        The advice that ends the message.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> try:
    ...     bfif.read_samples({"t": [1, 2, 2, 3], "y": [4, 5, 6, 7]})
    ... except bfif.ReadError as error:
    ...     print(error.option, error.choices)
    duplicates ('mean', 'first', 'last')
    """

    preview: Any = None  # The first rows, if the reader got that far.
    cause = remedy = ""

    def __init__(
        self, message: str, option: str | None = None, choices: Sequence[Any] = (), remedy: str = ""
    ) -> None:
        super().__init__(message + f"; {remedy}." if remedy else message)
        self.option, self.choices = option, tuple(choices)
        self.cause, self.remedy = message, remedy


@contextmanager
def reading_as(kind: str) -> Iterator[None]:
    """Turn whatever a library raises for a damaged file into a ``ReadError``."""
    try:
        yield
    except ReadError:
        raise
    except Exception as error:
        raise ReadError(f"The file is not a readable {kind} ({str(error)[:200]}).") from error


def name_rows(rows: Any) -> str:
    """Name rows as the file counts them: "row 4", or "rows 4, 9, 12, 15, 16 and 3 more"."""
    listed = ", ".join(str(row) for row in rows[:5])
    more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
    return f"row{'s' if len(rows) > 1 else ''} {listed}{more}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def library(name: str, needed_by: str) -> Any:
    """Import a library that only some formats need, or say how to install it."""
    try:
        return import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        raise ReadError(
            f"{needed_by} needs {package}: run pip install {package}, or pip install '.[formats]' "
            "in the project's folder."
        ) from None
