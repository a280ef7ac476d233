"""A file's content, with the answers that its user has given about it."""

import io
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ...io.read.content import Source, read_bytes
from ...io.read.samples import Samples, read_samples


@dataclass(frozen=True, eq=False)
class OpenFile:
    name: str
    content: bytes
    options: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, source: Source, **options: Any) -> "OpenFile":
        content, name = read_bytes(source)
        return cls(name, content).answered(**options)

    def answered(self, **options: Any) -> "OpenFile":
        """The same file with other options; None takes an answer back."""
        merged = self.options | options
        return replace(self, options={k: v for k, v in merged.items() if v is not None})

    @cached_property
    def samples(self) -> Samples:
        file = io.BytesIO(self.content)
        file.name = self.name
        return read_samples(file, **self.options)
