"""Python source that rebuilds an interpolant exactly. Users' text enters only through repr."""

import textwrap
from typing import Any

import numpy as np

from ... import examples
from ...core.arrays import Array
from ...core.curve.fractal_curve import FractalCurve
from ...core.surface.fractal_surface import FractalSurface
from ...core.validation import sample
from ...formula import Formula


def to_python(interpolant: FractalCurve | FractalSurface, function: Any = None) -> str:
    """Code that defines ``curve`` or ``surface``, the same to the last bit.

    The samples are written out, unless they are those of ``function`` and that is a built-in
    example's or a ``Formula``.
    """
    kind = type(interpolant).__name__
    name = "curve" if isinstance(interpolant, FractalCurve) else "surface"
    alpha = np.asarray(interpolant.alpha)
    lines = [f"alpha = {_literal(alpha) if np.ptp(alpha) else float(alpha.flat[0])}"]
    settings = f"alpha=alpha, degree={interpolant.degree}"
    imports = {kind}

    source = _function_source(function, interpolant)
    if source:
        imports.add("Formula" if isinstance(function, Formula) else "examples")
        lines.append(f"function = {source}")
    if isinstance(interpolant, FractalCurve):
        if source:
            domain, count = tuple(interpolant.x[[0, -1]].tolist()), len(interpolant.alpha)
            call = f".from_function(function, {domain}, {count}, {settings})"
        else:
            lines += [f"x = {_literal(interpolant.x)}", f"y = {_literal(interpolant.y)}"]
            call = f"(x, y, {settings})"
    elif (partition := interpolant.partition).scheme == "scattered":
        count = partition.sample_count
        lines.append(f"points = {_literal(partition.points[:count])}")
        lines.append(f"values = {_literal(interpolant.values[:count])}")
        call = f".from_points(points, values, {settings})"
    else:
        d, scheme = partition.subdivisions, partition.scheme
        lines.append(f"triangle = {partition.triangle.tolist()}")
        if source:
            call = f".from_function(function, triangle, {d}, {settings}, scheme={scheme!r})"
        else:
            imports.add("Partition")
            lines.append(f"values = {_literal(interpolant.values)}")
            call = f"(Partition.{scheme}(triangle, {d}), values, {settings})"

    header = ["import numpy as np"] if any("= np.array(" in line for line in lines) else []
    header.append(f"from bfif_widgets import {', '.join(sorted(imports))}")
    return "\n".join([*header, "", *lines, f"{name} = {kind}{call}", ""])


def _function_source(function: Any, interpolant: FractalCurve | FractalSurface) -> str | None:
    """An expression for the function, if sampling it gives exactly the interpolant's data."""
    known = {id(e.function): e.name for e in (examples.CURVES | examples.SURFACES).values()}
    if not isinstance(function, Formula) and id(function) not in known:
        return None
    if isinstance(interpolant, FractalCurve):
        x = interpolant.x
        is_same = x.dtype == float and np.array_equal(x, np.linspace(x[0], x[-1], len(x)))
        is_same = is_same and np.array_equal(sample(function, x), interpolant.y)
    else:
        partition = interpolant.partition
        is_same = partition.scheme != "scattered" and np.array_equal(
            sample(function, *partition.points.T), interpolant.values
        )
    if not is_same:
        return None
    if isinstance(function, Formula):
        return repr(function)
    return f"examples.get({known[id(function)]!r}).function"


def _literal(array: Array) -> str:
    is_dates = array.dtype.kind == "M"
    items = [repr(item) for item in (array.astype(str) if is_dates else array).tolist()]
    per_line = max(1, 92 // (max(map(len, items)) + 2))
    rows = (", ".join(items[n : n + per_line]) + "," for n in range(0, len(items), per_line))
    listed = "[\n" + textwrap.indent("\n".join(rows), "    ") + "\n]"
    return listed if array.dtype == float else f"np.array({listed}, dtype={str(array.dtype)!r})"
