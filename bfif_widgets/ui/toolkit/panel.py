"""The base of all our boxes, and small parts to fill them with."""

import html
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any, Generic, TypeVar

import ipywidgets as widgets

from .timing import Later, Paced

Part = TypeVar("Part", bound=widgets.DOMWidget)


@cache
def asset(name: str) -> str:
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


class Panel(widgets.Box):
    """A box whose ``close()`` frees every widget and timer that it owns."""

    def __init__(self, css_class: str, **kwargs: Any) -> None:
        self._spares: list[widgets.Widget] = []  # Owned, though not always on the page.
        self._timers: list[Later] = []
        self._is_muted = False
        super().__init__(_dom_classes=("bfif", css_class), **kwargs)

    def _later(self, delay: float, action: Callable[[], None]) -> Later:
        self._timers.append(Later(delay, action))
        return self._timers[-1]

    def _paced(self, action: Callable[[], None]) -> Paced:
        self._timers.append(paced := Paced(action))
        return paced

    @contextmanager
    def _muted(self) -> Iterator[None]:
        """Within this, changes to controls are ours and not the user's."""
        before, self._is_muted = self._is_muted, True
        try:
            yield
        finally:
            self._is_muted = before

    def _on_input(self, control: Any, action: Callable[[Any], Any], name: str = "value") -> None:
        control.observe(lambda change: None if self._is_muted else action(change.new), name)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"  # The default lists every child, the stylesheet too.

    def close(self) -> None:
        if getattr(self, "comm", None) is None:
            return
        for timer in self._timers:
            timer.cancel()
        parts = [*_parts(self), *self._spares]
        # The box goes first: closing a figure that an open box still holds hangs Voilà.
        super().close()
        self.unobserve_all()
        while parts:
            part = parts.pop()
            if part.comm is not None:
                parts += [] if isinstance(part, Panel) else _parts(part)
                part.close()


def _parts(owner: widgets.Widget) -> list[widgets.Widget]:
    """The widgets that another one's traits hold, at any depth of lists and dicts."""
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


def stylesheet() -> widgets.HTML:
    return markup("bfif-style", f"<style>{asset('style.css')}</style>")


def markup(css_class: str, value: str = "") -> widgets.HTML:
    return widgets.HTML(value, _dom_classes=css_class.split())


def box(css_class: str, *children: widgets.Widget) -> widgets.Box:
    return widgets.Box(children, _dom_classes=css_class.split())


def button(label: str, tooltip: str, action: Callable[[], Any]) -> widgets.Button:
    control = widgets.Button(description=label, tooltip=tooltip)
    control.on_click(lambda _: action())
    return control


def set_visible(widget: widgets.DOMWidget, visible: bool, keeping_width: bool = False) -> None:
    """bqplot logs errors for a figure that has no width, so a box that holds one keeps its own."""
    css_class = "bfif-folded" if keeping_width else "bfif-hidden"
    (widget.remove_class if visible else widget.add_class)(css_class)


class OnDemand(Generic[Part]):
    """A picture that joins ``parent`` when it is first needed, so that the page opens sooner."""

    def __init__(self, parent: widgets.Box, make: Callable[[], Part]) -> None:
        self._parent, self._make = parent, make
        self.built: Part | None = None

    def get(self) -> Part:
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


class Message(widgets.HTML):
    """Sentences as plain text; it takes no room while it has none."""

    def __init__(self, css_class: str = "bfif-note") -> None:
        super().__init__(_dom_classes=[css_class])

    def say(self, *sentences: str) -> None:
        text = html.escape(" ".join(sentence for sentence in sentences if sentence))
        self.value = text and f'<p role="status">{text}</p>'


@contextmanager
def reporting(problem: Message) -> Iterator[None]:
    """A failure becomes a sentence. Users' own functions can raise anything."""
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
            owner.layers = tuple(name for name, box in self.boxes.items() if box.value)

        def reflect(_: Any = None) -> None:
            with owner._muted():
                for name, box in self.boxes.items():
                    box.value = name in owner.layers

        for control in self.boxes.values():
            owner._on_input(control, choose)
        owner.observe(reflect, "layers")
        reflect()
