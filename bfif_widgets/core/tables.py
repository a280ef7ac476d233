"""What the tables of studies share: named columns, and their forms as data and as text."""

from typing import TYPE_CHECKING

from .arrays import Array, frozen
from .validation import shown

if TYPE_CHECKING:
    import pandas

_LATEX = str.maketrans(
    {"α": r"$\alpha$", "±": r"$\pm$", "|": r"$|$", "<": "$<$", "−": "$-$", "∫": r"$\int$"}
    | {"’": "'", "%": r"\%", "×": r"$\times$"}
)


class Table:
    _columns: dict[str, Array]

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns, with which the table can be indexed."""
        return tuple(self._columns)

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())))

    def __getitem__(self, column: str) -> Array:
        if column not in self._columns:
            raise KeyError(f"column must be one of {self.columns}, not {shown(column)}.")
        return frozen(self._columns[column])

    def to_dataframe(self) -> "pandas.DataFrame":
        """Convert the table to pandas.

        Returns
        -------
        pandas.DataFrame
            A column for each of ``columns``.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> len(bfif.convergence(abs, (-1, 2), [4, 8]).to_dataframe())
        2
        """
        import pandas

        return pandas.DataFrame(self._columns)

    def to_csv(self) -> str:
        """Write the table as CSV.

        Returns
        -------
        str
            All columns at full precision. What cannot be observed is left empty.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> bfif.convergence(abs, (-1, 2), [4, 8]).to_csv().split(",")[:3]
        ['subdivisions', 'cells', 'samples']
        """
        rows = zip(*(column.tolist() for column in self._columns.values()), strict=True)
        cells = (["" if value != value else str(value) for value in row] for row in rows)
        return "".join(",".join(row) + "\n" for row in (self.columns, *cells))


def aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in rows]


def latex_tabular(heads: list[str], blocks: list[list[list[str]]], notes: list[str]) -> str:
    """One ``tabular`` that needs no package. Each row is a name, then numbers."""
    lines = [
        rf"\begin{{tabular}}{{l{'r' * (len(heads) - 1)}}}",
        r"\hline",
        " & ".join(heads) + r" \\",
    ]
    for rows in blocks:
        lines.append(r"\hline")
        lines += [" & ".join([row[0], *map(_latex_number, row[1:])]) + r" \\" for row in rows]
    lines.append(r"\hline")
    for note in notes:
        lines.append(rf"\multicolumn{{{len(heads)}}}{{p{{12cm}}}}{{{note.translate(_LATEX)}}} \\")
    return "\n".join([*lines, r"\end{tabular}", ""])


def _latex_number(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    if exponent:
        return rf"${mantissa}\times10^{{{int(exponent)}}}$"
    return f"${text}$" if text else ""
