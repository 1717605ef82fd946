"""Finer grids whose spacing changes gradually, so that a spline through them does not ring."""

import numpy as np

from .._model.geometry import Array

_GROWTH = 0.5
"""A step is longer than its neighbour by about this share at most."""


def subdivided(s: Array, parts: Array) -> Array:
    """Rising values `s` and more between: each interval is cut into at least its `parts`, and others as needed."""
    widths = np.diff(s)
    wanted = np.where(parts > 1, widths / np.ceil(np.maximum(parts, 1)), s[-1] - s[0])
    steps = np.minimum(np.append(wanted, np.inf), np.append(np.inf, wanted))
    steps = np.minimum(steps, np.minimum.accumulate(steps - _GROWTH * s) + _GROWTH * s)
    steps = np.minimum(steps, np.minimum.accumulate((steps + _GROWTH * s)[::-1])[::-1] - _GROWTH * s)
    # Within an interval the steps grow geometrically, from the one wanted at its start to the one at its end.
    growth = np.log(steps[1:] / steps[:-1])
    growth[np.abs(growth) < 1e-9] = 1e-9
    counts = np.maximum(np.ceil(widths / steps[:-1] * growth / np.expm1(growth) - 0.25), 1).astype(int)
    interval = np.repeat(np.arange(len(widths)), counts)
    share = (np.arange(len(interval)) - (np.cumsum(counts) - counts)[interval]) / counts[interval]
    offsets = widths[interval] * np.expm1(growth[interval] * share) / np.expm1(growth[interval])
    return np.append(s[interval] + offsets, s[-1])
