"""Whether a traverse keeps the cell's whole `padding`, and less only near an end that is closer.

The usual query lets a pair that is close at one end stay close all the way. Here only a pair that is close at `home`
may, since that is how the arm is built or mounted.
"""

import numpy as np

from .._compiled.decorators import compiled, inner
from .._kinematics.chain import place_frames
from .._kinematics.rigid import Vec, norm, place, pose_at, sub
from .._model.geometry import Array
from .._trajectory.knots import cubic, positions_at
from .alone import ContactSettings, find_contact
from .scene import Flags, Held, Scene

_STEP = 0.002
"""Seconds."""


@inner
def _flange_at(scene: Scene, arm: int, knots: Array, time: float, flange: Vec, scratch: tuple[Array, Array]) -> Vec:
    q, frames = scratch
    positions_at(knots, time, 0, q)
    place_frames(scene.chains[arm][: len(frames)], q, frames)
    return place(pose_at(frames[scene.arms[arm].flange_frame]), flange)


@inner
def _cut(knots: Array, piece: int, time: float, row: Array) -> None:
    dof = knots.shape[1] // 2
    since = time - knots[piece, 0]
    row[0] = time
    for j in range(dof):
        c0, c1, c2, c3 = cubic(knots, piece, j)
        row[1 + j] = c0 + since * (c1 + since * (c2 + since * c3))
        row[1 + dof + j] = c1 + since * (2 * c2 + 3 * since * c3)


@compiled
def keeps_padding(
    scene: Scene, arm: int, knots: Array, held: Held, flags: Flags, home: Array, flange: Vec, near: float
) -> bool:
    """An end's surroundings last until the point `flange`, of the frame that carries it, has moved by `near` (m)."""
    settings = ContactSettings(flags, True, (home, home))
    if find_contact(scene, arm, knots, held, settings).time < 0 or len(knots) == 1:
        return True
    scratch = np.empty(len(home)), np.empty((scene.arms[arm].frame_count, 12))
    span = np.array([knots[0, 0], knots[-1, 0]])
    for end in range(2):
        row = end * (len(knots) - 1)
        if find_contact(scene, arm, knots[row : row + 1], held, settings).time >= 0:
            origin = _flange_at(scene, arm, knots, span[end], flange, scratch)
            step = -_STEP if end else _STEP
            while norm(sub(_flange_at(scene, arm, knots, span[end] + step, flange, scratch), origin)) < near:
                span[end] += step
                if span[0] + 2 * _STEP > span[1]:
                    return True
    first = 0
    last = len(knots) - 1
    while knots[first + 1, 0] <= span[0] + 1e-9:
        first += 1
    while knots[last - 1, 0] >= span[1] - 1e-9:
        last -= 1
    middle = knots[first : last + 1].copy()
    _cut(knots, first, span[0], middle[0])
    _cut(knots, last - 1, span[1], middle[-1])
    return find_contact(scene, arm, middle, held, settings).time < 0
