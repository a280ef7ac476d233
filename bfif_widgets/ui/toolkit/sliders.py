"""Sliders that the kernel can move without the browser moving them back.

The browser answers a new float value with that value plus rounding noise. Arriving late, such
an echo would undo a newer setting. Whole numbers have no echo.
"""

from typing import Any

import ipywidgets as widgets
from traitlets import CFloat, Unicode


def _hundredths(default: float) -> Any:
    return CFloat(default).tag(
        sync=True, to_json=lambda x, _: round(100 * x), from_json=lambda n, _: n / 100
    )


class HundredthsSlider(widgets.FloatSlider):
    """From −0.99 to 0.99 here, and from −99 to 99 in the browser; so it has no readout."""

    _model_name = Unicode("IntSliderModel").tag(sync=True)
    _view_name = Unicode("IntSliderView").tag(sync=True)
    value, min, max, step = map(_hundredths, (0, -0.99, 0.99, 0.01))


def set_slider(slider: Any, value: int, lowest: int, highest: int, step: int) -> None:
    """A value set from Python may lie past the usual end, which then moves out."""
    if (lowest, max(highest, value), step, value) == (
        slider.min,
        slider.max,
        slider.step,
        slider.value,
    ):
        return
    # The range widens in a message of its own: the browser would clamp the value to the old
    # range, and send that back as the user's choice.
    with slider.hold_sync():
        slider.min, slider.max = min(slider.min, lowest, value), max(slider.max, highest, value)
        slider.step = (
            step if (value - slider.min) % step == 0 == (slider.value - slider.min) % step else 1
        )
    slider.value = value
    with slider.hold_sync():
        slider.min, slider.max, slider.step = min(lowest, value), max(highest, value), step
