import asyncio

import ipywidgets as widgets

from bfif_widgets.dashboard.toolkit.panel import Message, descendants

RIGHT = [(0, 0), (1, 0), (0, 1)]


class SkippingLoop(asyncio.SelectorEventLoop):
    """A real event loop whose clock jumps to the next timer, so that no test sleeps."""

    now = 0.0

    def __init__(self):
        super().__init__()
        self.failures = []
        self.set_exception_handler(lambda _, context: self.failures.append(context["exception"]))

    def time(self):
        return self.now

    def run_timers(self):
        asyncio._set_running_loop(None)
        try:
            while waiting := [timer.when() for timer in self._scheduled if not timer.cancelled()]:
                self.now = max(self.now, min(waiting))
                self.call_soon(self.stop)
                self.run_forever()
        finally:
            asyncio._set_running_loop(self)
        if self.failures:
            raise self.failures.pop()

    def drop_timers(self):
        for timer in list(self._scheduled):
            if not timer.cancelled():
                timer._callback.__self__.cancel()


def settle(widget=None):
    asyncio.get_running_loop().run_timers()
    return widget


def control(explorer, label):
    settle()
    return next(w for w in descendants(explorer) if getattr(w, "description", None) == label)


def said(explorer, css_class=None):
    messages = (w for w in descendants(settle(explorer)) if isinstance(w, Message))
    return "".join(w.value for w in messages if css_class in (None, *w._dom_classes))


def problems(explorer):
    return said(explorer, "bfif-problem")


def is_shown(root, widget):
    """Whether neither the widget nor a box around it is hidden."""
    if {"bfif-hidden", "bfif-folded"} & set(getattr(root, "_dom_classes", ())):
        return False
    return root is widget or any(is_shown(child, widget) for child in getattr(root, "children", ()))


def open_widgets():
    return len(widgets.widget._instances)
