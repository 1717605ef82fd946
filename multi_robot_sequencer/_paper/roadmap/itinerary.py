"""What a scheduler may not change: each arm's fixed motions in their order, and the gaps between them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from graphlib import TopologicalSorter

import numpy as np

from ..._budget import Budget
from ..._model.geometry import Array
from ..._operations.context import PlanningContext
from ..._operations.motion import Motion, OperationVariant, Rest
from ..._schedule.temporal_graph import Arc, Nodes, arcs_with, delay_until_held, ordering_arcs
from ..._schedule.timetable import Timetable
from ..._trajectory.knots import standing
from ..._traverses.single_arm import plan_traverse
from .gaps import Gap, Leg
from .traffic import BudgetSpent

Link = tuple[int, int]
"""A fixed motion and some ticks."""

_SHARE_FOR_TRAVERSES = 0.25


class Itinerary:
    """The fixed motions are a baseline's core operations, and its traverses where no direct one would do.

    They are numbered arm by arm, and so are the gaps. Times are in ticks.
    """

    def __init__(self, context: PlanningContext, baseline: Timetable, rng: np.random.Generator, budget: Budget) -> None:
        """Raises BudgetSpent."""
        self.context, self._rng, self._budget = context, rng, budget
        self._search_budget = budget.share(_SHARE_FOR_TRAVERSES)
        self.fixed: list[Motion] = []
        self.rows: list[list[Gap]] = [[] for _ in baseline.rows]
        self.gaps: list[Gap] = []
        self._given = {
            m.number: (start, m) for row in baseline.rows for start, m in row if isinstance(m, OperationVariant)
        }
        for arm, row in enumerate(baseline.rows):
            self._add_arm(arm, row)
        self._gap_arcs = [arcs_with(gap.leg(standing(gap.start.q)), self.fixed, context.lag) for gap in self.gaps]
        self.arcs, self._releases = self._contracted_graph()
        self._ancestors = self._closure()

    def follows(self, j: int, i: int) -> bool:
        """Whether fixed motion j cannot start until i has ended."""
        return bool(self._ancestors[j] >> i & 1)

    def span(self, gap: Gap, starts: Sequence[int], horizon: int) -> tuple[int, int]:
        """The ticks at which a gap begins and ends."""
        begin = 0 if gap.previous is None else starts[gap.previous] + self.fixed[gap.previous].ticks
        return begin, horizon if gap.following is None else starts[gap.following]

    def window(self, gap: Gap, starts: Sequence[int], horizon: int) -> tuple[int, int]:
        """The part of its span in which the arm may move: a hold, or parts in its way, can make that shorter."""
        begin, end = self.span(gap, starts, horizon)
        follows, precedes = self._gap_arcs[gap.number]
        opens = max([begin, *(starts[k] + self.fixed[k].ticks + ticks for k, ticks in follows.items())])
        closes = min([end, *(starts[k] - ticks for k, ticks in precedes.items())])
        return (opens, closes) if opens <= closes and not gap.start.stays else (begin, begin)

    def delayed(self, wanted: Sequence[int]) -> list[int]:
        """A schedule with motions put off until every direct traverse fits."""
        starts = list(map(max, wanted, self._releases))
        delay_until_held(starts, self.arcs)
        return starts

    def _contracted_graph(self) -> tuple[list[Arc], list[int]]:
        """The temporal graph with a direct leg in each gap, as arcs and earliest starts of the fixed motions alone."""
        nodes = Nodes([[m for gap in row for m in (*gap.direct, *self._following(gap))] for row in self.rows])
        numbers = {motion: k for k, motion in enumerate(self.fixed)}
        fixed = [numbers.get(motion) for motion in nodes.motions]
        arcs, releases = list[Arc](), [0] * len(self.fixed)
        graph, into_legs = ordering_arcs(nodes, self.context.lag), defaultdict[int, list[Link]](list)
        for a, b, ticks in graph:
            if (i := fixed[a]) is not None and fixed[b] is None:
                into_legs[b].append((i, ticks))
        for a, b, ticks in graph:
            if (j := fixed[b]) is not None:
                sources = into_legs[a] if (i := fixed[a]) is None else [(i, 0)]
                arcs += [Arc(source, j, before + ticks) for source, before in sources]
                releases[j] = max(releases[j], ticks)
        return arcs, releases

    def _following(self, gap: Gap) -> list[Motion]:
        return [] if gap.following is None else [self.fixed[gap.following]]

    def _closure(self) -> list[int]:
        predecessors: dict[int, list[int]] = {k: [] for k in range(len(self.fixed))}
        for i, j, _ in self.arcs:
            predecessors[j].append(i)
        ancestors = [0] * len(predecessors)
        for j in TopologicalSorter(predecessors).static_order():
            for i in predecessors[j]:
                ancestors[j] |= ancestors[i] | 1 << i
        return ancestors

    def _add_arm(self, arm: int, row: Sequence[tuple[int, Motion]]) -> None:
        rest, free_from, between = self.context.home(arm), 0, list[Motion]()
        for start, motion in row:
            if isinstance(motion, OperationVariant):
                self._add_traverse(rest, motion.start, between, (free_from, start), motion)
                rest, free_from, between = motion.end, start + motion.ticks, []
            elif motion.ticks:
                between.append(motion)
        self._add_traverse(rest, self.context.home(arm, rest.load), between, (free_from, math.inf), None)

    def _add_traverse(
        self, start: Rest, end: Rest, given: list[Motion], span: tuple[float, float], variant: OperationVariant | None
    ) -> None:
        """Add the traverse to a core operation or home. The baseline makes it by the motions `given` within `span`."""
        if self._budget.spent():
            raise BudgetSpent
        gap = self._gap(start, end, variant)
        proven = tuple(gap.leg(motion.knots) for motion in given)
        if all(gap.clear(leg.knots, with_margin=False) for leg in proven):
            gap.proven["baseline"] = proven
        direct = self._direct(gap) if given else ()
        if direct is not None and (not given or self._keeps_order(gap, direct, span)):
            gap.direct = direct
            self._add(gap, variant)
            return
        for motion in given:
            first, last = (_passing(start, motion.knots[row]) for row in (0, -1))
            self._add(self._gap(start, first, motion), motion)
            start = last
        self._add(self._gap(start, end, variant), variant)

    def _direct(self, gap: Gap) -> tuple[Leg, ...] | None:
        straight = gap.legs_through(np.empty((0, gap.model.dof)), [])
        if all(gap.clear(leg.knots) for leg in straight):
            return straight
        options = [legs[0] for legs in gap.proven.values() if len(legs) == 1]
        if found := plan_traverse(self.context, gap.start, gap.end, self._rng, self._search_budget, gap.flags):
            options.append(gap.leg(found.knots))
        return (min(options, key=lambda leg: leg.knots[-1, 0]),) if options else None

    def _keeps_order(self, gap: Gap, direct: tuple[Leg, ...], span: tuple[float, float]) -> bool:
        """False if the arm has to make way for a part before the part that lies at its goal is gone."""
        after, before = (
            [self._given[k] for k in numbers] for numbers in (gap.end.after | gap.start.awaited, gap.start.before)
        )
        opens = max([span[0], *(start + variant.ticks for start, variant in after)])
        closes = min([span[1], *(start for start, _ in before)])
        return opens < closes and (bool(direct) or not (after or before))

    def _gap(self, start: Rest, end: Rest, following: Motion | None) -> Gap:
        count = len(self.fixed)
        previous = count - 1 if self.rows[start.arm] else None
        return Gap(self.context, len(self.gaps), start, end, previous, None if following is None else count)

    def _add(self, gap: Gap, following: Motion | None) -> None:
        self.gaps.append(gap)
        self.rows[gap.arm].append(gap)
        if following is not None:
            # An arm can make one tool change twice, and motions are told apart by identity.
            self.fixed.append(replace(following) if following in self.fixed else following)


def _passing(rest: Rest, knot: Array) -> Rest:
    """A stop within a traverse. It knows nothing of the parts, so a leg from or to it avoids them all."""
    nothing = frozenset[int]()
    return Rest(rest.arm, knot[1 : 1 + len(rest.q)].copy(), rest.load, rest.held, -1, nothing, nothing, nothing)
