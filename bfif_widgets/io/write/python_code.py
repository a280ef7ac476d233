"""Python source that rebuilds an interpolant exactly. Users' text enters only through repr."""

from __future__ import annotations

import re
import sys
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import examples
from ...core.arrays import Array
from ...core.datetimes import Zoned, name_of
from ...core.interpolant import KINDS, Call, Interpolant
from ...formula import Formula
from ...fractal.alpha import Bounded


def to_python(interpolant: Interpolant, function: Any = None) -> str:
    """Write the Python code that rebuilds an interpolant, to the last bit.

    Parameters
    ----------
    interpolant : curve or surface
        What to rebuild.
    function : callable, optional
        The function that was sampled. If it is an example's or a ``Formula``, the code names it in
        place of listing the samples.

    Returns
    -------
    str
        Code that defines ``curve`` or ``surface``.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> takagi = bfif.FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
    >>> bfif.to_python(takagi).splitlines()[-1]
    'curve = FractalCurve(x, y, alpha=alpha, degree=1)'
    """
    return script_for(interpolant, function)


def script_for(
    interpolant: Interpolant,
    function: Any,
    reading: Call | None = None,
    from_samples: tuple[str, str] | None = None,
    then: Sequence[tuple[str, Call]] = (),
) -> str:
    """Write the code that rebuilds an interpolant.

    ``reading`` is the call that read the samples, and it is shown in a comment. If ``from_samples``
    is given, the code makes that call instead of listing the samples. ``from_samples`` then holds
    the name of the constructor, or "" for the usual one, and its arguments as code. ``then`` lists
    the calls to make afterwards, each with the names of its results.
    """
    script = _Script()
    recipe = interpolant.recipe(function if script.can_name(function) else None)
    if reading and from_samples:
        script.lines.append(f"samples = {script.call(reading)}")
        (method, arguments), name = from_samples, recipe.name
        name = f"{name.partition('.')[0]}.{method}" if method else name
        recipe = Call(name, {"data": Code(arguments)}, recipe.keywords)
    elif reading:
        script.lines.append(f"# The samples below are from: {_Script().call(reading)}")
    return _written(script, [(f"{interpolant.noun} = ", recipe), *then])


def script_of(calls: Sequence[tuple[str, Call]]) -> str:
    """Write the code for some calls, each with the names of its results."""
    return _written(_Script(), calls)


def _written(script: _Script, named: Sequence[tuple[str, Call]]) -> str:
    calls = [f"{names}{script.call(call)}" for names, call in named]
    code = "\n".join(line for line in script.lines if not line.startswith(("#", "samples")))
    libraries = {"import numpy as np": r"np\.(array|nan)", "import pandas as pd": r"pd\.Datetime"}
    header = [line for line, use in libraries.items() if re.search(use, code)]
    return "\n".join(
        [
            *header,
            *_import_lines(script.imports - {"curve", "surface"}),
            "",
            *script.lines,
            *calls,
            "",
        ]
    )


def _import_lines(names: set[str]) -> list[str]:
    """Write the imports. A class that the package does not export comes from its module."""
    package = sys.modules[__name__.partition(".")[0]]
    exported = sorted(names & set(package.__all__))
    lines = [
        f"from {KINDS[name].__module__} import {name}" for name in sorted(names - set(exported))
    ]
    return [f"from {package.__name__} import {', '.join(exported)}", *lines] if exported else lines


class Code(str):
    """An argument that is written into the code as it is. It must hold no text from a user."""

    def __repr__(self) -> str:
        return str(self)


class _Script:
    """Collects the imports and the definitions that a call needs."""

    def __init__(self) -> None:
        self.imports: set[str] = set()
        self.lines: list[str] = []
        self._examples = {
            id(e.function): n for n, e in (examples.CURVES | examples.SURFACES).items()
        }

    def can_name(self, function: Any) -> bool:
        return isinstance(function, Formula) or id(function) in self._examples

    def call(self, call: Call) -> str:
        self.imports.add(call.name.partition(".")[0])
        parts = [self._argument(*item) for item in call.arguments.items()]
        parts += [f"{name}={self._argument(name, value)}" for name, value in call.keywords.items()]
        return f"{call.name}({', '.join(parts)})"

    def _argument(self, name: str, value: Any) -> str:
        """Return an argument as code. A long value is defined on a line of its own."""
        if isinstance(value, Call):
            return self.call(value)
        if isinstance(value, Code):
            self.imports.update(re.findall(r"(\w+)\(", value))
            return value
        if isinstance(value, Zoned):
            zone_name = name_of(value.zone)
            text = f"pd.DatetimeIndex({_literal(value.dates)}, tz='UTC').tz_convert({zone_name!r})"
        elif isinstance(value, np.ndarray):
            text = _literal(value)
        elif isinstance(value, Bounded):
            self.imports.add("Bounded")
            text = repr(value)
        elif isinstance(value, Formula):
            self.imports.add("Formula")
            text = repr(value)
        elif callable(value):
            if not self.can_name(value):
                raise ValueError(
                    f"{name} is a Python function, which cannot be written out; a Formula can."
                )
            self.imports.add("examples")
            text = f"examples.get({self._examples[id(value)]!r}).function"
        elif name in ("alpha", "triangle", "domains"):
            text = repr(value)
        else:
            return repr(value)
        self.lines.append(f"{name} = {text}")
        return name


def _literal(array: Array) -> str:
    plain = array.astype({"M": str, "m": np.int64}.get(array.dtype.kind, array.dtype))
    items = [repr(item) for item in plain.tolist()]
    if array.dtype == float:
        items = [item.replace("nan", "np.nan") for item in items]
    per_line = max(1, 92 // (max(map(len, items)) + 2))
    rows = (", ".join(items[n : n + per_line]) + "," for n in range(0, len(items), per_line))
    listed = "[\n" + textwrap.indent("\n".join(rows), "    ") + "\n]"
    return listed if array.dtype == float else f"np.array({listed}, dtype={str(array.dtype)!r})"
