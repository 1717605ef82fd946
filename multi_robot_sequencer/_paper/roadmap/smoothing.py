"""The four smoothing steps of section V-D.

Each makes one random change to three or more waypoints and keeps both ends. A row is a label, such as the time, and
then the joints. Whether the result is clear and better is for the caller to find out.
"""

import numpy as np

from ..._model.geometry import Array


def shortcut(rows: Array, rng: np.random.Generator) -> Array:
    """Go straight from one waypoint to a later one."""
    first, last = _stretch(rows, rng)
    return np.concatenate([rows[: first + 1], rows[last:]])


def cut_corner(rows: Array, rng: np.random.Generator) -> Array:
    """Replace a waypoint with a point on each of its edges."""
    k = rng.integers(1, len(rows) - 1)
    sides = rows[k] + rng.uniform(0.1, 0.45) * (rows[[k - 1, k + 1]] - rows[k])
    return np.concatenate([rows[:k], sides, rows[k + 1 :]])


def partial_shortcut(rows: Array, rng: np.random.Generator) -> Array:
    """A shortcut for one joint alone."""
    (first, last), joint = _stretch(rows, rng), rng.integers(1, rows.shape[1])
    along = np.cumsum([0.0, *np.linalg.norm(np.diff(rows[first : last + 1], axis=0), axis=1) + 1e-12])
    changed = rows.copy()
    changed[first : last + 1, joint] = np.interp(along, along[[0, -1]], rows[[first, last], joint])
    return changed


def moving_average(rows: Array, rng: np.random.Generator) -> Array:
    """Draw each waypoint of a stretch towards the middle of its neighbours."""
    first, last = _stretch(rows, rng)
    middles = (rows[first : last - 1, 1:] + rows[first + 2 : last + 1, 1:]) / 2
    changed = rows.copy()
    changed[first + 1 : last, 1:] += rng.uniform(0.05, 0.67) * (middles - rows[first + 1 : last, 1:])
    return changed


STEPS = (shortcut, cut_corner, partial_shortcut, moving_average)


def _stretch(rows: Array, rng: np.random.Generator) -> tuple[int, int]:
    """Two waypoints with at least one between them."""
    first = int(rng.integers(len(rows) - 2))
    return first, int(rng.integers(first + 2, len(rows)))
