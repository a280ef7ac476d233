"""Python source that rebuilds an interpolant exactly. Users' text enters only through repr."""

import re
import textwrap
from typing import Any

import numpy as np

from ... import examples
from ...core.arrays import Array
from ...core.curve.moments import Zoned
from ...core.curve.time_zones import name_of
from ...core.interpolant import Call, Interpolant
from ...formula import Formula


def to_python(interpolant: Interpolant, function: Any = None) -> str:
    """Code that defines ``curve`` or ``surface``, the same to the last bit.

    The samples are written out, unless they are those of ``function`` and that is a built-in
    example's or a ``Formula``.
    """
    return script_for(interpolant, function)


def script_for(
    interpolant: Interpolant, function: Any, reading: Call | None = None, reads_file: bool = False
) -> str:
    """``reading`` is the call that gave the samples: it is made, or else shown in a comment."""
    script = _Script()
    recipe = interpolant.recipe(function if script.can_name(function) else None)
    if reading and reads_file:
        script.lines.append(f"samples = {script.call(reading)}")
        name = recipe.name.replace("from_grid", "from_points")
        recipe = Call(
            name, {"x": _Code("samples.points"), "y": _Code("samples.values")}, recipe.keywords
        )
    elif reading:
        script.lines.append(f"# The samples below are from: {_Script().call(reading)}")
    call = script.call(recipe)
    code = "\n".join(line for line in script.lines if not line.startswith(("#", "samples")))
    header = ["import numpy as np"] * bool(re.search(r"np\.(array|nan)", code))
    header += ["import pandas as pd"] * ("pd.DatetimeIndex" in code)
    header.append(f"from bfif_widgets import {', '.join(sorted(script.imports))}")
    return "\n".join([*header, "", *script.lines, f"{interpolant.noun} = {call}", ""])


class _Code(str):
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
        """Short values stand in the call; the others get a line of their own."""
        if isinstance(value, Call):
            return self.call(value)
        if isinstance(value, Zoned):
            own = name_of(value.zone)
            text = f"pd.DatetimeIndex({_literal(value.dates)}, tz='UTC').tz_convert({own!r})"
        elif isinstance(value, np.ndarray):
            text = _literal(value)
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
        elif name in ("alpha", "triangle"):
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
