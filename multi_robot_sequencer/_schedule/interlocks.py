"""The interlocks that keep a timetable valid however late any arm runs, and no more than it needs.

An interlock is an arc of the temporal graph that holds at run time too, on the arms' own progress. Every arc between
two arms becomes one, and so does the order in which the arms pass each place that both sweep. Those that others imply
are left out, as in the temporal plan graphs of APEX-MR. Times are ticks, and need not be whole.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._collision.coordination import Window, last_meeting
from .._collision.tracks import TICK
from .._model.geometry import Array
from .._model.plan import Interlock, Plan
from .._operations.context import PlanningContext
from .conflicts import Conflicts
from .hold_points import Stretch, stretch_from
from .temporal_graph import Nodes, ordering_arcs
from .timetable import Timetable

_DIGITS = 4
"""Of a second, to which motions start."""


@dataclass
class _Wait:
    """`arm` goes no further than `at` until `other` has reached `until`."""

    arm: int
    at: float
    other: int
    until: float
    latest: float
    """The latest `until` for which an arm that is on time need not slow down."""
    standstill: float
    """When the arm last stood still before `at`."""


class _Knowledge:
    """Vector clocks: how far every arm has surely got, given how far one has. Waits are entered in order of time."""

    def __init__(self, arms: int) -> None:
        self._times = [[-math.inf] for _ in range(arms)]
        self._reached: list[list[Array]] = [[np.zeros(arms)] for _ in range(arms)]

    def reached(self, arm: int, other: int) -> float:
        """How far `other` has got once `arm` has passed all its waits so far."""
        return float(self._reached[arm][-1][other])

    def enter(self, wait: _Wait) -> None:
        passed = bisect_left(self._times[wait.other], wait.until - 1e-6) - 1
        reached = np.maximum(self._reached[wait.arm][-1], self._reached[wait.other][passed])
        reached[wait.other] = max(reached[wait.other], wait.until)
        self._times[wait.arm].append(wait.at)
        self._reached[wait.arm].append(reached)

    def implies(self, wait: _Wait) -> bool:
        return wait.until <= self.reached(wait.arm, wait.other) + 1e-6


def with_interlocks(context: PlanningContext, timetable: Timetable, plan: Plan) -> Plan:
    """The plan of a timetable, with interlocks if the cell asks for them."""
    if not context.problem.cell.interlocks:
        return plan
    waits = _Derivation(context, timetable).waits()
    for wait in waits:
        # Braking on the way costs more time than setting off late does.
        if wait.until + context.lag <= wait.standstill + 1e-6:
            wait.at = wait.standstill
    names = [arm.name for arm in context.arms]
    interlocks = []
    for wait in _without_implied(waits, len(names)):
        at, until = (round(ticks * TICK, _DIGITS) for ticks in (wait.at, wait.until))
        end = float(plan.trajectories[names[wait.other]].times[-1])
        interlocks.append(Interlock(names[wait.arm], at, names[wait.other], min(until, end)))
    return replace(plan, interlocks=tuple(interlocks))


def _without_implied(waits: list[_Wait], arms: int) -> Iterator[_Wait]:
    """The transitive reduction. Of an arm's waits at one time, only one for a later moment can imply another."""
    knowledge = _Knowledge(arms)
    for wait in sorted(waits, key=lambda wait: (wait.at, wait.arm, -wait.until)):
        if not knowledge.implies(wait):
            knowledge.enter(wait)
            yield wait


class _Derivation:
    """One pass through all stretches in order of time, which looks back only as far as is not yet implied."""

    def __init__(self, context: PlanningContext, timetable: Timetable) -> None:
        self._context = context
        self._nodes = Nodes([[motion for _, motion in row] for row in timetable.rows])
        motions, conflicts = self._nodes.motions, Conflicts(context)
        self._starts = [start for row in timetable.advanced for start, _ in row]
        parts = TICK * 10**_DIGITS
        self._lengths = [math.ceil(motion.knots[-1, 0] / TICK * parts - 1e-4) / parts for motion in motions]
        self._sweeps = [conflicts.sweeps(motion)[1] for motion in motions]
        self._lows = np.reshape([sweep.low for sweep in self._sweeps], (-1, 3)) - context.scene.clearance
        self._highs = np.reshape([sweep.high for sweep in self._sweeps], (-1, 3))
        self._arcs_into = defaultdict(list)
        for arc in ordering_arcs(self._nodes, 0):
            self._arcs_into[arc.second].append(arc)
        self._knowledge = _Knowledge(len(context.arms))
        self._last_meetings: dict[tuple[int, int], int] = {}

    def waits(self) -> list[_Wait]:
        found: list[_Wait] = []
        previous: dict[tuple[int, int], _Wait] = {}
        for at, node, stretch in sorted(self._stretches()):
            start, arm = self._starts[node], self._nodes.motions[node].arm
            standstill = start if self._starts_at_rest(node) else -math.inf
            for other, until in self._awaited(node, stretch):
                wait = _Wait(arm, at, other, until, self._latest(node, stretch), standstill)
                if self._knowledge.implies(wait):
                    continue
                self._knowledge.enter(wait)
                earlier = previous.get((arm, other))
                if earlier and until <= earlier.latest:
                    earlier.until = until
                else:
                    found.append(wait)
                    previous[arm, other] = wait
        return found

    def _stretches(self) -> Iterator[tuple[float, int, Stretch]]:
        for node, sweep in enumerate(self._sweeps):
            assert sweep.stoppable
            first = 0
            while first <= sweep.ticks:
                stretch = stretch_from(sweep.stoppable, first, sweep.ticks + 1)
                yield self._starts[node] + stretch.hold, node, stretch
                first = stretch.last + 1

    def _starts_at_rest(self, node: int) -> bool:
        knots = self._nodes.motions[node].knots
        return not knots[0, 1 + knots.shape[1] // 2 :].any()

    def _latest(self, node: int, stretch: Stretch) -> float:
        rounding = 0.0 if stretch.hold == 0 and self._starts_at_rest(node) else 0.5
        return self._starts[node] + stretch.committed - self._context.lag - rounding

    def _awaited(self, node: int, stretch: Stretch) -> Iterator[tuple[int, float]]:
        """Other arms, and how far each must have got before a stretch is entered."""
        arm = self._nodes.motions[node].arm
        if stretch.first == 0:
            yield from ((other, until) for other, until in self._arc_ends(node) if other != arm)
        near = ((self._lows <= self._highs[node]) & (self._lows[node] <= self._highs)).all(1)
        for other, row in enumerate(self._nodes.rows):
            if other != arm and (until := self._cleared(node, stretch, row.start + np.flatnonzero(near[row]))):
                yield other, until

    def _arc_ends(self, node: int) -> Iterator[tuple[int, float]]:
        """An arm that is held at an operation which takes no time has reached its end, so what it waits for counts."""
        for first, _, gap in self._arcs_into[node]:
            yield self._nodes.motions[first].arm, self._starts[first] + min(gap, self._lengths[first])
            if not self._lengths[first]:
                yield from self._arc_ends(first)

    def _cleared(self, node: int, stretch: Stretch, others: np.ndarray) -> float | None:
        """When some motions of one arm have last been in a stretch's way before it, unless that is implied already."""
        scene, own = self._context.scene, self._sweeps[node]
        begins = self._starts[node] + stretch.first
        for other in reversed(others.tolist()):
            start, theirs = self._starts[other], self._sweeps[other]
            known = self._knowledge.reached(self._nodes.motions[node].arm, self._nodes.motions[other].arm)
            if start + self._lengths[other] <= known:
                break
            if start >= begins:
                continue
            first = max(math.floor(known - start + 0.5), 0)
            if (other, node) not in self._last_meetings:
                whole = Window(first, theirs.ticks, 0, own.ticks)
                self._last_meetings[other, node] = last_meeting(scene, theirs.track, own.track, whole)
            last = min(self._last_meetings[other, node], math.ceil(begins - start) - 1)
            window = Window(first, last, stretch.first, stretch.last)
            if first <= last and (met := last_meeting(scene, theirs.track, own.track, window)) >= 0:
                # The search asked the kernel in another order, so its answer can differ at the kernel's tolerance.
                return min(start + min(met + 0.5, self._lengths[other]), self._latest(node, stretch))
        return None
