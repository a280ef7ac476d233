"""Runs "How it works" on an explorer's model and view."""

from typing import Any

import ipywidgets as widgets

from ..model.construction import BERNSTEIN
from ..model.model import Model
from ..model.setting import Settings
from ..model.sources import DataSource, Snapshot
from ..toolkit.panel import Message, box, reporting, set_visible
from .card import Guide
from .course import LESSONS, Lesson


class Teacher:
    """The guide goes on top of ``pictures``. It closes when the work is no longer its subject."""

    def __init__(self, model: Model, view: Any, pictures: widgets.Box, problem: Message) -> None:
        self._model, self._view, self._pictures, self._problem = model, view, pictures, problem
        self._first_layers = view.layers
        self._guide: Guide | None = None
        # It has its place from the start: a 3D view that is moved down is drawn twice over.
        self._place = box("bfif-contents")
        pictures.children = self._place, view
        self._source: Any = None
        """That which the open guide speaks of."""
        self._detour: tuple[Settings, Snapshot] | None = None
        """What the open lesson has set, and the work before that."""
        model.observe(lambda _: self._close_if_off_subject(), "revision")

    def open(self) -> None:
        if self._guide is None:
            lessons = LESSONS[self._model.interpolant.noun]
            self._guide = Guide(lessons, reporting(self._problem)(self._teach))
            self._place.children = [self._guide]
        self._pictures.add_class("bfif-guided")
        self._guide.turn_to()

    def _teach(self, lesson: Lesson | None) -> None:
        model, self._source = self._model, None
        self._end_detour()
        if lesson is None:
            return self._close()
        has_no_triangle = model.dimensions == 2 and isinstance(model.source, DataSource)
        if model.construction != BERNSTEIN or has_no_triangle:
            model.configure(example=model.trait_defaults("example"), construction=BERNSTEIN)
        if lesson.detour:
            self._detour = lesson.detour, model.snapshot()
            model.configure(**lesson.detour)
        model.step = lesson.step
        self._view.point_out(lesson.shows, lesson.layers)
        self._source = model.source

    def _end_detour(self) -> None:
        """Take back what the lesson has set, but not what the user has chosen meanwhile."""
        if self._detour is None:
            return
        (changes, (settings, source)), self._detour = self._detour, None
        if "example" not in changes:
            self._model.configure(**{name: settings[name] for name in changes})
        elif self._model.example == changes["example"]:  # All settings went with that example.
            self._model.restore(settings, source)

    def _close_if_off_subject(self) -> None:
        model = self._model
        is_new_file = model.source is not self._source and model.example == "custom"
        if self._source is not None and (is_new_file or model.construction != BERNSTEIN):
            self._close()

    def _close(self) -> None:
        self._source = self._detour = None
        if self._guide:
            set_visible(self._guide, False)
        self._pictures.remove_class("bfif-guided")
        self._model.step = None
        self._view.point_out("", self._first_layers)
