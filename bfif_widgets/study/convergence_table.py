"""The result of a convergence study, and its forms as text."""

import html
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.arrays import EPS, Array, frozen
from ..core.validation import shown

if TYPE_CHECKING:
    import pandas

_COUNTS = ("subdivisions", "cells", "samples")
_LATEX = str.maketrans(
    {"α": r"$\alpha$", "±": r"$\pm$", "|": r"$|$", "<": "$<$", "−": "$-$", "∫": r"$\int$"}
)


@dataclass(frozen=True)
class Reference:
    """What errors are measured against."""

    value: float
    uncertainty: float = 0.0
    label: str = "true integral"
    note: str = ""


class ConvergenceTable:
    """One row for each number of subdivisions; ``table["degree 1 error"]`` is a column.

    Each of ``methods`` has an integral, a signed error and an observed order. ``notes`` say what
    a reader should know; ``limits`` holds, by degree, the error at which a fixed α levels off.
    """

    def __init__(
        self,
        rows: list[dict[str, float]],
        reference: Reference,
        alpha: Any,
        limits: dict[int, float],
        notes: list[str],
    ) -> None:
        self.reference, self.uncertainty = reference.value, reference.uncertainty
        self.reference_label = reference.label
        self.alpha, self.limits = alpha, limits
        self.notes = (*self._levelling_off(), *notes)
        self.methods = tuple(name for name in rows[0] if name not in _COUNTS)

        given = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        self._columns = {name: given[name] for name in _COUNTS}
        self._columns[reference.label] = np.full(len(rows), reference.value)
        largest = max(abs(reference.value), np.abs(given["trapezoid"]).max())
        # Errors below this are rounding or the reference's own, and show no order.
        self.noise = max(reference.uncertainty, 512 * EPS * largest, np.finfo(float).tiny)
        for method in self.methods:
            error = given[method] - reference.value
            logs = np.log(np.where(np.abs(error) > self.noise, np.abs(error), np.nan))
            self._columns[f"{method} integral"] = given[method]
            self._columns[f"{method} error"] = error
            self._columns[f"{method} order"] = np.append(
                np.nan, -np.diff(logs) / np.diff(np.log(given["subdivisions"]))
            )

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self._columns)

    def __len__(self) -> int:
        return len(self._columns["subdivisions"])

    def __getitem__(self, column: str) -> Array:
        if column not in self._columns:
            raise KeyError(f"column must be one of {self.columns}, not {shown(column)}.")
        return frozen(self._columns[column])

    def to_dataframe(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(self._columns)

    def to_csv(self) -> str:
        """All columns at full precision; an order that cannot be observed is left empty."""
        rows = zip(*(column.tolist() for column in self._columns.values()), strict=True)
        cells = (["" if np.isnan(value) else repr(value) for value in row] for row in rows)
        return "".join(",".join(row) + "\n" for row in (self.columns, *cells))

    def to_latex(self) -> str:
        """One ``tabular`` that needs no package, with a block of rows for each method."""
        lines = [r"\begin{tabular}{lrrrrrr}", r"\hline"]
        lines.append(" & ".join(["method", *_COUNTS, "integral", "error", "order"]) + r" \\")
        for method in self.methods:
            lines.append(r"\hline")
            names = [*_COUNTS, *(f"{method} {part}" for part in ("integral", "error", "order"))]
            for n, row in enumerate(self._cells(names)):
                cells = ["" if n else method, *map(_latex_number, row)]
                lines.append(" & ".join(cells) + r" \\")
        lines.append(r"\hline")
        for note in (self._caption(), *self.notes):
            lines.append(rf"\multicolumn{{7}}{{p{{12cm}}}}{{{note.translate(_LATEX)}}} \\")
        return "\n".join([*lines, r"\end{tabular}", ""])

    def __repr__(self) -> str:
        parts = (f"{method} {part}" for method in self.methods for part in ("error", "order"))
        names = [*_COUNTS, *parts]
        rows = [[name if "order" not in name else "order" for name in names], *self._cells(names)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
        return "\n".join([*lines, self._caption(), *self.notes])

    def _repr_html_(self) -> str:
        names = [name for name in self.columns if name != self.reference_label]
        top = "".join(f'<th colspan="3">{method}</th>' for method in self.methods)
        heads = "".join(f"<th>{name.split()[-1]}</th>" for name in names)
        body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in self._cells(names))
        return (
            f'<table><thead><tr><th colspan="3"></th>{top}</tr><tr>{heads}</tr></thead>'
            f"<tbody>{body}</tbody></table>"
            f"<p>{html.escape(' '.join([self._caption(), *self.notes]))}</p>"
        )

    def _caption(self) -> str:
        alpha = f"{self.alpha:.6g}" if self.limits else self.alpha
        return f"α = {alpha}; {self.reference_label}: {self.reference:.12g}."

    def _cells(self, names: Iterable[str]) -> list[list[str]]:
        styles = {"integral": ".10g", "error": ".2e", "order": ".1f"}
        columns = [
            [
                "" if np.isnan(x) else format(x, styles.get(name.split()[-1], "d"))
                for x in self[name]
            ]
            for name in names
        ]
        return [list(row) for row in zip(*columns, strict=True)]

    def _levelling_off(self) -> list[str]:
        stalls = [
            f"{limit:.3g} (degree {degree})".replace("-", "−")
            for degree, limit in self.limits.items()
            if abs(limit) > 0
        ]
        return [f"With α fixed, the error levels off at {', '.join(stalls)}."] if stalls else []


def _latex_number(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    if exponent:
        return rf"${mantissa}\times10^{{{int(exponent)}}}$"
    return f"${text}$" if text else ""
