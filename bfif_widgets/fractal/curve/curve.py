"""``FractalCurve``: the paper's curve with its integral, and the constructors of its relatives."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Array, Function
from ...core.curves import CurveData
from ...core.interpolant import Call
from ...core.user_functions import sample, sample_or_nan
from ...core.validation import (
    MAX_CURVE_DEGREE,
    MAX_INTERVALS,
    finite_array,
    interval,
    one_value_each,
    shown,
    whole_number,
)
from ..alpha import Alpha, Bounded, TargetDimension, checked_alpha, is_rule, resolve_alpha, warn
from ..base import Origin
from .attractor import Attractor
from .calculus import check_smooth
from .fitting import NEWEST_FIT, fitted_to
from .parts import CubicSplineParts, CurveParts, RationalSplineParts
from .series import ConstantScaling, VariableScaling, checked_matrices
from .shape_preserving import shrunk


class FractalCurve(Attractor):
    """The Bernstein fractal interpolant of points on an interval, and its relatives.

    It is the continuous function f through the points for which

        f(L_n(t)) = g(L_n(t)) + α_n (f(t) − b(t)),

    where L_n maps the whole range of x onto interval n. In the paper's method [1]_, the germ g is
    straight lines and the base b is their Bernstein polynomial. The keywords give the relatives of
    that curve, which have another germ or base, flipped copies, or copies of only a part of the
    curve.

    Parameters
    ----------
    x : array_like, shape (n,)
        At least 3 knots: numbers, dates or durations, in any order.
    y : array_like, shape (n,) or (n, k)
        The values at the knots. Further components are hidden variables.
    alpha : float, array_like, callable, str, TargetDimension or Bounded
        The vertical scaling, between −1 and 1: a number, one for each interval from left to right,
        a function of x, or for vectors a matrix. The rules "matched" and "inverse-square" choose it
        so that the integral converges. A formula in the number of intervals d, such as "0.5/d", is
        a rule too.
    degree : int, default 1
        The degree of the Bernstein polynomial.
    germ : {"spline", "pchip"} or callable, optional
        The function g through the data that the detail is added to. By default it is straight
        lines.
    base : "hermite" or callable, optional
        The function b, which has the ends of g. By default it is the Bernstein polynomial of g.
    flip : bool or array_like of bool, default False
        Which intervals hold their copy backwards, as in a zipper.
    domains : array_like of int, shape (intervals, 2), optional
        For a recurrent curve, the indices of the knots that bound the part of the curve which each
        interval copies. By default all copy the whole curve.

    Warns
    -----
    AlphaWarning
        If a rule has no α below 1 in size.

    See Also
    --------
    FractalSurface : The same method on a triangle.
    MultiscaleCurve : A curve that suits measured readings better.

    Notes
    -----
    A fractal adds roughness, and not accuracy. With α fixed, the integral stalls at a bias however
    many points there are; ``alpha="matched"`` converges.

    References
    ----------
    .. [1] Aparna M. P. and P. Paramanathan, "Bivariate Bernstein Fractal Interpolation and
       Numerical Integration on Triangular Domains".
    .. [2] M. F. Barnsley, "Fractal functions and interpolation", Constructive Approximation 2,
       1986.

    Examples
    --------
    Three points give Takagi's function.

    >>> import bfif_widgets as bfif
    >>> takagi = bfif.FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
    >>> print(takagi(1 / 3).round(12), takagi.integrate())
    0.666666666667 0.5
    """

    _public = "antiderivative domains fit flip from_function misfit rational spline weights"
    constructors = ("", "spline", "rational")
    misfit: float | None = None
    """The RMS difference from the samples, for a curve made by ``fit``; None for any other curve.
    """
    bounding: Bounded | None = None
    """The ``Bounded`` rule that keeps the curve within bounds, if there is one."""
    _given_parts: CurveParts | None = None
    """The germ, base, flips and domains, if any of them was given. The paper's curve has none."""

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
        if not (germ is None and base is None and flip is False and domains is None):
            self._given_parts = CurveParts(self._data, germ, base, flip, domains)
        self._build(alpha, degree, None)
        self._warn_of_fallback()

    def _build(self, alpha: Any, degree: int, function: Function | None) -> None:
        self._degree = whole_number("degree", degree, 1, MAX_CURVE_DEGREE)
        if self._given_parts or self._data.tail or is_rule(alpha) or callable(alpha):
            self._build_any_construction(alpha, function)
        else:
            self._alpha = checked_alpha(alpha, self._data)

    def _integral(self) -> Any:
        """Compute ``integrate()`` over the whole curve."""
        if not self.is_papers:
            return self._integral_of_any_construction()
        data = self._data
        # B's control values are h at the points k/m, and the mean of B is the mean of those values.
        # Both h and B are taken less the data's chord here, which cancels in T − ∫B.
        control = np.interp(np.linspace(0, 1, self._degree + 1), data.unit, data.residual)
        less_base = data.residual_integral - data.size * control.mean()
        return self._integral_formula(data.linear_integral, less_base)

    @property
    def is_papers(self) -> bool:
        return not (self.options or self._data.tail or callable(self._alpha))

    @property
    def options(self) -> dict[str, Any]:
        """The keywords that the curve was built with, other than α and the degree."""
        return dict(self._given_parts.asked) if self._given_parts else {}

    @property
    def alpha(self) -> Any:
        """The vertical scaling: a number or a matrix for each interval, or a function."""
        return self._alpha if callable(self._alpha) else self.engine.scaling.values

    def _alpha_by_cell(self) -> Array:
        if callable(self._alpha):
            middles = self._data.unit[:-1] + self._data.shares / 2
            return self.engine.scaling.at(np.arange(self.cell_count), middles)
        return np.asarray(self._alpha)

    @cached_property
    def _parts(self) -> CurveParts:
        return self._given_parts or CurveParts(self._data)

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
    ) -> FractalCurve:
        """Sample a function on equal intervals, and interpolate the samples.

        Parameters
        ----------
        function : callable
            A function of x, which may take arrays or only scalars.
        domain : (float, float)
            The ends of the interval.
        subdivisions : int
            The number of intervals, from 2.
        alpha : float, array_like, callable or rule
            As for ``FractalCurve``, or the paper's rule "midpoint".
        degree : int, default 1
            The degree of the Bernstein polynomial.
        germ, base, flip, domains : optional
            As for ``FractalCurve``.

        Returns
        -------
        FractalCurve
            The curve through the samples.

        Examples
        --------
        >>> import math
        >>> import bfif_widgets as bfif
        >>> curve = bfif.FractalCurve.from_function(math.exp, (0, 1), 16, alpha="matched")
        >>> round(curve.integrate(), 8)
        1.71828183
        """
        count = whole_number("subdivisions", subdivisions, 2, MAX_INTERVALS)
        x = np.linspace(*interval(domain), count + 1)
        curve = cls(x, sample(function, x), 0, germ=germ, base=base, flip=flip, domains=domains)
        curve = curve.variant(alpha, degree, function)
        curve._origin = Origin(function, alpha)
        return curve._warn_of_fallback()

    @classmethod
    def spline(
        cls, x: ArrayLike, y: ArrayLike, alpha: Alpha, bc_type: Any = "natural"
    ) -> FractalCurve:
        """Build the twice differentiable fractal cubic spline.

        Parameters
        ----------
        x : array_like, shape (n,)
            The knots: numbers, dates or durations, in any order.
        y : array_like, shape (n,)
            The values at the knots.
        alpha : float or array_like
            The scaling, below the square of its interval's share of the range. With 0 the curve is
            SciPy's ``CubicSpline``.
        bc_type : str or pair, default "natural"
            The end conditions, as ``CubicSpline`` takes them.

        Returns
        -------
        FractalCurve
            The spline, whose second derivative is rough.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> spline = bfif.FractalCurve.spline([0, 1, 2, 3], [0, 1, 0, 2], 0.05)
        >>> bool(abs(spline(0, nu=2)) < 1e-9)
        True
        """
        return cls._of(CubicSplineParts(CurveData(x, y), bc_type), alpha)

    @classmethod
    def rational(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        alpha: Alpha,
        slopes: ArrayLike | None = None,
        shape: Any = 3,
    ) -> FractalCurve:
        """Build the differentiable rational cubic fractal spline.

        Parameters
        ----------
        x : array_like, shape (n,)
            The knots: numbers, dates or durations, in any order.
        y : array_like, shape (n,)
            The values at the knots.
        alpha : float, array_like or Bounded
            The scaling, below its interval's share of the range.
        slopes : array_like, shape (n,), optional
            The slopes at the knots; by default those of PCHIP.
        shape : float or array_like, default 3
            A number above 0, or one or a pair for each interval. 3 gives cubics, and more pulls the
            curve towards straight lines.

        Returns
        -------
        FractalCurve
            The spline, whose slope is rough.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> taut = bfif.FractalCurve.rational([0, 1, 2], [0, 1, 0], 0.2, [2, 0, -2], shape=10)
        >>> print(taut(0, nu=1).round(9))
        2.0
        """
        data = CurveData(x, y)
        if slopes is not None:
            given = data.axis.positions(x).ravel()
            slopes = one_value_each("slopes", slopes, len(given), "points of x")
            slopes = slopes[np.unique(given, return_index=True)[1]]
        return cls._of(RationalSplineParts(data, slopes, shape), alpha)

    @classmethod
    def _of(cls, parts: CurveParts, alpha: Alpha) -> FractalCurve:
        curve = object.__new__(cls)
        curve._data, curve._given_parts = parts.data, parts
        curve._build(alpha, 1, None)
        return curve._warn_of_fallback()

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
    ) -> FractalCurve:
        """Fit each interval's α to dense samples, by least squares.

        Parameters
        ----------
        x, y : array_like, shape (n,)
            The samples.
        subdivisions : int, optional
            The number of intervals, whose knots are spread evenly among the samples.
        degree : int, default 1
            The degree of the Bernstein polynomial.
        knots : array_like, optional
            The x of the samples that are to be the knots, in place of ``subdivisions``.
        recurrent : bool, default False
            Whether each interval also takes the domain and the flip that fit it best.

        Returns
        -------
        FractalCurve
            The fitted curve. Its ``misfit`` is the RMS difference from the samples.

        Warns
        -----
        AlphaWarning
            If an α of 1 or more in size had to become ±0.99.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> takagi = bfif.FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
        >>> bfif.FractalCurve.fit(*takagi.refine(32), 2).alpha.round(9).tolist()
        [0.5, 0.5]
        """
        samples = CurveData(x, y, vectors=True)
        return fitted_to(samples, cls, subdivisions, degree, knots, recurrent)._warn_of_fallback()

    def fitted(
        self, subdivisions: int, degree: int, recurrent: bool = False, version: int = NEWEST_FIT
    ) -> FractalCurve:
        """Fit α to this curve's data.

        If an α has to be reduced below 1, set ``fallback`` but do not warn.
        """
        return fitted_to(self._data, type(self), subdivisions, degree, None, recurrent, version)

    def replace(self, alpha: Alpha | None = None, degree: int | None = None) -> FractalCurve:
        """Return the curve of the same data with another α or degree.

        Parameters
        ----------
        alpha : float, array_like, callable or rule, optional
            The new scaling. By default the current numbers are kept, and their rule is not applied
            again unless it is ``Bounded``.
        degree : int, optional
            The new degree of the Bernstein polynomial.

        Returns
        -------
        FractalCurve
            A new curve; this one stays as it is.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> takagi = bfif.FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
        >>> float(takagi.replace(0.25)(0.25))
        0.375
        """
        return super().replace(self.bounding if alpha is None else alpha, degree)

    def _new_without_alpha(self) -> FractalCurve:
        other = super()._new_without_alpha()
        other._given_parts = self._given_parts
        return other

    def _build_any_construction(self, alpha: Any, function: Function | None) -> None:
        """Choose α by its rule or check it, and build the series now, so that errors come early."""
        data, parts = self._data, self._parts
        rule = alpha if isinstance(alpha, Bounded) and not data.tail else None
        if (callable(alpha) and parts.smoothness) or (rule and parts.smoothness == 2):
            raise ValueError(f"alpha must be numbers for a {parts.title}, not {shown(alpha)}.")
        if callable(alpha):
            self._alpha, self.engine = (
                alpha,
                parts.engine(self._degree, VariableScaling(alpha, data)),
            )
            return
        self._alpha = self._resolved(rule.alpha if rule else alpha, function)
        scaling = ConstantScaling(self._alpha, data)
        if rule:
            self.bounding = replace(rule, alpha=self._alpha)
            free = parts.engine(self._degree, scaling)
            self._alpha = shrunk(scaling.values, rule, free, bool(parts.smoothness))
            scaling = ConstantScaling(self._alpha, data)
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
        elif is_rule(alpha) and domains is not None:
            # On a recurrent curve, the rules use each map's contraction ratio in place of δ_n.
            ratios = data.shares / np.diff(data.unit[domains])[:, 0]
            if isinstance(alpha, TargetDimension):
                return np.asarray(ratios ** (2 - alpha.checked_for(1)))
            alpha = ratios**2 if alpha == "inverse-square" else alpha
        values, self.fallback = resolve_alpha(alpha, data, self._germ_facts(), function)
        return values

    def _warn_of_fallback(self) -> FractalCurve:
        if self._degree != 1 and self._given_parts and not self._given_parts.has_degree:
            warn(f"degree {self._degree} has no effect, since the base is given.", UserWarning)
        return super()._warn_of_fallback()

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
