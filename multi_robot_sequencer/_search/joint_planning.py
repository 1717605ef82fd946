"""The fallback for arms that are stuck on each other: RRT-Connect in their composite configuration space.

An edge moves one arm in a straight line while the others stand, as in dRRT. Such staircases can follow any path that
has room around it, so the search is probabilistically complete. It begins with the stuck arm and those in its way, and
takes in others as they turn out to block it. Straight edges are slow to lead out of a bin, so each new goal is also
tried with edges from the single-arm planner.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._budget import Budget
from .._model.cell import Arm
from .._model.geometry import Array
from .._schedule.temporal_graph import NONE
from .manoeuvres import arm_in_way, is_allowed, straight_leg
from .refuges import refuge_at
from .scratch import DecoderScratch
from .store import MotionStore, fullness
from .unpacking import StoreReader

State = tuple[int, ...]
"""Each arm's rest."""
WayRound = Callable[[State, int, Budget], int]
"""A leg to a rest, for its arm, while the others stand; or NONE."""
_LegMaker = Callable[[State, int, int], int]
"""The same, given the arm and the rest."""

_STEP_SECONDS = np.log([0.03, 1.0])
"""The range of an extension's length, at top speed."""
_SAMPLES_PER_GOAL, _SAMPLES_PER_ARM = 25, 60
"""How often another goal state is drawn, and how often one more arm is taken in."""
_MOST_FULL = 0.85


@dataclass(frozen=True)
class Impasse:
    """`variant` is what one arm is to run next. Arms that are `done` have to end where they stand."""

    rests: State
    variant: int
    origin: int
    """The rest in which that arm's last operation left it."""
    done: frozenset[int]


class _Tree:
    """`edges` has each state's parent, and the leg between the two in the direction of travel."""

    def __init__(self, width: int) -> None:
        self.edges: dict[State, tuple[State, int] | None] = {}
        self._states: list[State] = []
        self._points = np.empty((64, width))

    def add(self, state: State, point: Array, edge: tuple[State, int] | None) -> None:
        if state not in self.edges:
            if len(self._states) == len(self._points):
                self._points = np.concatenate([self._points, self._points])
            self._points[len(self._states)] = point
            self._states.append(state)
            self.edges[state] = edge

    def nearest(self, point: Array) -> State:
        return self._states[((self._points[: len(self._states)] - point) ** 2).sum(1).argmin()]

    def any_state(self, rng: np.random.Generator) -> State:
        return self._states[rng.integers(len(self._states))]

    def to_root(self, state: State) -> Iterator[int]:
        while (edge := self.edges[state]) is not None:
            state, leg = edge
            yield leg


class JointPlanner:
    """The scratch must hold the decoding that ended in the impasse."""

    def __init__(
        self,
        arms: list[Arm],
        store: MotionStore,
        reader: StoreReader,
        scratch: DecoderScratch,
        impasse: Impasse,
        rng: np.random.Generator,
    ) -> None:
        self._arms, self._store, self._reader, self._scratch, self._rng = arms, store, reader, scratch, rng
        self._impasse = impasse
        self._mover = int(store.motions[impasse.variant].arm)
        self._target = int(store.motions[impasse.variant].start)
        self._moving = [self._mover]
        self._blocking = Counter[int]()
        """How often each arm stood in the way."""
        self._legs: dict[tuple[int, int], int] = {}
        self._postures: dict[int, Array] = {}
        self._ranges = [self._range(arm, self._posture(rest)) for arm, rest in zip(arms, impasse.rests, strict=True)]
        self._offsets = np.cumsum([0, *(arm.dof for arm in arms)])
        self._velocity = np.concatenate([arm.velocity for arm in arms])
        self._forward, self._backward = _Tree(len(self._velocity)), _Tree(len(self._velocity))
        self._forward.add(impasse.rests, self._point(impasse.rests), None)

    def plan(self, samples: int, budget: Budget, way_round: WayRound) -> list[int] | None:
        """Legs after which the stuck arm is at its operation's start, with nobody in that operation's way."""
        planned_leg = partial(self._planned_leg, way_round, budget)
        for sample in range(samples):
            if budget.spent() or fullness(self._store) > _MOST_FULL:
                break
            if sample % _SAMPLES_PER_ARM == _SAMPLES_PER_ARM - 1:
                self._take_in_blocker()
            if new_goal := sample % _SAMPLES_PER_GOAL == 0 or not self._backward.edges:
                grown, backward = self._add_goal(), True
            else:
                backward = sample % 2 == 1
                grown = self._extend(backward)
            if grown is None:
                continue
            other = (self._forward if backward else self._backward).nearest(self._point(grown))
            start, goal = (other, grown) if backward else (grown, other)
            # With planned legs the stuck arm is tried last, since the others are to make way for it.
            if self._connect(start, goal, self._moving, self._leg) or (
                new_goal and self._connect(start, goal, self._moving[::-1], planned_leg)
            ):
                legs = [*reversed([*self._forward.to_root(goal)]), *self._backward.to_root(goal)]
                # A leg may come twice, and each row has only one successor in a manoeuvre.
                return [self._reader.copy_into(self._store, leg) for leg in self._shortcut(legs, budget)]
        return None

    def _take_in_blocker(self) -> None:
        free = (arm for arm, _ in self._blocking.most_common() if arm not in self._moving and self._may_leave(arm))
        if (arm := next(free, None)) is not None:
            self._moving.append(arm)

    def _may_leave(self, arm: int) -> bool:
        """An arm that holds a part for another may not."""
        rest = self._impasse.rests[arm]
        return is_allowed(self._store, self._scratch, rest) and not self._store.rests[rest].stays

    def _add_goal(self) -> State | None:
        """The other moving arms keep their postures if they can, and else go part of the way home, or anywhere."""
        rests = np.array(self._impasse.rests)
        rests[self._mover] = self._target
        for arm in self._moving[1:]:
            if arm not in self._impasse.done:
                q, keep = self._posture(rests[arm]), self._rng.random() < 0.5
                towards = self._arms[arm].home if self._rng.random() < 0.5 else self._random_posture(arm)
                rests[arm] = self._refuge(arm, q if keep else q + self._rng.random() * (towards - q))
        if (rests < 0).any():
            return None
        for motion in (self._impasse.variant, *rests[self._moving]):
            if (blocker := arm_in_way(self._store, motion, rests)) >= 0:
                self._blocking[blocker] += 1
                if blocker not in self._moving and self._may_leave(blocker):
                    self._moving.append(blocker)
                return None
        state = tuple(rests.tolist())
        self._backward.add(state, self._point(state), None)
        return state

    def _extend(self, backward: bool) -> State | None:
        """Move one arm a step: from the node nearest a sample, or from any, which finds narrow ways out sooner."""
        tree, arm = self._backward if backward else self._forward, self._moving[self._rng.integers(len(self._moving))]
        state = tree.any_state(self._rng)
        point = self._point(state)
        for each in self._moving:
            point[self._joints(each)] = self._random_posture(each) / self._arms[each].velocity
        if self._rng.random() < 0.6:
            state = tree.nearest(point)
        q = self._posture(state[arm])
        change = point[self._joints(arm)] - q / self._arms[arm].velocity
        if self._rng.random() < 0.6:
            # In a narrow place, few joints can move at all.
            change *= np.arange(len(q)) == self._rng.integers(len(q))
        share = min(np.exp(self._rng.uniform(*_STEP_SECONDS)) / (np.abs(change).max() + 1e-9), 1.0)
        rest = self._refuge(arm, q + share * change * self._arms[arm].velocity)
        if rest < 0:
            return None
        new = (*state[:arm], rest, *state[arm + 1 :])
        leg = self._leg(new, arm, state[arm]) if backward else self._leg(state, arm, rest)
        if leg < 0:
            return None
        tree.add(new, self._point(new), (state, leg))
        return new

    def _connect(self, state: State, goal: State, arms: list[int], leg_for: _LegMaker) -> bool:
        """Grow the forward tree greedily, by the first of some arms that can get to its rest in `goal`."""
        while state != goal:
            for arm in (arm for arm in arms if state[arm] != goal[arm]):
                if (leg := leg_for(state, arm, goal[arm])) >= 0:
                    parent, state = state, (*state[:arm], goal[arm], *state[arm + 1 :])
                    self._forward.add(state, self._point(state), (parent, leg))
                    break
            else:
                return False
        return True

    def _planned_leg(self, way_round: WayRound, budget: Budget, state: State, arm: int, end: int) -> int:
        """As `_leg`, but round the other arms if it cannot be straight."""
        leg = self._leg(state, arm, end)
        if leg < 0 and arm_in_way(self._store, end, np.array(state)) < 0:
            leg = way_round(state, end, budget)
        return leg if leg >= 0 and is_allowed(self._store, self._scratch, leg) else NONE

    def _shortcut(self, legs: list[int], budget: Budget) -> list[int]:
        """Join two legs of one arm, at the place of either, wherever all legs then stay clear."""
        motions, position = self._store.motions, 0
        while position < len(legs) and not budget.spent():
            first = motions[legs[position]]
            later = next((k for k in range(position + 1, len(legs)) if motions[legs[k]].arm == first.arm), None)
            joined = NONE if later is None else self._straight(int(first.start), int(motions[legs[later]].end))
            if later is not None and joined >= 0:
                before, between, after = legs[:position], legs[position + 1 : later], legs[later + 1 :]
                options = [*before, joined, *between, *after], [*before, *between, joined, *after]
                if shorter := next(filter(self._all_clear, options), None):
                    legs, position = shorter, 0
                    continue
            position += 1
        return legs

    def _all_clear(self, legs: list[int]) -> bool:
        rests = np.array(self._impasse.rests)
        for leg in legs:
            if arm_in_way(self._store, leg, rests) >= 0:
                return False
            rests[self._store.motions[leg].arm] = self._store.motions[leg].end
        return True

    def _leg(self, state: State, arm: int, end: int) -> int:
        """A leg for one arm while the others stand, or NONE."""
        leg = self._straight(state[arm], end)
        if leg < 0 or not is_allowed(self._store, self._scratch, leg):
            return NONE
        rests = np.array(state)
        for motion in (leg, end):
            if (blocker := arm_in_way(self._store, motion, rests)) >= 0:
                self._blocking[blocker] += 1
                return NONE
        return leg

    def _straight(self, start: int, end: int) -> int:
        if (start, end) not in self._legs:
            self._legs[start, end] = straight_leg(self._store, start, end)
        return self._legs[start, end]

    def _refuge(self, arm: int, q: Array) -> int:
        model = self._arms[arm]
        return refuge_at(self._store, self._impasse.rests[arm], np.clip(q, model.lower, model.upper))

    @staticmethod
    def _range(arm: Arm, q: Array) -> tuple[Array, Array]:
        """A joint with no limits keeps within half a turn of where it stands."""
        return np.where(np.isfinite(arm.lower), arm.lower, q - np.pi), np.where(
            np.isfinite(arm.upper), arm.upper, q + np.pi
        )

    def _random_posture(self, arm: int) -> Array:
        low, high = self._ranges[arm]
        return low + self._rng.random(len(low)) * (high - low)

    def _posture(self, rest: int) -> Array:
        if rest not in self._postures:
            self._postures[rest] = self._reader.data(rest)[0]
        return self._postures[rest]

    def _joints(self, arm: int) -> slice:
        return slice(self._offsets[arm], self._offsets[arm + 1])

    def _point(self, state: State) -> Array:
        """All joint values, in seconds at top speed."""
        return np.concatenate([self._posture(rest) for rest in state]) / self._velocity
