"""Random changes to postures and to polylines in joint space."""

import math

from .._compiled.decorators import inner
from .._compiled.records import Table
from .._kinematics.postures import copy_posture, interpolate
from .._model.geometry import Array
from .rng import Rng, normal, randrange, uniform
from .store import JointRange


@inner
def set_home(joints: Table[JointRange], q: Array) -> None:
    for j in range(len(q)):
        q[j] = joints[j].home


@inner
def scatter(joints: Table[JointRange], rng: Rng, q: Array, homeward: float, spread: float) -> None:
    """Move a posture a share of the way home, and by about `spread` radians (or quarter strokes) in each joint."""
    for j in range(len(q)):
        joint = joints[j]
        scale = spread * min(1.0, (joint.upper - joint.lower) / 4)
        value = q[j] + homeward * (joint.home - q[j]) + scale * normal(rng)
        q[j] = min(max(value, joint.lower), joint.upper)


@inner
def perturb(joints: Table[JointRange], rng: Rng, points: Array, changed: Array) -> int:
    """Fill `changed` with a polyline that has one via point added, removed or moved. Returns its number of points."""
    count = len(points)
    choice = uniform(rng)
    adding = count == 2 or (choice < 0.15 and count < 6)
    removing = not adding and choice > 0.88
    at = 1 + randrange(rng, count - 1 if adding else count - 2)
    for k in range(count):
        if k != at or not removing:
            copy_posture(points[k], changed[k + (adding and k >= at) - (removing and k > at)])
    if removing:
        return count - 1
    via, before, after = changed[at], changed[at - 1], changed[at + 1]
    size = math.exp(-3.5 * uniform(rng))
    if adding:
        interpolate(before, after, 0.15 + 0.7 * uniform(rng), via)
    choice = uniform(rng)
    if choice < 0.25:
        scatter(joints, rng, via, 0.6 * size * normal(rng), 0.0)
    elif choice < 0.5:
        joint = randrange(rng, len(via))
        scatter(joints[joint:], rng, via[joint : joint + 1], 0.0, size)
    elif choice < 0.7 or adding:
        scatter(joints, rng, via, 0.0, 0.5 * size)
    else:
        # A partial shortcut: towards the chord between its neighbours, in all joints or in one.
        share = uniform(rng)
        pull = uniform(rng)
        only = randrange(rng, 2 * len(via))
        for j in range(len(via)):
            if only >= len(via) or only == j:
                via[j] += pull * (before[j] + share * (after[j] - before[j]) - via[j])
    return count + adding
