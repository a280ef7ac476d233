"""Which parts of the data the bank is learnt from: all of them, or blocks that are spread evenly.

That depends on their shape alone, so a file, an array and a lazy array give the same bank.
"""

import math

import numpy as np

_MOST_CELLS = {1: 2**15, 2: 2**18}
_BLOCK_SIDE = {1: 512, 2: 64}
_MOST_BLOCKS = 2_048
# Multiples of these fill the unit square evenly, without falling in step with a season or a stripe.
_STRIDES = (0.7548776662466927, 0.5698402909980532)

Block = tuple[int, tuple[slice, ...]]


def sample_blocks(shape: tuple[int, ...], layers: int = 1) -> list[Block]:
    """For each block, its slice of the stack and its window there. All are of one shape."""
    most = _MOST_CELLS[len(shape)]
    if math.prod(shape) * layers <= most and layers <= _MOST_BLOCKS:
        return [(layer, tuple(slice(0, n) for n in shape)) for layer in range(layers)]
    sides = [min(n, _BLOCK_SIDE[len(shape)]) for n in shape]
    count = min(most // math.prod(sides), _MOST_BLOCKS)
    found = []
    for n in range(count):
        shares = (0.5 + n * np.array(_STRIDES[: len(shape)])) % 1
        starts = (shares * (np.subtract(shape, sides) + 1)).astype(int).tolist()
        window = tuple(slice(at, at + side) for at, side in zip(starts, sides, strict=True))
        found.append((n * layers // count, window))
    return found
