"""Numbers and tables as the page shows them."""

import math
from collections.abc import Iterable

from ...core.validation import quoted

DASH = "–"


def figure(value: float, digits: int = 7) -> str:
    """Significant digits, with a true minus sign and a short exponent."""
    if not math.isfinite(value):
        return DASH
    if value and not 1e-3 <= abs(value) < 10**digits:
        return scientific(value, digits - 1)
    return f"{value + 0:#.{digits}g}".rstrip(".").replace("-", "−") if value else "0"


def scientific(value: float, decimals: int = 1) -> str:
    if not math.isfinite(value):
        return DASH
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{decimals}e}".split("e")
    return f"{mantissa}e{int(exponent)}".replace("-", "−")


def step_note(step: int | None) -> str:
    if step is None:
        return ""
    return f"This is step {step} of applying the maps to B; the figures are those of the limit."


def row(cells: Iterable[str], tag: str = "td", attributes: str = "") -> str:
    """A table row. The cells are HTML already."""
    return f"<tr{attributes}>{''.join(f'<{tag}>{cell}</{tag}>' for cell in cells)}</tr>"


def key(label: str, color: str, shape: str = "line") -> str:
    """One entry of a legend."""
    return f'<span class="bfif-key"><i class="{shape}" style="color:{color}"></i>{label}</span>'


def typed_number(name: str, text: str) -> float:
    try:
        return float(text.replace("−", "-").replace(",", "."))
    except ValueError:
        raise ValueError(f"{name} must be a number, such as 0.001, not {quoted(text)}.") from None
