"""Settings, which change together or not at all, and the presets that show each construction."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from traitlets import HasTraits, TraitError, TraitType

from ...core.samples import Samples
from ...core.validation import finite_array
from ...examples import CURVES, SURFACES, Example
from ...fractal.alpha import is_rule
from ...fractal.curve.curve import FractalCurve
from .sources import DataSource, FunctionSource, Source

Settings = dict[str, Any]

KOCH, TEAR = "koch", "tear"
_FRANKE = SURFACES["franke"]


class SettingError(TraitError, ValueError):
    """Raised when a setting is refused. Nothing has changed."""


class Setting(TraitType[Any, Any]):
    """A trait that changes only if the interpolant can be built with the new value."""

    def set(self, obj: Any, value: Any) -> None:
        obj.configure(**{str(self.name): value})

    def commit(self, obj: Any, value: Any) -> None:
        super().set(obj, value)


def setting_names(owner: type[HasTraits]) -> list[str]:
    return [name for name, trait in owner.class_traits().items() if isinstance(trait, Setting)]


def commit(owner: HasTraits, values: Settings) -> None:
    """Store checked values. Observers are notified only after all of them are set."""
    with owner.hold_trait_notifications():
        for name, value in values.items():
            trait = getattr(type(owner), name)
            (trait.commit if isinstance(trait, Setting) else trait.set)(owner, value)


def plain_alpha(alpha: Any) -> Any:
    """Convert α to a value that can be compared and hashed: a rule, a float or a tuple."""
    if is_rule(alpha) or type(alpha) is float:
        return alpha
    try:
        values = finite_array("alpha", alpha)
    except ValueError as error:
        raise SettingError(str(error)) from None
    return tuple(values.tolist()) if values.ndim else float(values)


class Preset(NamedTuple):
    title: str
    make: Callable[[], Source]
    settings: Settings


def _points(x: list[float], y: list[float]) -> Callable[[], Source]:
    return lambda: DataSource(Samples(np.array(x, float), np.array(y, float)))


def _koch() -> Source:
    """Build the Koch curve: each matrix is the similarity that takes the chord to one side."""
    corners = np.array([0, 1 / 3, 1 / 2 + 1j * np.sqrt(3) / 6, 2 / 3, 1])
    alpha = np.array([[[s.real, -s.imag], [s.imag, s.real]] for s in np.diff(corners)])
    return DataSource.of(
        FractalCurve(range(5), np.column_stack([corners.real, corners.imag]), alpha)
    )


_FIVE = _points([0, 1, 2, 3, 4], [1, 3, 0.5, 2, 2.5])
CURVE_PRESETS = {
    "smooth": Preset("Smooth, with a rough slope", _FIVE, {"construction": "smooth"}),
    "rising": Preset(
        "Rising data stay rising",
        _points([0, 2, 3, 6, 7, 10], [0, 0.6, 4, 5, 8.5, 10]),
        {"construction": "monotone", "alpha": 0.45, "degree": 1},
    ),
    "growing": Preset(
        "Roughness that grows",
        lambda: FunctionSource(CURVES["parabola"]),
        {"construction": "variable", "alpha_formula": "0.5*x^2", "subdivisions": 12, "degree": 1},
    ),
    "zipper": Preset(
        "A zipper", _FIVE, {"construction": "zipper", "alpha": 0.3, "flipped": (1, 3)}
    ),
    "recurrent": Preset(
        "A recurrent curve",
        _points([0, 1, 2, 3, 4, 5, 6], [0, 2, 1, 3, 0.5, 1, 2.5]),
        {
            "construction": "recurrent",
            "alpha": 0.55,
            "domains": ((0, 2), (3, 6), (1, 3), (0, 3), (4, 6), (2, 5)),
            "degree": 1,
        },
    ),
    KOCH: Preset("The Koch curve", _koch, {"construction": "given"}),
    "hidden": Preset("A hidden variable", _FIVE, {"construction": "hidden", "alpha": 0.15}),
}
SURFACE_PRESETS = {
    "square": Preset(
        "A surface on a square",
        lambda: FunctionSource(
            Example("square", "", _FRANKE.function, ((0, 1), (0, 1)), None, _FRANKE.latex)
        ),
        {"construction": "grid", "alpha": 0.25, "subdivisions": 5},
    ),
    # A ridge runs through the hanging vertex, which makes the tear easy to see.
    TEAR: Preset(
        "The tear in the paper’s rows",
        lambda: FunctionSource.typed("y^3*exp(-150*(x-1/8)^2) + x/8", "(0, 0), (1, 0), (0, 1)", 2),
        {
            "construction": "bernstein",
            "scheme": "rows",
            "subdivisions": 4,
            "alpha": 0.0,
            "degree": 1,
        },
    ),
}
