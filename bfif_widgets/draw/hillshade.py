"""A surface from above, lit from the north-west and tinted by height."""

import io

import numpy as np

from ..core.arrays import Array
from .color_scale import ColorScale

_TYPICAL_SLOPE = 0.55


def exaggeration(heights: Array) -> float:
    """Heights and distances are often in different units, so slopes are scaled to a usual size."""
    steps = np.concatenate([np.abs(np.diff(heights, axis=axis)).ravel() for axis in (0, 1)])
    steps = steps[np.isfinite(steps)]
    if not steps.size:
        return 0.0
    rounding = 1e-13 * float(np.nanmax(np.abs(heights)))
    return _TYPICAL_SLOPE / max(1.25 * float(steps.mean()), rounding, 1e-300)


def hillshade_png(heights: Array, scale: ColorScale, steepening: float) -> bytes:
    """``heights[i, j]`` is pixel i from the left and j from the bottom; NaN is left clear."""
    from matplotlib.image import imsave

    east, north = np.nan_to_num(np.array(np.gradient(heights)) * steepening)
    light = (0.5 * east - 0.5 * north + 0.71) / np.sqrt(1 + east**2 + north**2)
    colors = 0.3 + 0.7 * scale(np.nan_to_num(heights, nan=scale.low))
    colors[..., :3] *= (0.2 + 1.05 * light.clip(0))[..., None]
    colors[..., 3] = np.isfinite(heights)
    pixels, file = (255 * colors.clip(0, 1)).astype(np.uint8), io.BytesIO()
    imsave(
        file, pixels.transpose(1, 0, 2)[::-1].copy(), format="png", pil_kwargs={"compress_level": 1}
    )
    return file.getvalue()
