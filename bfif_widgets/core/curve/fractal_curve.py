"""The fractal interpolant on an interval: the paper's, and those with a part of it set free."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..alpha import Alpha, Bounded, TargetDimension, is_rule, resolve_alpha, warn
from ..arrays import Array, Function
from ..interpolant import Call
from ..validation import (
    MAX_CURVE_DEGREE,
    MAX_INTERVALS,
    finite_array,
    interval,
    one_value_each,
    sample,
    sample_or_nan,
    shown,
    whole_number,
)
from .attractor import Attractor
from .curve_data import CurveData
from .engine.bounding import shrunk
from .engine.scalings import Steady, Varying, checked_matrices
from .engine.slopes import check_smooth
from .fitting.fitted import fitted_to
from .ingredients import Ingredients, Rational, TwiceSmooth


class FractalCurve(Attractor):
    """The continuous f through the points (x, y) with f(L_n(t)) = g(L_n(t)) + α_n (f(t) − b(t)).

    L_n maps the whole range of x onto interval n, backwards where ``flip`` says so. The ``germ`` g
    is straight lines, "spline", "pchip", or a function through the data. The ``base`` b is the
    Bernstein polynomial of g of this ``degree``, "hermite", or a function with g's ends. ``x``
    holds numbers or dates, in any order. ``alpha`` is a number between −1 and 1, one for each
    interval from left to right, a function of x, or a rule; for vectors ``y``, also matrices.
    With ``domains``, interval n is a copy of the stretch between the knots ``domains[n]`` alone.

    >>> takagi = FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
    >>> print(takagi(1 / 3).round(12), takagi.integrate())
    0.666666666667 0.5
    """

    constructors = ("", "spline", "rational")
    misfit: float | None = None
    """Of a fit: the RMS difference from the samples that it was fitted to."""
    bounding: Bounded | None = None
    """The rule that keeps it within bounds, if there is one."""

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        alpha: Alpha,
        degree: int = 1,
        *,
        germ: Function | str | None = None,
        base: Function | str | None = None,
        flip: ArrayLike = False,
        domains: ArrayLike | None = None,
    ) -> None:
        self._data = CurveData(x, y, vectors=True)
        self._parts = Ingredients(self._data, germ, base, flip, domains)
        self._build(alpha, degree, None)
        self._announced()

    @classmethod
    def from_function(
        cls,
        function: Function,
        domain: ArrayLike,
        subdivisions: int,
        alpha: Alpha,
        degree: int = 1,
        *,
        germ: Function | str | None = None,
        base: Function | str | None = None,
        flip: ArrayLike = False,
        domains: ArrayLike | None = None,
    ) -> "FractalCurve":
        """Sample a function on equal intervals of (a, b). ``alpha`` may also be "midpoint"."""
        count = whole_number("subdivisions", subdivisions, 2, MAX_INTERVALS)
        x = np.linspace(*interval(domain), count + 1)
        curve = cls(x, sample(function, x), 0, germ=germ, base=base, flip=flip, domains=domains)
        return curve.variant(alpha, degree, function)._announced()

    @classmethod
    def spline(
        cls, x: ArrayLike, y: ArrayLike, alpha: Alpha, bc_type: Any = "natural"
    ) -> "FractalCurve":
        """The twice differentiable fractal cubic spline, with SciPy's end conditions.

        Every |α| must be below the square of its interval's share; 0 gives ``CubicSpline``.
        """
        return cls._of(TwiceSmooth(CurveData(x, y), bc_type), alpha)

    @classmethod
    def rational(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        alpha: Alpha,
        slopes: ArrayLike | None = None,
        shape: Any = 3,
    ) -> "FractalCurve":
        """The differentiable rational cubic spline with these ``slopes`` at x, or PCHIP's.

        ``shape`` is a number above 0, or one or a pair for each interval: 3 gives cubics, and more
        pulls the curve towards straight lines. Every |α| must be below its interval's share.
        """
        data = CurveData(x, y)
        if slopes is not None:
            given = data.axis.positions(x).ravel()
            slopes = one_value_each("slopes", slopes, len(given), "points of x")
            slopes = slopes[np.unique(given, return_index=True)[1]]
        return cls._of(Rational(data, slopes, shape), alpha)

    @classmethod
    def _of(cls, parts: Ingredients, alpha: Alpha) -> "FractalCurve":
        curve = object.__new__(cls)
        curve._data, curve._parts = parts.data, parts
        curve._build(alpha, 1, None)
        return curve._announced()

    @classmethod
    def fit(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        subdivisions: int | None = None,
        degree: int = 1,
        *,
        knots: ArrayLike | None = None,
        recurrent: bool = False,
    ) -> "FractalCurve":
        """Fit each α_n to dense samples by least squares; ``misfit`` tells how well that went.

        The knots are spread evenly among the samples, unless ``knots`` gives their x. With
        ``recurrent``, each interval also takes the domain and the flip that fit it best.
        """
        samples = CurveData(x, y, vectors=True)
        return fitted_to(samples, cls, subdivisions, degree, knots, recurrent)._announced()

    def fitted(self, subdivisions: int, degree: int, recurrent: bool = False) -> "FractalCurve":
        """``fit`` to this curve's data; an α that had to be cut back shows only in ``fallback``."""
        return fitted_to(self._data, type(self), subdivisions, degree, None, recurrent)

    def replace(self, alpha: Alpha | None = None, degree: int | None = None) -> "FractalCurve":
        """The curve of the same data with another α or degree. Bounds stay until α is replaced."""
        return super().replace(self.bounding if alpha is None else alpha, degree)

    def _blank(self) -> "FractalCurve":
        other = super()._blank()
        other._parts = self._parts
        return other

    def _build(self, alpha: Any, degree: int, function: Function | None) -> None:
        data, parts = self._data, self._parts
        self._degree = whole_number("degree", degree, 1, MAX_CURVE_DEGREE)
        rule = alpha if isinstance(alpha, Bounded) and not data.tail else None
        if (callable(alpha) and parts.smoothness) or (rule and parts.smoothness == 2):
            raise ValueError(f"alpha must be numbers for a {parts.title}, not {shown(alpha)}.")
        if callable(alpha):
            self._alpha, self.engine = alpha, parts.engine(self._degree, Varying(alpha, data))
            return
        self._alpha = self._resolved(rule.alpha if rule else alpha, function)
        scaling = Steady(self._alpha, data)
        if rule:
            self.bounding = replace(rule, alpha=self._alpha)
            free = parts.engine(self._degree, scaling)
            self._alpha = shrunk(scaling.values, rule, free, bool(parts.smoothness))
            scaling = Steady(self._alpha, data)
        if parts.smoothness:
            check_smooth(scaling, data.shares, data.x, parts.smoothness, f"A {parts.title}")
        self.engine = parts.suited_to(scaling.values).engine(self._degree, scaling)

    def _resolved(self, alpha: Any, function: Function | None) -> Array:
        data, domains = self._data, self._parts.domains
        if data.tail and not is_rule(alpha) and finite_array("alpha", alpha).ndim > 1:
            return checked_matrices(alpha, data)
        if isinstance(alpha, str) and alpha in ("matched", "midpoint"):
            if domains is not None or self._parts.smoothness:
                raise ValueError(
                    f"alpha={alpha!r} needs one base for all intervals, whatever α is."
                )
        elif is_rule(alpha) and domains is not None:  # The rules go by each map's own ratio.
            ratios = data.shares / np.diff(data.unit[domains])[:, 0]
            if isinstance(alpha, TargetDimension):
                return np.asarray(ratios ** (2 - alpha.checked_for(1)))
            alpha = ratios**2 if alpha == "inverse-square" else alpha
        values, self.fallback = resolve_alpha(alpha, data, self._germ_facts(), function)
        return values

    def _announced(self) -> "FractalCurve":
        if self._degree != 1 and not self._parts.has_degree:
            warn(f"degree {self._degree} has no effect, since the base is given.", UserWarning)
        return super()._announced()

    def recipe(self, function: Function | None = None) -> Call:
        x, parts, rule = self.x, self._parts, self.bounding
        settings = {"alpha": rule or self.compact_alpha, "degree": self._degree} | self.options
        given = {"x": self.axis.as_given(x), "y": self.y}
        if parts.maker:
            del settings["degree"]
            return Call(f"FractalCurve.{parts.maker}", given, settings)
        is_even = x.dtype == float and np.array_equal(x, np.linspace(x[0], x[-1], len(x)))
        if function and is_even and np.array_equal(sample_or_nan(function, x), self.y):
            domain = tuple(x[[0, -1]].tolist())
            given = {"function": function, "domain": domain, "subdivisions": self.cell_count}
            return Call("FractalCurve.from_function", given, settings)
        return Call("FractalCurve", given, settings)

    def __reduce__(self) -> tuple[Any, ...]:
        maker = self._parts.maker
        make = getattr(type(self), maker) if maker else type(self)
        given = self.axis.as_given(self.x), self.y, self.bounding or self._alpha
        degree = () if maker else (self._degree,)
        state = None if self.misfit is None else {"misfit": self.misfit}
        return partial(make, **self.options) if self.options else make, given + degree, state

    def __repr__(self) -> str:
        sizes = [f"{count} values a point" for count in self._data.tail]
        fit = [] if self.misfit is None else [f"RMS misfit {self.misfit:.3g}"]
        text = ", ".join([self._extent_text(), *sizes, *self._parts.words(), *fit])
        if self._parts.has_degree:
            return self._describe(text)
        return self._describe(text, "" if self._degree == 1 else f"degree {self._degree} (idle)")
