"""Where an arm may be at the ends of an operation, and the least time from one such stop to the next."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compiled.decorators import compiled
from .._kinematics.forward import flange
from .._model.cell import Arm
from .._model.geometry import Array, Indices
from .._operations.flying import flown_span, passing_states
from .._operations.motion import OperationVariant
from .._trajectory.rest_to_rest import least_flying_time, least_time


class Stop(NamedTuple):
    """The variants of one operation on one arm, a row each. With slack, one row stands for many."""

    starts: Array
    ends: Array
    """Joint values."""
    joint_slack: Array
    """By how much each joint may differ from those."""
    winds: NDArray[np.bool_]
    """Whether each joint may also lie whole turns further."""
    flange_starts: Array
    flange_ends: Array
    """Positions in the world."""
    flange_slack: Array
    """Metres by which the flange may lie from those."""
    start_speeds: Array
    end_speeds: Array
    """The most that each joint may have there. With a flying start or end, a row is for what lies between the two."""
    seconds: Array
    spins: Indices
    """Within a job, only variants with the same number follow each other."""


class Limits(NamedTuple):
    """Of an arm's joints and then, as if it were one more joint, of the distance that its flange covers."""

    velocity: Array
    acceleration: Array
    levers: Array
    """Metres a second of the flange, at most, for a unit of each joint's speed."""


def exact_stop(arm: Arm, starts: Array, ends: Array, seconds: Array, spins: Sequence[int]) -> Stop:
    flange_starts, flange_ends = np.ascontiguousarray(flange(arm, np.array([starts, ends]))[..., :3, 3])
    return Stop(
        starts=starts,
        ends=ends,
        joint_slack=np.zeros(starts.shape),
        winds=np.zeros(starts.shape, np.bool_),
        flange_starts=flange_starts,
        flange_ends=flange_ends,
        flange_slack=np.zeros(len(starts)),
        start_speeds=np.zeros(starts.shape),
        end_speeds=np.zeros(starts.shape),
        seconds=seconds,
        spins=np.array(spins, np.int64),
    )


def stop_of(arm: Arm, variants: Sequence[OperationVariant], spins: Sequence[int]) -> Stop:
    states = np.array([passing_states(variant) for variant in variants]).swapaxes(0, 1)
    starts, ends = states[..., : arm.dof].copy()
    start_speeds, end_speeds = np.abs(states[..., arm.dof : 2 * arm.dof]).copy()
    seconds = np.array([end - start for start, end in map(flown_span, variants)])
    return exact_stop(arm, starts, ends, seconds, spins)._replace(start_speeds=start_speeds, end_speeds=end_speeds)


def home_stop(arm: Arm) -> Stop:
    home = np.array([arm.home], float)
    return exact_stop(arm, home, home, np.zeros(1), [0])


def joined(stops: Sequence[Stop]) -> Stop:
    return stops[0] if len(stops) == 1 else Stop(*map(np.concatenate, zip(*stops, strict=True)))


@compiled
def arrivals(limits: Limits, left: Array, source: Stop, target: Stop, same_spin: bool) -> Array:
    """When each variant of `target` can start, given when those of `source` end.

    `left` has a row for each variant, and a column for each of several cases that are worked out side by side.
    """
    dof = source.ends.shape[1]
    origin = np.zeros(dof + 1)
    distances = np.empty(dof + 1)
    speeds = np.empty(dof + 1)
    reached = np.full((len(target.seconds), left.shape[1]), np.inf)
    for v in range(len(target.seconds)):
        for u in range(len(source.seconds)):
            if same_spin and source.spins[u] != target.spins[v]:
                continue
            speeds[dof] = 0.0
            flying = False
            for j in range(dof):
                speeds[j] = max(source.end_speeds[u, j], target.start_speeds[v, j])
                flying |= speeds[j] > 0
                speeds[dof] += limits.levers[j] * speeds[j]
                distance = target.starts[v, j] - source.ends[u, j]
                if source.winds[u, j] or target.winds[v, j]:
                    distance -= math.tau * np.rint(distance / math.tau)
                distances[j] = max(abs(distance) - source.joint_slack[u, j] - target.joint_slack[v, j], 0.0)
            squared = 0.0
            for axis in range(3):
                squared += (target.flange_starts[v, axis] - source.flange_ends[u, axis]) ** 2
            distances[dof] = max(math.sqrt(squared) - source.flange_slack[u] - target.flange_slack[v], 0.0)
            if flying:
                seconds = least_flying_time(distances, speeds, limits.velocity, limits.acceleration)
            else:
                seconds = least_time(origin, distances, limits.velocity, limits.acceleration)
            for case in range(left.shape[1]):
                reached[v, case] = min(reached[v, case], left[u, case] + seconds)
    return reached
