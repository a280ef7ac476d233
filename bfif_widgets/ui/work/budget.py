"""What one link or saved file may spend. It is checked before the memory or the time is taken."""

import math
from dataclasses import dataclass

_BYTES, _BYTES_A_BYTE = 96 * 2**20, 16  # Real data pack less well than that, or are small.
_WORK, _WORK_A_BYTE = 10_000_000, 20  # The first is about a second's.
_OVERHEAD = 20  # What a cell costs at any degree, in degrees.
_MOST_CALLS = 6
_REMEDY = "A file of your own opens in code, with load(path, trusted=True)."


@dataclass
class Budget:
    memory: float
    work: float
    calls: int = _MOST_CALLS

    @classmethod
    def for_size(cls, size: int) -> "Budget":
        """Large data earn their own allowance, by the bytes that they take."""
        return cls(_BYTES + _BYTES_A_BYTE * size, _WORK + _WORK_A_BYTE * size)

    @classmethod
    def for_file(cls, content: bytes, trusted: bool) -> "Budget":
        """Whatever was saved must open again, so its owner can lift the limits."""
        return cls(math.inf, math.inf) if trusted else cls.for_size(len(content))

    def take_memory(self, size: int) -> None:
        self.memory -= size
        if self.memory < 0:
            raise ValueError(f"its arrays unpack to more than its size can account for. {_REMEDY}")

    def take_work(self, cells: float, degree: float, effort: float) -> None:
        self.work -= cells * (degree + _OVERHEAD) * effort
        if not self.work >= 0:
            raise ValueError(
                f"it asks for more subdivisions, at its degree, than stored work may. {_REMEDY}"
            )

    def take_call(self) -> None:
        self.calls -= 1
        if self.calls < 0:
            raise ValueError("it builds more than one interpolant needs.")
