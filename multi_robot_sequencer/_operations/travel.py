"""The least time in which any traverse within the joint limits gets an arm from one core operation to the next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._compiled.decorators import compiled
from .._model.cell import Arm
from .._model.geometry import Array, Indices
from .._trajectory.rest_to_rest import least_time
from .motion import OperationVariant


@dataclass(frozen=True, eq=False)
class VariantEnds:
    """The variants of one operation on one arm: a row each, of joint values at both ends, seconds and spin number."""

    starts: Array
    ends: Array
    seconds: Array
    spins: Indices

    @classmethod
    def of(cls, variants: Sequence[OperationVariant], spins: Sequence[int]) -> "VariantEnds":
        starts, ends = (
            np.array([variant.start.q for variant in variants]),
            np.array([variant.end.q for variant in variants]),
        )
        return cls(starts, ends, np.array([variant.knots[-1, 0] for variant in variants]), np.array(spins, np.int64))

    @classmethod
    def at_home(cls, arm: Arm, seconds: float = 0.0) -> "VariantEnds":
        home = np.array([arm.home], float)
        return cls(home, home, np.array([seconds], float), np.zeros(1, np.int64))

    @classmethod
    def joined(cls, stops: Sequence["VariantEnds"]) -> "VariantEnds":
        columns = zip(*((stop.starts, stop.ends, stop.seconds, stop.spins) for stop in stops), strict=True)
        return cls(*map(np.concatenate, columns))


def arrivals(arm: Arm, left: Array, source: VariantEnds, target: VariantEnds, same_spin: bool = False) -> Array:
    """When each variant of `target` can start, given when those of `source` end.

    `left` has a row for each variant, and a column for each of several cases that are worked out side by side.
    """
    limits = np.array([arm.velocity, arm.acceleration], float)
    spins = source.spins * same_spin, target.spins * same_spin
    return _onward(np.ascontiguousarray(left), source.ends, target.starts, *spins, limits)


@compiled
def _onward(left: Array, ends: Array, starts: Array, end_spins: Indices, start_spins: Indices, limits: Array) -> Array:
    reached = np.full((len(starts), left.shape[1]), np.inf)
    for v in range(len(starts)):
        for u in range(len(ends)):
            if end_spins[u] != start_spins[v]:
                continue
            seconds = least_time(ends[u], starts[v], limits[0], limits[1])
            for case in range(left.shape[1]):
                time = left[u, case] + seconds
                reached[v, case] = time if time < reached[v, case] else reached[v, case]
    return reached
