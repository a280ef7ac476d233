"""A file that is open on the page, with the user's options for reading it."""

import io
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ...core.interpolant import Call
from ...core.samples import Samples
from ...core.units import bare_name
from ...io.read.content import companions_of, is_file, read_bytes
from ...io.read.errors import ReadError
from ...io.read.formats.netcdf import Dimension, is_netcdf, layout_of
from ...io.read.reader import read_samples

Layout = dict[str, dict[str, Dimension]]
"""For each variable of a netCDF file, its dimensions."""
_MOST_TRIED = 4


@dataclass(frozen=True, eq=False)
class OpenFile:
    """A file's content, and the options of ``read_samples`` with which it is read.

    Saved work holds the samples that were read, and not the file. When it is opened, ``content`` is
    None, and changing an option needs the file again.
    """

    name: str
    content: Any
    options: dict[str, Any] = field(default_factory=dict)
    path: str | None = None
    is_typed: bool = False
    companions: dict[str, bytes] = field(default_factory=dict)
    saved_samples: Samples | None = None
    _layouts: list[Layout] = field(default_factory=list)
    """A cache of the layout, which is shared by all copies of this file with other options."""

    @classmethod
    def of(cls, source: Any, **options: Any) -> "OpenFile":
        if not is_file(source):
            return cls("Your data", source).answered(**options)
        content, name = read_bytes(source)
        path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
        return cls(name, content, {}, path, companions=companions_of(source)).answered(**options)

    @classmethod
    def as_saved(cls, samples: Samples, options: dict[str, Any], layout: Layout) -> "OpenFile":
        return cls(samples.source, None, options, saved_samples=samples, _layouts=[layout])

    def answered(self, **options: Any) -> "OpenFile":
        """Return the same file with other options. A value of None removes that option."""
        merged = {k: _plain(v) for k, v in (self.options | options).items() if v is not None}
        if merged == self.options:
            return self
        return replace(self, options=merged, saved_samples=None)

    @cached_property
    def samples(self) -> Samples:
        if self.saved_samples is not None:
            return self.saved_samples
        if self.content is None:
            raise ValueError(
                f"Saved work holds only the values that were on show. Open {self.name} again to "
                "see this choice."
            )
        if not isinstance(self.content, bytes):
            return replace(read_samples(self.content, **self.options), source=self.name)
        file: Any = io.BytesIO(self.content)
        file.name, file.companions = self.name, self.companions
        return read_samples(file, **self.options)

    @property
    def layout(self) -> Layout:
        """A netCDF file's variables and dimensions.

        It is empty for other files and damaged ones.
        """
        if not self._layouts:
            layout: Layout = {}
            with suppress(ReadError):  # The error is reported when the samples are read.
                if isinstance(self.content, bytes) and is_netcdf(self.content):
                    layout = layout_of(self.content)
            self._layouts.append(layout)
        return self._layouts[0]

    def with_slice(self, dimensions: int) -> "OpenFile":
        """Choose a slice of a stack: a series in time for a curve, and a map for a surface."""
        if not (layout := self.layout):
            return self
        name = str(self.options.get("sheet"))
        name = name if name in layout else max(layout, key=lambda variable: len(layout[variable]))
        axes, chosen = layout[name], self.options.get("at", {})
        times = [dim for dim in axes if axes[dim].is_time]
        places = [dim for dim in axes if dim not in times]
        kept = times[:1] if times and (dimensions == 1 or len(places) < 2) else places[-2:]
        at = {dim: chosen.get(dim, axes[dim].usual) for dim in axes if dim not in kept}
        return self.answered(sheet=name if len(layout) > 1 else None, at=at or None)

    def with_dates(self, name: str = "") -> "OpenFile":
        """If the reader asks which columns to read, choose a column of dates and the column
        ``name``.

        Without a name, the first other column is taken. If no such choice can be read, the file is
        returned unchanged.
        """
        try:
            _ = self.samples
        except ReadError as error:
            choices = error.choices if error.option == "columns" else ()
            for x in choices[:_MOST_TRIED]:
                others = [
                    y for y in choices if y != x and (not name or bare_name(y) == bare_name(name))
                ]
                with suppress(ReadError):
                    if others and (file := self.answered(columns=[x, others[0]])).has_dates:
                        return file
        return self

    @property
    def has_dates(self) -> bool:
        return self.samples.points.dtype.kind == "M"

    @property
    def is_on_disk(self) -> bool:
        """Whether the user has this as a file, unlike pasted text or an object in a notebook."""
        return isinstance(self.content, bytes | None) and not self.is_typed

    @property
    def call(self) -> Call | None:
        """The call that reads the file as it was read here."""
        is_bytes = isinstance(self.content, bytes) and not self.is_typed
        return (
            Call("read_samples", {"path": self.path or self.name}, self.options)
            if is_bytes
            else None
        )


def _plain(value: Any) -> Any:
    """Convert an option to plain Python values, which can be written into generated code."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    return (
        [_plain(item) for item in value]
        if isinstance(value, Iterable) and not isinstance(value, str)
        else value
    )
