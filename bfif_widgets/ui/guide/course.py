"""The steps of "How it works", for curves and for surfaces."""

from typing import NamedTuple

from ..model.setting import Settings
from ..model.showpieces import TEAR


class Lesson(NamedTuple):
    title: str
    text: str
    formula: str
    step: int | None
    layers: tuple[str, ...]
    shows: str = ""
    """What the view is to point out: a "copy", the "integral" or the "tear"."""
    detour: Settings | None = None
    """Settings for this step alone."""


_OF_CURVES = (
    Lesson(
        "The data",
        "We know a function F only at a few points. Whatever we draw must pass through them. "
        "Subdivisions sets how many there are.",
        r"f(x_n) = F(x_n) = y_n",
        1,
        ("data", "true"),
    ),
    Lesson(
        "Straight lines, h",
        "The plainest answer joins the points by straight lines. It has no detail between them.",
        r"h(L_n(x)) = (1 - t)\,y_{n-1} + t\,y_n, \quad t = \tfrac{x - x_0}{x_N - x_0}",
        1,
        ("data", "lines"),
    ),
    Lesson(
        "The Bernstein polynomial, B",
        "B is a smooth version of h with the same two ends. What it misses, h − B, is the pattern "
        "that will be copied. Raise Degree, and it misses less.",
        r"B = \sum_k h(\xi_k) \tbinom{m}{k} t^k (1 - t)^{m - k}",
        1,
        ("data", "lines", "bernstein"),
    ),
    Lesson(
        "One copy",
        "A map squeezes the whole graph into one interval, and scales its height above B by α. "
        "Point at any interval to see its own map.",
        r"f(L_n(x)) = h(L_n(x)) + \alpha\,\bigl(f(x) - B(x)\bigr)",
        None,
        ("data", "bernstein"),
        shows="copy",
    ),
    Lesson(
        "The limit",
        "Copying again and again adds ever finer detail, each round α times the last. "
        "Press Play to watch it settle, and move α to make it rougher.",
        r"\|f - f_k\| \le |\alpha|^k\,\|f - B\|",
        None,
        ("data",),
    ),
    Lesson(
        "The integral",
        "The copies’ areas add up to α times the whole, so one equation gives the exact integral "
        "of f. It is close to that of F only where α is small.",
        r"\int f = \frac{\int h - \alpha \int B}{1 - \alpha}",
        None,
        ("data", "true"),
        shows="integral",
    ),
)
_OF_SURFACES = (
    Lesson(
        "The points",
        "We know F only at the vertices of small triangles, the cells. Flat pieces through them, "
        "h, are the plainest surface. Subdivisions sets how many there are.",
        r"f(p_i) = h(p_i) = F(p_i)",
        1,
        ("data", "true"),
    ),
    Lesson(
        "Three colours",
        "Each cell has a vertex of each colour, and its map takes each corner of the whole to the "
        "vertex of that colour. So two neighbours put the same copy on their edge, and agree.",
        r"L_n(\text{corner of colour } c) = \text{vertex of cell } n \text{ of colour } c",
        1,
        ("data", "colors"),
    ),
    Lesson(
        "The Bernstein polynomial, B",
        "B is a smooth version of h with the same three corners. What it misses, h − B, is the "
        "pattern that will be copied. Raise Degree, and it misses less.",
        r"B = \sum h(\xi_{ijk})\,\tfrac{m!}{i!\,j!\,k!}\,u^i v^j w^k, \quad i + j + k = m",
        0,
        ("data",),
        detour={"degree": 6},
    ),
    Lesson(
        "One copy in one cell",
        "A map squeezes the whole surface into one cell, and scales its height above B by α. "
        "Point at any cell, here or in the small partition, to see its own map.",
        r"f(L_n(p)) = h(L_n(p)) + \alpha\,\bigl(f(p) - B(p)\bigr)",
        2,
        ("data",),
        shows="copy",
    ),
    Lesson(
        "The limit, and its integral",
        "Copies of copies add ever finer detail; press Play to watch. Their volumes add up to α "
        "times the whole, so one equation gives the exact integral.",
        r"\textstyle\int f = \bigl(\int h - \alpha \int B\bigr) / (1 - \alpha)",
        None,
        ("data",),
    ),
    Lesson(
        "The tear in the paper’s rows",
        "The paper’s cells leave vertices hanging on the top cell’s edge. That edge is straight "
        "and its neighbours’ is not, so the surface opens, as outlined. Raise α: every cell tears.",
        r"h \text{ jumps across an edge} \;\Rightarrow\; f \text{ jumps across each of its copies}",
        None,
        ("data",),
        shows="tear",
        detour={"example": TEAR},
    ),
)
LESSONS = {"curve": _OF_CURVES, "surface": _OF_SURFACES}
