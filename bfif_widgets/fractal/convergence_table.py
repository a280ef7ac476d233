"""The result of a convergence study, and its forms as text."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.arrays import EPS, Array
from ..core.interpolant import figure_drawer
from ..core.tables import Table, aligned, latex_float, latex_tabular
from ..core.validation import shown, whole_number
from .alpha import RULES, is_rule

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SETTINGS = ("degree", "alpha", "subdivisions", "cells", "samples")
_PARTS = ("integral", "error", "order")
_NORMS = {"max": "The largest difference", "rms": "The rms difference"}
# In characters: what a notebook 1,000 px wide shows without breaking a line.
_TEXT_WIDTH, _HTML_WIDTH = 88, 96


@dataclass(frozen=True)
class Reference:
    """The integral against which a study's errors are measured."""

    value: float
    uncertainty: float = 0.0
    label: str = "true integral"
    note: str = ""


class ConvergenceTable(Table):
    """The result of ``convergence``, with a row for each value of the setting that was varied.

    Index it with one of ``columns``, such as ``table["degree 1 error"]``.

    Parameters
    ----------
    rows : list of dict
        For each row, its settings and counts, and each method's integral or distance.
    reference : Reference
        The integral against which errors are measured.
    alpha : float, callable or rule
        The scaling that was studied.
    limits : dict
        For each degree, the error at which a fixed α levels off.
    notes : list of str
        What a reader should know.
    over : {"subdivisions", "degree", "alpha"}, default "subdivisions"
        The setting that changes from row to row. It is the first column.
    error : {"integral", "max", "rms"}, default "integral"
        The kind of error that the table holds.

    Attributes
    ----------
    methods : tuple of str
        The methods, each of which has an error and an observed order. An error of the integral is
        signed, and comes with that integral. There is no order where the sign changes, or over α.
    uncertainty : float
        An estimate of the error of a computed reference.

    Examples
    --------
    >>> import math
    >>> import bfif_widgets as bfif
    >>> bfif.convergence(math.exp, (0, 1), [8, 16], alpha=0.3, degrees=[1]).notes[0]
    'With α fixed, the error levels off at −0.0604 (degree 1).'
    """

    # These are the defaults for older pickles, which have neither attribute.
    over, error = "subdivisions", "integral"

    def __init__(
        self,
        rows: list[dict[str, float]],
        reference: Reference,
        alpha: Any,
        limits: dict[int, float],
        notes: list[str],
        *,
        over: str = "subdivisions",
        error: str = "integral",
    ) -> None:
        self.over, self.error = over, error
        self.reference, self.uncertainty = reference.value, reference.uncertainty
        self.reference_label = reference.label
        self.alpha, self.limits = alpha, limits
        self.notes = (*self._levelling_off(), *notes)
        self.methods = tuple(name for name in rows[0] if name not in _SETTINGS)
        given = {name: np.array([row[name] for row in rows]) + 0 for name in rows[0]}
        self._columns = {name: given[name] for name in rows[0] if name in _SETTINGS}
        # An error below the noise is rounding, or the reference's error, and so has no meaningful
        # order.
        self.noise = max(reference.uncertainty, np.finfo(float).tiny)
        if error == "integral":
            self._columns[reference.label] = np.full(len(rows), reference.value + 0)
            largest = max(abs(reference.value), np.abs(given["trapezoid"]).max())
            self.noise = max(self.noise, 512 * EPS * largest)
        for method in self.methods:
            errors = given[method]
            if error == "integral":
                self._columns[f"{method} integral"], errors = errors, errors - reference.value
            self._columns[f"{method} error"] = errors
            self._columns[f"{method} order"] = self._orders(method, errors)

    def _orders(self, method: str, errors: Array) -> Array:
        orders = np.full(len(errors), np.nan)
        if self.over == "subdivisions" or method == "fractal":
            logs = np.log(np.where(np.abs(errors) > self.noise, np.abs(errors), np.nan))
            slopes = -np.diff(logs) / np.diff(np.log(self._columns[self.over])) + 0
            orders[1:] = np.where(np.diff(np.sign(errors)) == 0, slopes, np.nan)
        return orders

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the size of each method's error against the setting that was varied.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on, with a line for each method.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> bfif.convergence(abs, (-1, 2), [4, 8, 16]).plot().get_xlabel()
        'subdivisions'
        """
        return figure_drawer("table")(self, ax)

    def to_latex(
        self,
        columns: Iterable[str] | None = None,
        digits: int | None = None,
        caption: str | None = None,
        label: str | None = None,
    ) -> str:
        """Write the table as LaTeX that needs no package.

        Parameters
        ----------
        columns : iterable of str, optional
            The columns to show, side by side. By default each method has a block of rows.
        digits : int, optional
            The significant digits of integrals and errors; by default 10 and 3.
        caption : str, optional
            Plain text, which is escaped. It takes the place of the notes below the table.
        label : str, optional
            The name by which to refer to the table.

        Returns
        -------
        str
            A ``tabular``; with a caption or a label, inside a ``table``.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> table = bfif.convergence(abs, (-1, 2), [4, 8])
        >>> latex = table.to_latex(["subdivisions", "trapezoid error"], 2, "Errors", "tab:abs")
        >>> "{tab:abs}" in latex
        True
        """
        digits = None if digits is None else whole_number("digits", digits, 1, 17)
        notes = [self._heading(), *self.notes]
        if columns is None:
            parts, blocks = self._parts(), []
            for method in self.methods:
                names = [*self._settings(), *(f"{method} {part}" for part in parts)]
                rows = self._cells(names, digits)
                blocks.append([["" if n else method, *row] for n, row in enumerate(rows)])
            heads = ["method", *self._settings(), *parts]
        else:
            heads = [columns] if isinstance(columns, str) else list(columns)
            if not heads or not all(name in self.columns for name in heads):
                raise ValueError(f"columns must be some of {self.columns}, not {shown(columns)}.")
            blocks = [self._cells(heads, digits)]
        heads = ["α" if head == "alpha" else head for head in heads]
        if caption is None and label is None:
            return latex_tabular(heads, blocks, notes, has_names=columns is None)
        tabular = latex_tabular(heads, blocks, [], has_names=columns is None)
        return latex_float(tabular, " ".join(notes) if caption is None else caption, label)

    def __repr__(self) -> str:
        lines = textwrap.wrap(self._heading(), _TEXT_WIDTH, break_on_hyphens=False)
        for names in self._blocks(("error", "order"), _TEXT_WIDTH):
            methods = [name.removesuffix(" error") * name.endswith(" error") for name in names]
            heads = [name.split()[-1] for name in names]
            lines += [*map(str.rstrip, aligned([methods, heads, *self._cells(names)])), ""]
        for note in self.notes:
            lines += textwrap.wrap(note, _TEXT_WIDTH, break_on_hyphens=False)
        return "\n".join(lines).rstrip()

    def _repr_html_(self) -> str:
        tables = ""
        for names in self._blocks(self._parts(), _HTML_WIDTH):
            groups = groupby(name.rpartition(" ")[0] for name in names)
            top = "".join(f'<th colspan="{len(list(run))}">{method}</th>' for method, run in groups)
            heads = "".join(f"<th>{name.split()[-1]}</th>" for name in names)
            body = "".join(
                f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in self._cells(names)
            )
            tables += (
                f'<table style="white-space: nowrap"><thead><tr>{top}</tr><tr>{heads}</tr></thead>'
                f"<tbody>{body}</tbody></table>"
            )
        notes = html.escape(" ".join(self.notes))
        return f"<p><b>{html.escape(self._heading())}</b></p>{tables}{notes and f'<p>{notes}</p>'}"

    def _settings(self) -> list[str]:
        return [name for name in self.columns if name in _SETTINGS]

    def _parts(self) -> list[str]:
        return [part for part in _PARTS if f"{self.methods[0]} {part}" in self.columns]

    def _blocks(self, parts: Iterable[str], width: int) -> list[list[str]]:
        """Group the methods' columns into blocks of at most ``width`` characters."""

        def width_of(names: list[str]) -> int:
            heads = [name.split()[-1] for name in names]
            return len(aligned([heads, *self._cells(names)])[0])

        blocks, count = [self._settings()], 0
        for method in self.methods:
            names = [f"{method} {part}" for part in parts]
            names = [n for n in names if n.endswith("error") or not np.isnan(self[n]).all()]
            if count and width_of(blocks[-1] + names) > width - 4:
                blocks.append([self.over])
            blocks[-1], count = blocks[-1] + names, count + 1
        return blocks

    def _heading(self) -> str:
        """Say how α was read, and what the errors are measured against."""
        alpha = self.alpha
        if self.over == "alpha":
            scaling = "α varies"
        elif isinstance(alpha, Real):
            scaling = f"α = {alpha:.6g}"
        elif callable(alpha):
            place = "x" if self["cells"][0] == self["subdivisions"][0] else "x, y"
            scaling = f'α = α({place}), a function of the place (a rule in d is text, like "0.5/d")'
        elif isinstance(alpha, str) and alpha not in RULES:
            scaling = f"α = {alpha}, where d is the subdivisions"
        elif is_rule(alpha):
            scaling = f"α = {alpha}"
        else:
            scaling = "α = a matrix, and the first component is shown"
        if self.error == "integral":
            return f"{scaling}; {self.reference_label}: {self.reference:.12g}."
        return f"{scaling}. {_NORMS[self.error]} from {self.reference_label}."

    def _cells(self, names: Iterable[str], digits: int | None = None) -> list[list[str]]:
        whole, error = (f"#.{digits}g", f".{digits - 1}e") if digits else (".10g", ".2e")
        styles = {"error": error, "order": ".1f", "alpha": "g"}
        columns = []
        for name in names:
            style = styles.get(name.split()[-1], "d" if name in _SETTINGS else whole)
            texts = ("" if np.isnan(x) else format(x, style).rstrip(".") for x in self[name])
            columns.append(
                [text.lstrip("-") if text and not float(text) else text for text in texts]
            )
        return [list(row) for row in zip(*columns, strict=True)]

    def _levelling_off(self) -> list[str]:
        stalls = [
            f"{limit:.3g} (degree {degree})".replace("-", "−")
            for degree, limit in self.limits.items()
            if abs(limit) > 0
        ]
        return [f"With α fixed, the error levels off at {', '.join(stalls)}."] if stalls else []
