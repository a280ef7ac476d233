"""The versions of the cascade's draw. A seed is stored with its version, and so keeps its draw."""

import math
from typing import Any, NamedTuple

from ...core.validation import whole_number


class DrawRules(NamedTuple):
    """The constants in which the versions differ. The models hold those that all of them share."""

    version: int
    calm_borrowing_levels: int
    """The levels at which a series without bursts sizes its detail by its neighbours."""
    most_growth: float
    """By how much its inherited detail may grow at the next few, where the record's own does."""
    overshoot: float
    """How far the parts of such a series may pass the range around them, as a share of it."""
    rain_gains: tuple[float, float]
    """The least and the greatest factor on rain's detail."""
    terrain_gain: float
    """The factor on the detail of a raster that is no rain."""
    flat_side: int | None
    """Cells in a run or a square of so many equal ones stay flat."""
    minds_fill_values: bool
    """Whether a value that stands for no value is kept from its neighbours."""
    minds_pixel_widths: bool
    """Whether uneven pixels are evened out before their detail is learnt."""
    ranks_analogues: bool
    """Whether a larger random number picks a larger detail, so that slices can move together."""
    tests_for_bursts: bool
    """Whether rain must show bursts, so that many zeros or noise alone do not count."""
    bounds_ghosts: bool
    """Whether ghost cells keep the bounds, which bends a slope that runs into one."""


_RULES = (
    DrawRules(
        version=1,
        calm_borrowing_levels=6,
        most_growth=0,
        overshoot=math.inf,
        rain_gains=(1, 1),
        terrain_gain=2.05,
        flat_side=None,
        minds_fill_values=False,
        minds_pixel_widths=False,
        ranks_analogues=False,
        tests_for_bursts=False,
        bounds_ghosts=True,
    ),
    DrawRules(
        version=2,
        calm_borrowing_levels=1,
        most_growth=1.15,
        overshoot=0.5,
        rain_gains=(0.85, 1.05),
        terrain_gain=2.1,
        flat_side=5,
        minds_fill_values=True,
        minds_pixel_widths=True,
        ranks_analogues=True,
        tests_for_bursts=True,
        bounds_ghosts=False,
    ),
)
FIRST_DRAW, NEWEST_DRAW = 1, len(_RULES)


def rules_of(draw_version: Any) -> DrawRules:
    return _RULES[whole_number("draw_version", draw_version, FIRST_DRAW, NEWEST_DRAW) - 1]
