"""The sample of limited size to which the model of a series, a raster or a stack is fitted."""

import math

import numpy as np

_MOST_CELLS = {1: 2**15, 2: 2**18}
_BLOCK_SIDE = {1: 512, 2: 64}
_MOST_BLOCKS = 2_048
LARGE_STACK = 2**22
_FEW_PLACES, _SHORTEST_STRETCH = 12, 24
# Multiples of these two numbers fill the unit square evenly, so the sample cannot fall in step with
# a season or with stripes.
_STRIDES = (0.7548776662466927, 0.5698402909980532)
SampleBlock = tuple[int, tuple[slice, ...]]


def sample_blocks(
    shape: tuple[int, ...], layers: int = 1, from_few_places: bool = False
) -> list[SampleBlock]:
    """Choose the blocks that a model is fitted to: all the data, or evenly spread ones.

    Each block is the index of a slice of the stack and a window in that slice. The choice depends
    on the shape alone, so a file, an array and a lazy array give the same model. With
    ``from_few_places``, the blocks of a large stack lie close together, so that few of its chunks
    need be read.
    """
    most = _MOST_CELLS[len(shape)]
    if math.prod(shape) * layers <= most and layers <= _MOST_BLOCKS:
        return [(layer, tuple(slice(0, n) for n in shape)) for layer in range(layers)]
    is_large = from_few_places and layers > _FEW_PLACES and math.prod(shape) * layers > LARGE_STACK
    if is_large and len(shape) == 1:
        return _few_stretches(shape[0], layers)
    sides = [min(n, _BLOCK_SIDE[len(shape)]) for n in shape]
    count = min(most // math.prod(sides), _MOST_BLOCKS)
    found = []
    for n in range(count):
        shares = (0.5 + n * np.array(_STRIDES[: len(shape)])) % 1
        starts = (shares * (np.subtract(shape, sides) + 1)).astype(int).tolist()
        window = tuple(slice(at, at + side) for at, side in zip(starts, sides, strict=True))
        place = n * _FEW_PLACES // count * layers // _FEW_PLACES
        found.append((place if is_large else n * layers // count, window))
    return found


def _few_stretches(count: int, layers: int) -> list[SampleBlock]:
    """Choose two stretches of time, and take both from a few runs of neighbouring slices."""
    side = min(count, int(np.clip(count // 16, _SHORTEST_STRETCH, _BLOCK_SIDE[1])))
    starts = sorted({(count - side) * n // 8 for n in (1, 5)})
    run = max(1, min(layers, _MOST_CELLS[1] // (side * len(starts)), _MOST_BLOCKS) // _FEW_PLACES)
    firsts = (
        np.arange(_FEW_PLACES) + _STRIDES[0] * np.arange(1, _FEW_PLACES + 1) % 1
    ) / _FEW_PLACES
    chosen = np.unique((firsts * (layers - run)).astype(int)[:, None] + np.arange(run))
    return [(n, (slice(at, at + side),)) for at in starts for n in chosen.tolist()]
