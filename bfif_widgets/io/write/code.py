"""Python source that rebuilds an interpolant exactly. Users' text enters only through repr."""

import re
import textwrap
from typing import Any

import numpy as np

from ... import examples
from ...core.arrays import Array
from ...core.interpolant import Call, Interpolant
from ...formula import Formula


def to_python(interpolant: Interpolant, function: Any = None) -> str:
    """Code that defines ``curve`` or ``surface``, the same to the last bit.

    The samples are written out, unless they are those of ``function`` and that is a built-in
    example's or a ``Formula``.
    """
    script = _Script()
    call = script.call(interpolant.recipe(function if script.can_name(function) else None))
    header = (
        ["import numpy as np"]
        if any(re.search(r"np\.(array|nan)", line) for line in script.lines)
        else []
    )
    header.append(f"from bfif_widgets import {', '.join(sorted(script.imports))}")
    return "\n".join([*header, "", *script.lines, f"{interpolant.noun} = {call}", ""])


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
        if isinstance(value, np.ndarray):
            text = _literal(value)
        elif isinstance(value, Formula):
            self.imports.add("Formula")
            text = repr(value)
        elif callable(value):
            self.imports.add("examples")
            text = f"examples.get({self._examples[id(value)]!r}).function"
        elif name == "alpha" or isinstance(value, list):
            text = repr(value)
        else:
            return repr(value)
        self.lines.append(f"{name} = {text}")
        return name


def _literal(array: Array) -> str:
    is_dates = array.dtype.kind == "M"
    items = [repr(item) for item in (array.astype(str) if is_dates else array).tolist()]
    if array.dtype == float:
        items = [item.replace("nan", "np.nan") for item in items]
    per_line = max(1, 92 // (max(map(len, items)) + 2))
    rows = (", ".join(items[n : n + per_line]) + "," for n in range(0, len(items), per_line))
    listed = "[\n" + textwrap.indent("\n".join(rows), "    ") + "\n]"
    return listed if array.dtype == float else f"np.array({listed}, dtype={str(array.dtype)!r})"
