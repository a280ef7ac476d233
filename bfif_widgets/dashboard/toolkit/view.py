"""The base class of the views, which redraw when their traits change and have a still picture."""

import base64
import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from traitlets import TraitError, TraitType

from ...core.validation import finite_array, shown, whole_number
from ..model.settings import SettingError
from .panel import Message, Panel, reporting, set_stale

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Check = Callable[[Any, str, Any], Any]


def _is_served() -> bool:
    """Tell whether this is a Voilà page, which always has a kernel and needs no still picture."""
    return "VOILA_PREHEAT" in os.environ or os.environ.get("SERVER_SOFTWARE", "").startswith(
        "voila"
    )


class StillPanel(Panel):
    """A panel with a still picture for saved notebooks. The picture is made only on display."""

    has_still = True

    def paint(self, figure: "Figure") -> None:
        """Draw what is on screen into a matplotlib figure."""
        raise NotImplementedError

    def caption(self) -> str:
        """Return the main figures, to stand above the still picture."""
        return ""

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        bundle: dict[str, Any] = super()._repr_mimebundle_(**kwargs)
        if not self.has_still or _is_served():
            return bundle
        from ...plotting.figures import still_png

        try:
            caption = self.caption()
            bundle["image/png"] = base64.b64encode(still_png(self.paint, caption)).decode()
        except ValueError as error:  # The live widget must still be shown.
            caption = f"There is no still picture: {error}"
        bundle["text/plain"] = f"{bundle['text/plain']}\n{caption}".strip()
        return bundle


def checked(trait: Any, check: Check) -> Any:
    """Make a trait refuse a value for which ``check(view, name, value)`` raises ValueError."""
    return trait.tag(check=check)


def within(lowest: int, highest: int) -> Check:
    return lambda _, name, value: whole_number(name, value, lowest, highest)


def among(choices: Iterable[str]) -> Check:
    def check(_: Any, name: str, value: tuple[Any, ...]) -> None:
        if not all(isinstance(entry, str) and entry in choices for entry in value):
            raise ValueError(f"{name} must be of {tuple(choices)}, not {shown(value)}.")

    return check


def texts(count: int) -> Check:
    def check(_: Any, name: str, value: tuple[Any, ...]) -> None:
        if len(value) != count or not all(isinstance(entry, str) for entry in value):
            raise ValueError(f"{name} must be {count} strings, not {shown(value)}.")

    return check


def are_limits(_: Any, name: str, value: tuple[Any, ...]) -> None:
    ends = finite_array(name, value)
    if ends.shape != (2,) or not ends[0] < ends[1]:
        raise ValueError(
            f"{name} must be (low, high) with low < high, or None, not {shown(value)}."
        )


def is_callable(_: Any, name: str, value: Any) -> None:
    if not callable(value):
        raise ValueError(f"{name} must be a function or None, not {shown(value)}.")


class View(StillPanel):
    """The base class of the views. A value that is refused, or cannot be drawn, changes nothing."""

    def __init__(self, css_class: str, **traits: Any) -> None:
        self._is_held = True
        if checks := self.trait_names(check=lambda check: check is not None):
            self._register_validator(View._check, checks)
        super().__init__(css_class, **traits)
        self._problem = Message("bfif-problem")
        self._spares.append(self._problem)
        self._pace = self._paced(self._catch_up)

    def _check(self, proposal: Any) -> Any:
        trait: TraitType[Any, Any] = proposal.trait
        if proposal.value is not None:
            try:
                trait.metadata["check"](self, trait.name, proposal.value)
            except ValueError as error:
                raise SettingError(str(error)) from None
        return proposal.value

    def _draw_on(self, *names: str) -> None:
        """Draw now, and whenever one of these traits changes."""
        self._is_held = False
        self.observe(
            lambda c: None if self._is_held else self._draw_or_undo({c.name: c.old}), names
        )
        self._draw()

    def update(self, **traits: Any) -> None:
        """Set several traits, and draw once. If that fails, none changes.

        Parameters
        ----------
        **traits : dict
            New values of the view's traits.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> takagi = bfif.FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
        >>> view = bfif.CurveView(takagi)
        >>> view.update(step=3, window=(0, 0.5))
        >>> view.step
        3
        """
        unknown = set(traits) - set(self.trait_names())
        if unknown:
            raise ValueError(f"{type(self).__name__} has no trait {min(unknown)!r}.")
        before = {name: getattr(self, name) for name in traits}
        try:
            self._set_quietly(traits)
        except TraitError:
            self._set_quietly(before)
            raise
        self._draw_or_undo(before)

    def _set_quietly(self, traits: dict[str, Any]) -> None:
        was_held, self._is_held = self._is_held, True
        try:
            with self.hold_trait_notifications():
                for name, value in traits.items():
                    setattr(self, name, value)
        finally:
            self._is_held = was_held

    def _draw_or_undo(self, before: dict[str, Any]) -> None:
        set_stale(self, is_behind := not self._pace.is_due())
        if is_behind:
            return
        try:
            self._draw()
        except Exception:  # A user's own function can raise anything.
            self._set_quietly(before)
            self._draw()
            raise
        self._problem.say()

    def _catch_up(self) -> None:
        set_stale(self, False)
        with reporting(self._problem):
            self._draw()

    def _draw(self) -> None:
        raise NotImplementedError
