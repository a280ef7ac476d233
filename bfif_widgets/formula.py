"""Typed formulas: parsed against a whitelist, evaluated by walking the tree, and set in LaTeX."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .core.arrays import Array
from .core.validation import quoted

MAX_LENGTH = 400
MAX_OPERATIONS = 120

_ONE_ARGUMENT: dict[str, Callable[..., Any]] = {
    name: getattr(np, name)
    for name in [
        "sin",
        "cos",
        "tan",
        "arcsin",
        "arccos",
        "arctan",
        "sinh",
        "cosh",
        "tanh",
        "arcsinh",
        "arccosh",
        "arctanh",
        "exp",
        "expm1",
        "log",
        "log2",
        "log10",
        "log1p",
        "sqrt",
        "cbrt",
        "abs",
        "sign",
        "floor",
        "ceil",
        "round",
    ]
}
_ONE_ARGUMENT |= {"a" + name[3:]: f for name, f in _ONE_ARGUMENT.items() if name[:3] == "arc"}
_ONE_ARGUMENT["ln"] = np.log
_TWO_ARGUMENTS: dict[str, Callable[..., Any]] = {
    "min": np.minimum,
    "max": np.maximum,
    "atan2": np.arctan2,
    "arctan2": np.arctan2,
    "hypot": np.hypot,
    "pow": np.power,
    "mod": np.mod,
}
_FUNCTIONS = _ONE_ARGUMENT | _TWO_ARGUMENTS
_CONSTANTS = {"pi": np.pi, "e": np.e}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.Mod: np.mod,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_TYPOGRAPHY = str.maketrans({"^": "**", "−": "-", "×": " * ", "·": " * ", "π": " pi "})
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ˣʸᵗ", "0123456789+-()xyt")
_EXPONENT = f"[{''.join(map(chr, _RAISED))}]+"
# No formula needs these. Python's parser would silently drop a comment, and warn about the others.
_CODE = re.compile(r"[#\\]|(?<=[\d.])(?:and|else|for|i[fns]|not|or)")

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_WRAPPERS = {"sqrt": r"\sqrt{%s}", "cbrt": r"\sqrt[3]{%s}", "abs": r"\left|%s\right|"}


class Formula:
    """A function from a typed formula, which is checked and never passed to ``eval``.

    Parameters
    ----------
    text : str
        The formula, of numbers, pi, e, arithmetic and the usual functions.
    variables : sequence of str, default "x"
        The names of its arguments, in order. The one variable x may also be written t.

    Raises
    ------
    ValueError
        If the text holds anything else.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> float(bfif.Formula("x^2 + sqrt(y)", "xy")(3, 4))
    11.0
    """

    def __init__(self, text: str, variables: Sequence[str] = "x") -> None:
        self.text, self.variables = text, tuple(variables)
        self._places = {name: place for place, name in enumerate(self.variables)}
        if self.variables == ("x",):
            self._places["t"] = 0
        self.tree = _parse(text)
        if sum(self._check(node) for node in _nodes(self.tree)) > MAX_OPERATIONS:
            raise ValueError(f"The formula has more than {MAX_OPERATIONS} operations.")

    def __call__(self, *coordinates: Any) -> Array:
        """Evaluate the formula.

        Parameters
        ----------
        *coordinates : array_like
            A value or an array for each variable. They broadcast.

        Returns
        -------
        ndarray
            The values; NaN or infinite where the formula is undefined.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> bfif.Formula("2*t")([1, 2]).tolist()
        [2.0, 4.0]
        """
        if len(coordinates) != len(self.variables):
            raise TypeError(f"The formula takes {self.variables}, not {len(coordinates)} values.")
        arrays = [np.asarray(axis, dtype=float) for axis in coordinates]
        with np.errstate(all="ignore"):  # Callers see NaN or infinity, and say where.
            value = self._value(self.tree, arrays)
        return np.asarray(value + np.zeros(np.broadcast_shapes(*(a.shape for a in arrays))))[()]

    def __repr__(self) -> str:
        return f"Formula({self.text!r}, {self.variables!r})"

    def _value(self, node: Any, arrays: list[Array]) -> Any:
        if isinstance(node, ast.Constant):
            return np.float64(node.value)  # type: ignore[arg-type]
        if isinstance(node, ast.Name):
            return arrays[self._places[node.id]] if node.id in self._places else _CONSTANTS[node.id]
        operation = _OPERATORS[type(node.op)] if hasattr(node, "op") else _FUNCTIONS[node.func.id]
        return operation(*(self._value(child, arrays) for child in _operands(node)))

    def _check(self, node: ast.expr) -> bool:
        """Raise an error for a node that is not on the whitelist, and return whether the node is an
        operation.
        """
        if isinstance(node, ast.Constant) and type(node.value) in (int, float):
            if abs(node.value) > 1e308:  # type: ignore[arg-type]
                raise ValueError("The formula has a number that is too large.")
            return False
        if isinstance(node, ast.Name):
            if node.id in _FUNCTIONS:
                raise ValueError(f"{node.id} needs brackets, as in {node.id}(x).")
            if node.id not in self._places and node.id not in _CONSTANTS:
                known = ", ".join([*self.variables, *_CONSTANTS])
                raise ValueError(f"{quoted(node.id)} is not known; the names are {known}.")
            return False
        if isinstance(node, ast.BinOp | ast.UnaryOp) and type(node.op) in _OPERATORS:
            return True
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
            name = node.func.id
            if name not in _FUNCTIONS:
                raise ValueError(f"{quoted(name)} is not a known function; products need a *.")
            if len(node.args) != (1 if name in _ONE_ARGUMENT else 2):
                count = "one argument" if name in _ONE_ARGUMENT else "two arguments"
                raise ValueError(f"{name} takes {count}, not {len(node.args)}.")
            return True
        raise ValueError(f"{quoted(ast.unparse(node))} is not allowed in a formula.")


def constants(text: str) -> list[float]:
    """The numbers in text like "0, 2*pi" or "(0, 0), (1, 0), (0, 1)"."""
    text = re.sub(r"\)\s*\(", "), (", text.replace(";", ","))

    def leaves(node: ast.expr) -> list[ast.expr]:
        if isinstance(node, ast.Tuple | ast.List):
            return [leaf for child in node.elts for leaf in leaves(child)]
        return [node]

    return [float(Formula(ast.unparse(leaf), ())()) for leaf in leaves(_parse(text))]


def _parse(text: str) -> ast.expr:
    if not isinstance(text, str) or not text.strip():
        raise ValueError("The formula is empty.")
    if len(text) > MAX_LENGTH:
        raise ValueError(f"The formula has {len(text):,} characters; the limit is {MAX_LENGTH}.")
    if twice := re.search(rf"{_EXPONENT}(?:\s*(?:\^|\*\*)|\s+{_EXPONENT})", text):
        raise ValueError(f"The power of a power near {quoted(twice[0])} needs brackets.")
    lowered = re.sub(_EXPONENT, lambda power: f"^({power[0].translate(_RAISED)})", text)
    source = " ".join(lowered.translate(_TYPOGRAPHY).split())
    if code := _CODE.search(source):
        raise ValueError(f"{quoted(code[0])} is not allowed in a formula.")
    try:
        tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, MemoryError, RecursionError) as error:
        if source.count("(") != source.count(")"):
            raise ValueError("The formula's brackets do not match.") from None
        start = max((getattr(error, "offset", 1) or len(source)) - 2, 0)
        raise ValueError(
            f"The formula cannot be read near {quoted(source[start : start + 12])}; "
            "write products with *, as in 2*x."
        ) from None
    if sum(isinstance(node, ast.expr) for node in ast.walk(tree)) > 2 * MAX_OPERATIONS + 1:
        raise ValueError(f"The formula has more than {MAX_OPERATIONS} operations.")
    return tree


def _operands(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.BinOp):
        return [node.left, node.right]
    if isinstance(node, ast.UnaryOp):
        return [node.operand]
    return node.args if isinstance(node, ast.Call) else []


def _nodes(tree: ast.expr) -> list[ast.expr]:
    nodes = [tree]
    for node in nodes:
        nodes.extend(_operands(node))
    return nodes


def formula_latex(formula: Formula) -> str:
    return _latex(formula.tree, _SUM)


def _latex(node: Any, least: int) -> str:
    """Return the LaTeX of a node, in brackets if it binds less tightly than ``least``."""
    text, binding = _bare(node)
    return text if binding >= least else rf"\left({text}\right)"


def _bare(node: Any) -> tuple[str, int]:
    if isinstance(node, ast.Constant):
        mantissa, _, exponent = f"{node.value!r}".partition("e")
        return (
            (rf"{mantissa}\cdot10^{{{int(exponent)}}}", _PRODUCT) if exponent else (mantissa, _ATOM)
        )
    if isinstance(node, ast.Name):
        return r"\pi " if node.id == "pi" else node.id, _ATOM
    if isinstance(node, ast.UnaryOp):
        sign = "-" if isinstance(node.op, ast.USub) else ""
        return sign + _latex(node.operand, _PRODUCT), _SUM
    if not isinstance(node, ast.BinOp):
        name, arguments = node.func.id, ",".join(_latex(argument, _SUM) for argument in node.args)
        if name in _WRAPPERS:
            return _WRAPPERS[name] % arguments, _ATOM
        return rf"\operatorname{{{name}}}({arguments})", _ATOM
    if isinstance(node.op, ast.Div):
        return rf"\frac{{{_latex(node.left, _SUM)}}}{{{_latex(node.right, _SUM)}}}", _POWER
    if isinstance(node.op, ast.Pow):
        return f"{_latex(node.left, _ATOM)}^{{{_latex(node.right, _SUM)}}}", _POWER
    if isinstance(node.op, ast.Add | ast.Sub):
        sign = "+" if isinstance(node.op, ast.Add) else "-"
        return _latex(node.left, _SUM) + sign + _latex(node.right, _PRODUCT), _SUM
    if isinstance(node.op, ast.Mod):
        return rf"{_latex(node.left, _PRODUCT)}\bmod {_latex(node.right, _POWER)}", _SUM
    right = _latex(node.right, _PRODUCT)
    times = r"\cdot " if right[0].isdigit() or right.startswith(r"\frac") else r"\,"
    return _latex(node.left, _PRODUCT) + times + right, _PRODUCT
