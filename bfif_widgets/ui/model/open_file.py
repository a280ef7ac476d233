"""A file's content or a notebook's object, with the answers that its user has given about it."""

import io
import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ...core.interpolant import Call
from ...io.read.content import companions_of, is_file, read_bytes
from ...io.read.samples import Samples, read_samples


@dataclass(frozen=True, eq=False)
class OpenFile:
    name: str
    content: Any
    options: dict[str, Any] = field(default_factory=dict)
    path: str | None = None
    is_typed: bool = False
    companions: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def of(cls, source: Any, **options: Any) -> "OpenFile":
        if not is_file(source):
            return cls("Your data", source).answered(**options)
        content, name = read_bytes(source)
        path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
        return cls(name, content, {}, path, companions=companions_of(source)).answered(**options)

    def answered(self, **options: Any) -> "OpenFile":
        """The same file with other options; None takes an answer back."""
        merged = {k: _plain(v) for k, v in (self.options | options).items() if v is not None}
        return replace(self, options=merged)

    @cached_property
    def samples(self) -> Samples:
        if not isinstance(self.content, bytes):
            return replace(read_samples(self.content, **self.options), source=self.name)
        file: Any = io.BytesIO(self.content)
        file.name, file.companions = self.name, self.companions
        return read_samples(file, **self.options)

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
    """As something that generated code can spell."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return (
        [_plain(item) for item in value]
        if isinstance(value, Iterable) and not isinstance(value, str)
        else value
    )
