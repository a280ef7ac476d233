"""The result of a convergence study, and its forms as text."""

from __future__ import annotations

import html
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..core.arrays import EPS
from ..core.tables import Table, aligned, latex_tabular
from ..pickles import exported

_COUNTS = ("subdivisions", "cells", "samples")


@dataclass(frozen=True)
class Reference:
    """The integral against which a study's errors are measured."""

    value: float
    uncertainty: float = 0.0
    label: str = "true integral"
    note: str = ""


@exported
class ConvergenceTable(Table):
    """The result of ``convergence``, with a row for each number of subdivisions.

    Index it with one of ``columns``, such as ``table["degree 1 error"]``.

    Parameters
    ----------
    rows : list of dict
        For each row, the counts and each method's integral.
    reference : Reference
        The integral against which errors are measured.
    alpha : float, callable or rule
        The scaling that was studied.
    limits : dict
        For each degree, the error at which a fixed α levels off.
    notes : list of str
        What a reader should know.

    Attributes
    ----------
    methods : tuple of str
        The methods, each of which has an integral, a signed error and an observed order.
    uncertainty : float
        An estimate of the error of a computed reference.

    Examples
    --------
    >>> import math
    >>> import bfif_widgets as bfif
    >>> bfif.convergence(math.exp, (0, 1), [8, 16], alpha=0.3, degrees=[1]).notes[0]
    'With α fixed, the error levels off at −0.0604 (degree 1).'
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

    def to_latex(self) -> str:
        """Write the table as LaTeX.

        Returns
        -------
        str
            One ``tabular`` that needs no package, with a block of rows for each method.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> "tabular" in bfif.convergence(abs, (-1, 2), [4, 8]).to_latex()
        True
        """
        parts, blocks = ("integral", "error", "order"), []
        for method in self.methods:
            rows = self._cells([*_COUNTS, *(f"{method} {part}" for part in parts)])
            blocks.append([["" if n else method, *row] for n, row in enumerate(rows)])
        return latex_tabular(["method", *_COUNTS, *parts], blocks, [self._caption(), *self.notes])

    def __repr__(self) -> str:
        parts = (f"{method} {part}" for method in self.methods for part in ("error", "order"))
        names = [*_COUNTS, *parts]
        rows = [[name if "order" not in name else "order" for name in names], *self._cells(names)]
        return "\n".join([*aligned(rows), self._caption(), *self.notes])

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
        alpha = f"{self.alpha:.6g}" if isinstance(self.alpha, Real) else self.alpha
        if callable(alpha) or (not isinstance(alpha, str) and np.ndim(alpha)):
            alpha = (
                "a function" if callable(alpha) else "a matrix, and the first component is shown"
            )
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
