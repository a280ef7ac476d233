"""What the tables of studies share: named columns, and their forms as data and as text."""

import re
import unicodedata
from typing import TYPE_CHECKING

from .arrays import Array, frozen
from .validation import shown

if TYPE_CHECKING:
    import pandas

_LATEX = {sign: "\\" + sign for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "’": "'",
    '"': "''",
}
_IN_MATHS = {"±": r"\pm", "|": "|", "<": "<", ">": ">", "−": "-", "∫": r"\int", "×": r"\times"} | {
    "≤": r"\le",
    "≥": r"\ge",
    "≈": r"\approx",
    "≠": r"\ne",
    "∞": r"\infty",
    "‖": r"\|",
    "→": r"\to",
    "·": r"\cdot",
    "√": r"\surd",
}
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_GREEK |= {letter: _GREEK[letter.lower()].capitalize() for letter in "ΓΔΘΛΞΠΣΦΨΩ"}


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
            All columns at full precision. A cell that has no value is left empty.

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


def latex_text(text: str) -> str:
    """Escape plain text, so that LaTeX prints it as it stands."""
    return "".join(map(_latex_letter, " ".join(text.split())))


def _latex_letter(letter: str) -> str:
    if letter in _GREEK:
        return f"$\\{_GREEK[letter]}$"
    if letter in _IN_MATHS:
        return f"${_IN_MATHS[letter]}$"
    kind, _, _ = unicodedata.decomposition(letter).partition(" ")
    if mark := {"<super>": "^", "<sub>": "_"}.get(kind):
        plain = unicodedata.normalize("NFKC", letter).replace("−", "-")
        return f"${{}}{mark}{{{plain}}}$"
    return _LATEX.get(letter, letter)


def latex_tabular(
    heads: list[str], blocks: list[list[list[str]]], notes: list[str], has_names: bool = True
) -> str:
    """Write one ``tabular`` that needs no package. A row holds numbers, perhaps after a name."""
    names = int(has_names)
    lines = [
        rf"\begin{{tabular}}{{{'l' * names}{'r' * (len(heads) - names)}}}",
        r"\hline",
        " & ".join(map(latex_text, heads)) + r" \\",
    ]
    for rows in blocks:
        lines.append(r"\hline")
        lines += [
            " & ".join([*row[:names], *map(_latex_number, row[names:])]) + r" \\" for row in rows
        ]
    lines.append(r"\hline")
    for note in notes:
        lines.append(rf"\multicolumn{{{len(heads)}}}{{p{{12cm}}}}{{{latex_text(note)}}} \\")
    return "\n".join([*lines, r"\end{tabular}", ""])


def latex_float(tabular: str, caption: str, label: str | None) -> str:
    """Put a ``tabular`` in a ``table``, with a caption of plain text."""
    if not isinstance(caption, str):
        raise ValueError(f"caption must be text, not {shown(caption)}.")
    if label is not None and not (isinstance(label, str) and re.fullmatch(r"[-\w:.+/ ]+", label)):
        raise ValueError(f"label must be of letters, digits and - _ : . only, not {shown(label)}.")
    lines = [r"\begin{table}[htbp]", r"\centering", rf"\caption{{{latex_text(caption)}}}"]
    lines += [] if label is None else [rf"\label{{{label}}}"]
    return "\n".join([*lines, tabular + r"\end{table}", ""])


def _latex_number(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    if exponent:
        return rf"${mantissa}\times10^{{{int(exponent)}}}$"
    return f"${text}$" if text else ""
