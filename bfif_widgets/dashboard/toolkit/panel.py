"""The base class of our boxes, the timers that limit their redraws, and small widgets."""

import asyncio
import html
import math
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any, Generic, TypeVar

import ipywidgets as widgets
from anywidget import AnyWidget
from traitlets import CFloat, Unicode

from ...core.messages import Phrase, worded
from ...core.validation import quoted

# A redraw sends up to twenty messages, and Jupyter drops those past 1,000 a second.
_RUNS_A_SECOND = 20
_BURST = 8

_Widget = TypeVar("_Widget", bound=widgets.DOMWidget)

DASH = "–"
READING_LABELS = {
    "columns": "x column",
    "delimiter": "Separator",
    "decimal": "Decimals",
    "dates": "Dates",
    "duplicates": "Repeats",
    "sheet": "Sheet",
    "rows": "Rows",
    "missing": "Missing",
    "encoding": "Encoding",
    "zone": "Zone",
}
"""The label of the control for each option of the reader."""
_SUBJECTS = {"within": "The region", "like": "The record", "to": "The step"}
_OPTIONS = {
    "like": "a finer record",
    "max": "an empty “At most”",
    "at": "the drop-downs",
    "meaning": "the answer to “What are the values?”",
}


def running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


class Later:
    """Runs an action after a delay on the running event loop, or at once where there is none."""

    def __init__(self, delay: float, action: Callable[[], None]) -> None:
        self._delay, self._action = delay, action
        self._loop: asyncio.AbstractEventLoop | None = None
        self._timer: weakref.ref[asyncio.TimerHandle] | None = None

    def soon(self) -> None:
        """Run the action after the delay. Asking again meanwhile changes nothing."""
        loop = running_loop()
        if self._timer is not None and loop is self._loop:
            return
        self.cancel()
        if loop is None:
            self._action()
        else:
            # A loop that closes drops its timers without running them. The weak reference detects
            # that, and runs the action.
            self._timer = weakref.ref(
                loop.call_later(self._delay, self._run), lambda _: self._run()
            )
            self._loop = loop

    def once_quiet(self) -> None:
        """Run the action once a whole delay has passed without another request."""
        self.cancel()
        self.soon()

    def cancel(self) -> None:
        timer = self._timer and self._timer()
        self._timer = self._loop = None
        if timer:
            timer.cancel()

    def _run(self) -> None:
        self._timer = self._loop = None
        self._action()


class Paced(Later):
    """A rate limit. Work is done at once unless it is too frequent; then the action runs later."""

    def __init__(self, action: Callable[[], None]) -> None:
        super().__init__(1 / _RUNS_A_SECOND, action)
        self._allowance, self._counted_at = float(_BURST), -math.inf

    def is_due(self) -> bool:
        """Return True if the caller may do the work now. Otherwise, schedule the action."""
        if loop := running_loop():
            earned = abs(loop.time() - self._counted_at) * _RUNS_A_SECOND
            self._allowance, self._counted_at = min(self._allowance + earned, _BURST), loop.time()
            if self._allowance < 1:
                self.soon()
                return False
            self._allowance -= 1
        self.cancel()
        return True

    def _run(self) -> None:
        self._allowance -= 1
        super()._run()


@cache
def asset(name: str) -> str:
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


class Panel(widgets.Box):
    """A box whose ``close()`` frees every widget and timer that it owns."""

    def __init__(self, css_class: str, **kwargs: Any) -> None:
        # Widgets that this panel closes, although they are not always on the page.
        self._spares: list[widgets.Widget] = []
        self._timers: list[Later] = []
        self._is_muted = False
        for name in [name for name in kwargs if not self.has_trait(name)]:
            del kwargs[name]
            warnings.warn(
                f"{name} has no effect: {type(self).__name__} has no such trait.", stacklevel=4
            )
        super().__init__(_dom_classes=("bfif", css_class), **kwargs)

    def _later(self, delay: float, action: Callable[[], None]) -> Later:
        self._timers.append(Later(delay, action))
        return self._timers[-1]

    def _paced(self, action: Callable[[], None]) -> Paced:
        self._timers.append(paced := Paced(action))
        return paced

    @contextmanager
    def _muted(self) -> Iterator[None]:
        """Return a context in which changes to controls are not treated as the user's input."""
        before, self._is_muted = self._is_muted, True
        try:
            yield
        finally:
            self._is_muted = before

    def _on_input(self, control: Any, action: Callable[[Any], Any], name: str = "value") -> None:
        control.observe(lambda change: None if self._is_muted else action(change.new), name)

    def __repr__(self) -> str:
        # The default would list every child, including the stylesheet.
        return f"<{type(self).__name__}>"

    def close(self) -> None:
        """Free this widget, with every widget and timer that it owns.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> explorer = bfif.CurveExplorer("parabola", subdivisions=4, alpha=0.25)
        >>> explorer.close()
        """
        if getattr(self, "comm", None) is None:
            return
        for timer in self._timers:
            timer.cancel()
        parts = [*_parts(self), *self._spares]
        # Close the box first, since closing a figure that is still in an open box hangs Voilà.
        super().close()
        self.unobserve_all()
        while parts:
            part = parts.pop()
            if part.comm is not None:
                parts += [] if isinstance(part, Panel) else _parts(part)
                part.close()


def _parts(owner: widgets.Widget) -> list[widgets.Widget]:
    """List the widgets in a widget's traits, at any depth of lists and dicts."""
    found, values = [], list(owner._trait_values.values())
    while values:
        value = values.pop()
        if isinstance(value, widgets.Widget):
            found.append(value)
        elif isinstance(value, dict | list | tuple):
            values += value.values() if isinstance(value, dict) else value
    return found


def descendants(owner: widgets.Widget) -> list[widgets.Widget]:
    return [owner, *(part for child in _parts(owner) for part in descendants(child))]


class _Keyboard(AnyWidget):
    """Keeps a notebook's shortcuts away from the control that has the focus."""

    _esm = asset("keyboard.js")


def page_support() -> widgets.Box:
    """Make the invisible box that every outermost widget needs, for the styles and the keyboard."""
    return box("bfif-style", markup("", f"<style>{asset('style.css')}</style>"), _Keyboard())


def markup(css_class: str, value: str = "") -> widgets.HTML:
    return widgets.HTML(value, _dom_classes=css_class.split())


def box(css_class: str, *children: widgets.Widget) -> widgets.Box:
    return widgets.Box(children, _dom_classes=css_class.split())


def button(label: str, tooltip: str, action: Callable[[], Any]) -> widgets.Button:
    control = widgets.Button(description=label, tooltip=tooltip)
    control.on_click(lambda _: action())
    return control


def set_visible(widget: widgets.DOMWidget, visible: bool, keeping_width: bool = False) -> None:
    """Show or hide a widget. A bqplot figure needs ``keeping_width``, or it logs errors."""
    css_class = "bfif-folded" if keeping_width else "bfif-hidden"
    (widget.remove_class if visible else widget.add_class)(css_class)


def set_stale(widget: widgets.DOMWidget, is_stale: bool) -> None:
    """Mark a widget as out of date. It turns grey if that lasts, as it does while a cell runs."""
    (widget.add_class if is_stale else widget.remove_class)("bfif-stale")


class OnDemand(Generic[_Widget]):
    """A widget that is added to ``parent`` when first needed, so that the page opens sooner."""

    def __init__(self, parent: widgets.Box, make: Callable[[], _Widget]) -> None:
        self._parent, self._make = parent, make
        self.built: _Widget | None = None

    def get(self) -> _Widget:
        if self.built is None:
            self.built = self._make()
            self._parent.children += (self.built,)
        return self.built

    def set_visible(self, visible: bool) -> None:
        if visible or self.built is not None:
            set_visible(self.get(), visible, keeping_width=True)


def set_options(control: Any, options: Any, value: Any) -> None:
    if tuple(control.options) != tuple(options):
        control.options = tuple(options)
    control.value = value


def _control_for(phrase: Phrase) -> str:
    """Return the page's name for one of the library's options."""
    if phrase.is_subject:
        return _SUBJECTS.get(phrase.option, phrase.text)
    if label := READING_LABELS.get(phrase.option):
        return f"“{label}{phrase.value and ': '}{phrase.value}” in Reading options"
    return _OPTIONS.get(phrase.option, phrase.text)


class Message(widgets.HTML):
    """Sentences shown as plain text. The widget takes no room while it is empty."""

    def __init__(self, css_class: str = "bfif-note") -> None:
        super().__init__(_dom_classes=[css_class])

    def say(self, *sentences: str) -> None:
        text = html.escape(" ".join(worded(text, _control_for) for text in sentences if text))
        self.value = text and f'<p role="status">{text}</p>'


@contextmanager
def reporting(problem: Message) -> Iterator[None]:
    """Show any error as a message. A user's own function can raise any kind of exception."""
    try:
        yield
    except Exception as error:
        is_plain = isinstance(error, ValueError | OSError)
        problem.say(str(error) if is_plain else f"That failed ({type(error).__name__}: {error}).")
    else:
        problem.say()


@contextmanager
def working(status: Message, text: str) -> Iterator[None]:
    status.say(text)
    try:
        yield
    finally:
        status.say()


class Layers(widgets.Box):
    """A legend whose entries switch the layers on and off."""

    def __init__(self, owner: Panel, entries: dict[str, tuple[str, str]]) -> None:
        self.boxes = {
            name: widgets.Checkbox(
                description=label, tooltip=tip, indent=False, _dom_classes=[f"bfif-layer-{name}"]
            )
            for name, (label, tip) in entries.items()
        }
        super().__init__(list(self.boxes.values()), _dom_classes=["bfif-legend"])

        def choose(_: bool) -> None:
            others = (name for name in owner.layers if name not in self.boxes)
            owner.layers = (*(name for name, box in self.boxes.items() if box.value), *others)

        def reflect(_: Any = None) -> None:
            with owner._muted():
                for name, box in self.boxes.items():
                    box.value = name in owner.layers

        for control in self.boxes.values():
            owner._on_input(control, choose)
        owner.observe(reflect, "layers")
        reflect()


def _hundredths(default: float) -> Any:
    return CFloat(default).tag(
        sync=True, to_json=lambda x, _: round(100 * x), from_json=lambda n, _: n / 100
    )


class HundredthsSlider(widgets.FloatSlider):
    """A slider from −0.99 to 0.99 without a readout. In the browser it runs from −99 to 99.

    The browser echoes a new float back with rounding noise added. If that echo arrives late, it
    undoes a newer setting. Whole numbers are not echoed.
    """

    _model_name = Unicode("IntSliderModel").tag(sync=True)
    _view_name = Unicode("IntSliderView").tag(sync=True)
    value, min, max, step = map(_hundredths, (0, -0.99, 0.99, 0.01))


def set_slider(slider: Any, value: int, lowest: int, highest: int, step: int) -> None:
    """Set a slider's value and range. The range is widened to include the value."""
    if (lowest, max(highest, value), step, value) == (
        slider.min,
        slider.max,
        slider.step,
        slider.value,
    ):
        return
    # Widen the range in a separate message. Otherwise the browser would clamp the value to the old
    # range, and send that back as the user's choice.
    with slider.hold_sync():
        slider.min, slider.max = min(slider.min, lowest, value), max(slider.max, highest, value)
        slider.step = (
            step if (value - slider.min) % step == 0 == (slider.value - slider.min) % step else 1
        )
    slider.value = value
    with slider.hold_sync():
        slider.min, slider.max, slider.step = min(lowest, value), max(highest, value), step


def figure(value: float, digits: int = 7) -> str:
    """Format a number to significant digits, with a true minus sign and a short exponent."""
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
    """Make a table row from cells that are already HTML."""
    return f"<tr{attributes}>{''.join(f'<{tag}>{cell}</{tag}>' for cell in cells)}</tr>"


def key(label: str, color: str, shape: str = "line") -> str:
    """One entry of a legend."""
    return f'<span class="bfif-key"><i class="{shape}" style="color:{color}"></i>{label}</span>'


def typed_number(name: str, text: str) -> float:
    try:
        return float(text.replace("−", "-").replace(",", "."))
    except ValueError:
        raise ValueError(f"{name} must be a number, such as 0.001, not {quoted(text)}.") from None
