"""A checked formula as LaTeX. It is built from the tree, so no typed text passes through."""

import ast
from typing import Any

from ...formula import Formula

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_WRAPPERS = {"sqrt": r"\sqrt{%s}", "cbrt": r"\sqrt[3]{%s}", "abs": r"\left|%s\right|"}


def formula_latex(formula: Formula) -> str:
    return _latex(formula.tree, _SUM)


def _latex(node: Any, least: int) -> str:
    """The node, in brackets if it binds less tightly than ``least``."""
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
