"""The result of a hold-out check, with its verdict."""

import html
from typing import ClassVar

import numpy as np

from .tabular import Table, aligned, latex_tabular

LINES, SPLINE, PAPER, MULTISCALE = "lines", "spline", "bernstein", "multiscale"
REPEAT, SMOOTH, CASCADE = "repeat", "smooth", "cascade"
_CLOSE_ENOUGH = 1.1
_AS_GOOD = 1.03
_FAR_OFF = 2


class HoldoutTable(Table):
    """One row for each of ``methods``; ``table["roughness"]`` is a column.

    Both roughness scores are the factor by which step sizes are off, so 1 is perfect. The error
    is the RMS error over that of straight lines. ``best`` is the method that ``verdict`` advises;
    that goes by the geometric mean of the two roughness scores.
    """

    meanings: ClassVar[dict[str, str]] = {
        "roughness": "The factor by which step sizes are off; 1 is perfect",
        "local roughness": "The same, stretch by stretch",
        "error": "RMS error, over that of straight lines",
        "integral error": "Less the integral of all the samples",
    }
    titles: ClassVar[dict[str, str]] = {
        LINES: "Straight lines",
        SPLINE: "Spline",
        PAPER: "The paper’s",
        MULTISCALE: "Multiscale",
    }
    ratio_count: ClassVar[int] = 3
    """So many of the scores are factors."""

    def __init__(self, scores: dict[str, list[float]], factor: int, notes: list[str]) -> None:
        self.methods, self.factor, self.notes = tuple(scores), factor, tuple(notes)
        self._columns = {"method": np.array(self.methods)}
        self._columns |= dict(zip(self.meanings, np.array(list(scores.values())).T, strict=True))
        self.best, self.verdict = self._judged(scores)

    def _judged(self, scores: dict[str, list[float]]) -> tuple[str, str]:
        return _judge(scores)

    def to_latex(self) -> str:
        """One ``tabular`` that needs no package."""
        return latex_tabular(list(self.columns), [self._cells()], [self.verdict, *self.notes])

    def __repr__(self) -> str:
        return "\n".join(
            [*aligned([list(self.columns), *self._cells()]), self.verdict, *self.notes]
        )

    def _repr_html_(self) -> str:
        heads = "".join(f"<th>{name}</th>" for name in self.columns)
        body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in self._cells())
        return (
            f"<table><thead><tr>{heads}</tr></thead><tbody>{body}</tbody></table>"
            f"<p>{html.escape(' '.join([self.verdict, *self.notes]))}</p>"
        )

    def _cells(self) -> list[list[str]]:
        rows = zip(*self._columns.values(), strict=True)
        forms = [".2f" if n < self.ratio_count else ".2e" for n in range(len(self.meanings))]
        return [[str(name), *map(format, scores, forms)] for name, *scores in rows]


class MeansTable(HoldoutTable):
    """The same for means that were split again. The error is over that of repeating each mean."""

    meanings: ClassVar = {
        **{name: HoldoutTable.meanings[name] for name in ("roughness", "local roughness")},
        "error": "RMS error, over that of repeating each mean",
        "extremes": "The factor by which the mean of the highest 0.5% is off",
    }
    titles: ClassVar = {REPEAT: "Repeating", SMOOTH: "Smooth split", CASCADE: "Cascade"}
    ratio_count = 4

    def _judged(self, scores: dict[str, list[float]]) -> tuple[str, str]:
        if scores[REPEAT][:2] == [1, 1]:
            return REPEAT, "Repeating each mean rebuilds these data exactly, so nothing is to add."
        off, error = _roughness(scores), {name: row[2] for name, row in scores.items()}
        if reason := _why_smooth(off, error, SMOOTH, CASCADE, "cascade"):
            return SMOOTH, f"A smooth split (α = 0) serves these data better: {reason}."
        if off[REPEAT] < off[CASCADE] and error[CASCADE] > 1:
            return REPEAT, (
                f"Repeating each mean serves these data better: its roughness is off by "
                f"{off[REPEAT]:.2f}× against {off[CASCADE]:.2f}× for the cascade."
            )
        if off[SMOOTH] <= off[CASCADE]:
            return CASCADE, (
                f"The cascade serves these data best: a smooth split is as rough, but its error is "
                f"{error[SMOOTH]:.2f}× against {error[CASCADE]:.2f}×."
            )
        start = "The cascade restores these data’s roughness best"
        if off[CASCADE] > _FAR_OFF:
            start = "No method restores these data’s roughness; the cascade comes closest"
        return CASCADE, (
            f"{start}, off by {off[CASCADE]:.2f}× on average where a smooth split is off by "
            f"{off[SMOOTH]:.2f}×, at {error[CASCADE]:.2f}× the error of repeating."
        )


def _roughness(scores: dict[str, list[float]]) -> dict[str, float]:
    return {name: float(np.sqrt(row[0] * row[1])) for name, row in scores.items()}


def _why_smooth(
    off: dict[str, float], error: dict[str, float], smooth: str, rough: str, title: str
) -> str:
    """The figures that speak for the smooth method, if they do.

    Roughness costs error, so it is advised only where it is plainly missing.
    """
    if error[smooth] > _CLOSE_ENOUGH * error[rough]:
        return ""
    errors = f"its error is {error[smooth]:.2f}× against {error[rough]:.2f}×"
    if off[smooth] <= off[rough]:
        against = f"{off[smooth]:.2f}× against {off[rough]:.2f}× for the {title}"
        return f"its roughness is off by {against}, and {errors}"
    if off[smooth] <= _CLOSE_ENOUGH:
        enough = f"within the {_CLOSE_ENOUGH:.2f}× that needs no added detail"
    elif off[smooth] <= _AS_GOOD * off[rough]:
        enough = f"within {_AS_GOOD - 1:.0%} of the best"
    else:
        return ""
    return f"its roughness is off by {off[smooth]:.2f}×, {enough}, and {errors} for the {title}"


def _judge(scores: dict[str, list[float]]) -> tuple[str, str]:
    if all(row[:3] == [1, 1, 1] for row in scores.values()):
        return LINES, "Straight lines rebuild these data exactly, so there is no roughness to add."
    off, error = _roughness(scores), {name: row[2] for name, row in scores.items()}
    rough = min((MULTISCALE, PAPER), key=lambda name: off[name] * (1.05 if name == PAPER else 1))
    title = "multiscale method" if rough == MULTISCALE else "paper’s method"
    if reason := _why_smooth(off, error, SPLINE, rough, title):
        return SPLINE, f"A spline serves these data better: {reason}."
    if off[LINES] <= off[rough]:
        return LINES, (
            f"Straight lines serve these data better: their roughness is off by {off[LINES]:.2f}× "
            f"against {off[rough]:.2f}× for the {title}."
        )
    if off[SPLINE] <= off[rough]:
        return rough, (
            f"The {title} serves these data best: a spline is as rough, off by {off[SPLINE]:.2f}× "
            f"against {off[rough]:.2f}×, but its error is {error[SPLINE]:.2f}× against "
            f"{error[rough]:.2f}×."
        )
    if off[rough] > _FAR_OFF:
        return rough, (
            "No method restores these data’s roughness, as thinning hides a whole scale of them; "
            f"the {title} comes closest, off by {off[rough]:.2f}× where a spline is off by "
            f"{off[SPLINE]:.2f}×."
        )
    return rough, (
        f"The {title} restores these data’s roughness best, off by {off[rough]:.2f}× on average "
        f"where a spline is off by {off[SPLINE]:.2f}×, at {error[rough]:.2f}× the error of "
        "straight lines."
    )
