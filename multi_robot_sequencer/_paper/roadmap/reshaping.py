"""Shortening a finished plan: reshape a traverse that holds things up, pull all together, and keep what is no worse."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._model.geometry import Array
from ..._operations.motion import Motion
from .gaps import Gap, Leg, duration, seated
from .itinerary import Itinerary
from .pulling import Pulled, Puller
from .smoothing import STEPS
from .steering import states_of

_MOST_VIAS = 4
_NUDGE = np.log([0.12, 1.0])
"""A via point is nudged by as much as the arm moves in a time between these two, in seconds."""
_OFF_CRITICAL_PATH = 0.1
_SIDEWAYS = 0.5


class Reshaper:
    """A traverse is reshaped as rows of via points, each labelled 1 if the arm stops there and else 0."""

    def __init__(self, itinerary: Itinerary, puller: Puller, rng: np.random.Generator) -> None:
        self._itinerary, self._puller, self._rng = itinerary, puller, rng

    def improvements(self, plan: Pulled, tries: int) -> Iterator[Pulled]:
        """Plans that are each no worse than the one before."""
        weights = self._weights(plan)
        for _ in range(tries):
            if not weights.any():
                break
            gap = self._itinerary.gaps[self._rng.choice(len(weights), p=weights / weights.sum())]
            if better := self._reshape(plan, gap):
                plan, weights = better, self._weights(better)
                yield plan

    def _weights(self, plan: Pulled) -> Array:
        """By gap. A direct traverse that neither waits for another arm nor holds one up cannot be bettered."""
        starts, makespan = plan.starts, plan.makespan
        yielding = [(a, b) for a, b, ticks in plan.yielding if starts[a] + ticks == starts[b]]
        holding: dict[Motion, list[Motion]] = {}
        for a, b in yielding + [(a, b) for a, b, ticks in plan.ordering if starts[a] + ticks == starts[b]]:
            holding.setdefault(b, []).append(a)
        waiting = [row[-1] for row in plan.rows if row and plan.end(row[-1]) == makespan]
        critical = set(waiting)
        while waiting:
            earlier = [motion for motion in holding.get(waiting.pop(), ()) if motion not in critical]
            critical.update(earlier)
            waiting += earlier
        involved = {motion for pair in yielding for motion in pair}
        gaps, weights = self._itinerary.gaps, np.zeros(len(self._itinerary.gaps))
        for leg in starts:
            if isinstance(leg, Leg) and (leg in involved or gaps[leg.gap].direct != (leg,) or leg.points is None):
                weights[leg.gap] = max(weights[leg.gap], 1.0 if leg in critical else _OFF_CRITICAL_PATH)
        return weights

    def _reshape(self, plan: Pulled, gap: Gap) -> Pulled | None:
        row, fixed = plan.rows[gap.arm], self._itinerary.fixed
        first = 0 if gap.previous is None else row.index(fixed[gap.previous]) + 1
        last = len(row) if gap.following is None else row.index(fixed[gap.following])
        old = [leg for leg in row[first:last] if isinstance(leg, Leg)]
        legs = self._proposal(gap, old)
        # New legs take their turn with the other arms as if they left when the old ones did, or arrived when they did.
        leaves, arrives = plan.starts[old[0]], plan.starts[old[-1]] + old[-1].ticks
        if self._rng.random() < (0.5 if len(legs) > len(old) else 0.1):
            leaves = plan.starts[row[first - 1]] + row[first - 1].ticks if first else 0
        if self._rng.random() < (0.5 if len(legs) > len(old) else 0.1) and last < len(row):
            arrives = plan.starts[row[last]]
        if len(legs) == 1 and self._rng.random() < 0.5:
            leaves = arrives - duration(legs)
        rows = [*plan.rows]
        rows[gap.arm] = [*row[:first], *legs, *row[last:]]
        new: dict[Motion, int] = {leg: start for start, leg in seated(legs, leaves, arrives)}
        # A change that gains nothing can open the way to one that does, but to check each such takes too long.
        sideways = self._rng.random() < _SIDEWAYS or sum(map(_seconds, legs)) < sum(map(_seconds, old)) - 1e-6
        changed = self._puller.change(plan, rows, new, plan.cost + (1e-9 if sideways else -1e-9))
        return changed if changed and all(leg in gap.direct or gap.clear(leg.knots) for leg in legs) else None

    def _proposal(self, gap: Gap, old: Sequence[Leg]) -> tuple[Leg, ...]:
        rng, rows = self._rng, self._outline(gap, old)
        choice = rng.random()
        if len(rows) == 2 or (choice < 0.1 and len(rows) < _MOST_VIAS + 2):
            k = rng.integers(1, len(rows))
            via = rows[k - 1] + rng.random() * (rows[k] - rows[k - 1])
            via[0], via[1:] = rng.random() < 0.25, via[1:] + self._nudge(gap)
            rows = np.insert(rows, k, via, axis=0)
        elif choice < 0.13:
            return gap.direct
        elif choice < 0.35:
            rows = STEPS[rng.integers(len(STEPS))](rows, rng)
        elif choice < 0.42:
            k = rng.integers(1, len(rows) - 1)
            rows[k, 0] = 1 - rows[k, 0]
        else:
            rows[rng.integers(1, len(rows) - 1), 1:] += self._nudge(gap)
        vias = rows[1:-1][:_MOST_VIAS]
        return gap.legs_through(vias[:, 1:], (vias[:, 0] > 0.7).tolist())

    def _nudge(self, gap: Gap) -> Array:
        """In one joint or a few: most joints of an arm matter little to any one collision."""
        rng, dof = self._rng, gap.model.dof
        chosen = rng.random(dof) < 0.3
        chosen[rng.integers(dof)] = True
        return gap.stride(np.exp(rng.uniform(*_NUDGE))) * rng.normal(size=dof) * chosen

    def _outline(self, gap: Gap, legs: Sequence[Leg]) -> Array:
        rows = [np.array([[0.0, *gap.start.q]])]
        for leg in legs:
            points = leg.points
            if points is None:
                times = np.linspace(0, leg.knots[-1, 0], self._rng.integers(2, 3 + _MOST_VIAS // len(legs)))
                points = states_of(leg.knots, times)[:, : gap.model.dof]
            rows.append(np.column_stack([np.zeros(len(points) - 1), points[1:]]))
            rows[-1][-1, 0] = leg is not legs[-1]
        return np.concatenate(rows)


def _seconds(leg: Leg) -> float:
    return float(leg.knots[-1, 0])
