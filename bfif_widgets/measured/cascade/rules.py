"""The versions of the cascade's draw.

A seed is stored with its version, so its draw never changes.
"""

import math
from typing import Any, NamedTuple

from ...core.validation import whole_number


class DrawRules(NamedTuple):
    """The constants that differ between versions.

    The shared constants are in the models' modules.
    """

    version: int
    calm_analogue_levels: int
    """In a series without bursts, how many levels scale their detail by the neighbouring cells."""
    most_growth: float
    """The largest factor by which inherited detail may grow per level, if the record's detail
    grows.
    """
    overshoot: float
    """How far the parts of a series without bursts may exceed the local range, as a share of it."""
    rain_gains: tuple[float, float]
    """The least and the greatest factor on rain's detail."""
    terrain_gain: float
    """The factor on the detail of a raster that does not resemble rain."""
    flat_side: int | None
    """A run or a square with this many equal cells along its side gets no detail."""
    masks_fill_values: bool
    """Whether fill values, such as -9999, are hidden from the neighbouring cells."""
    uses_pixel_widths: bool
    """Whether uneven pixels are evened out before their detail is learnt."""
    ranks_analogues: bool
    """Whether a larger random number picks a larger detail, so that slices can be correlated."""
    tests_for_bursts: bool
    """Whether data count as rain only if they show bursts, and not for zeros or noise alone."""
    bounds_ghosts: bool
    """Whether ghost cells are clipped to the bounds, which bends a slope that runs into a bound."""


_RULES = (
    DrawRules(
        version=1,
        calm_analogue_levels=6,
        most_growth=0,
        overshoot=math.inf,
        rain_gains=(1, 1),
        terrain_gain=2.05,
        flat_side=None,
        masks_fill_values=False,
        uses_pixel_widths=False,
        ranks_analogues=False,
        tests_for_bursts=False,
        bounds_ghosts=True,
    ),
    DrawRules(
        version=2,
        calm_analogue_levels=1,
        most_growth=1.15,
        overshoot=0.5,
        rain_gains=(0.85, 1.05),
        terrain_gain=2.1,
        flat_side=5,
        masks_fill_values=True,
        uses_pixel_widths=True,
        ranks_analogues=True,
        tests_for_bursts=True,
        bounds_ghosts=False,
    ),
)
FIRST_DRAW, NEWEST_DRAW = 1, len(_RULES)


def rules_of(draw_version: Any) -> DrawRules:
    return _RULES[whole_number("draw_version", draw_version, FIRST_DRAW, NEWEST_DRAW) - 1]
