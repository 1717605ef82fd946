"""One thread's search: a store, a chain of candidates, and the ways in and out of them."""

import threading
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from .._budget import Budget
from .._compiled.records import dtype_of, new_record
from .._operations.lineup import in_turn
from .._operations.variants import JobAssignment
from .._schedule.temporal_graph import NONE
from .._schedule.timetable import Timetable
from .._traverses.single_arm import TraversePlanner
from .annealing import (
    DECODED,
    ON_GUESSES,
    Burst,
    Chain,
    Judging,
    MoveWeights,
    Scores,
    anneal,
    complete,
    judge,
)
from .candidate import Candidate, Decisions, Slot, copy_of, new_candidate
from .catalogue import Catalogue
from .detours import Detours
from .estimate import STUCK
from .impasses import describe, impasses
from .joint_planning import JointPlanner
from .leg_cache import leg_key, remember
from .manoeuvres import arm_in_way, impasse_key, is_allowed, straight_leg
from .rng import Rng
from .scratch import new_scratch
from .store import fullness
from .unpacking import StoreReader

_FULL = 0.9
_EDGES_PER_SAMPLE = 10
"""What the single-arm planner may check, for each sample that the joint planner may draw."""
_ROUTE_FIELDS = ("refuge", "first_leg", "second_leg")

PlannedLegs = dict[int, list[int]]
"""What another store would not find by itself, by its key in the leg cache: single legs, and manoeuvres."""


class AnnealingWorker:
    """`current` and `best` are judged as `judging` says. Costs are ticks."""

    def __init__(self, catalogue: Catalogue, seed: int) -> None:
        self.catalogue, self.choices = catalogue, catalogue.choices
        self.current, self._trial, self.best = (new_candidate(self.choices) for _ in range(3))
        self.judging = ON_GUESSES
        self.moves_tried = 0
        self._scores = new_record(Scores, cost=np.inf, best_cost=np.inf, best_ticks=np.inf)
        self._scratch = new_scratch(self.choices, self.current)
        self._move_rng, self._planner_rng = new_record(Rng, seed=seed), np.random.default_rng(seed)
        self._planner = TraversePlanner(catalogue.context)
        self._take_new_store()
        self._asked_legs: set[int] = set()
        self._annealing, self._lock = False, threading.Lock()

    @property
    def cost(self) -> float:
        return float(self._scores.cost)

    @property
    def stuck(self) -> bool:
        return self.cost >= STUCK

    @property
    def best_cost(self) -> float:
        return float(self._scores.best_cost)

    @property
    def best_ticks(self) -> float:
        return float(self._scores.best_ticks)

    def begin(self, assignments: Sequence[JobAssignment], cost_noise: float = 0.0) -> bool:
        """Start from assignments in the given order, by their quickest variants. False if they cannot be laid out."""
        candidate = new_candidate(self.choices)
        numbers = {assignment: k for k, assignment in enumerate(self.catalogue.assignments)}
        for assignment in in_turn(self.catalogue.context.task_graph, assignments):
            candidate.orders[assignment.arm, candidate.job_counts[assignment.arm]] = numbers[assignment]
            candidate.job_counts[assignment.arm] += 1
        if not self._complete(candidate, cost_noise):
            return False
        self.restart(candidate, ON_GUESSES)
        return True

    def restart(self, candidate: Candidate, judging: Judging = DECODED) -> None:
        """Go on from a candidate of this worker's, and forget the best."""
        self.judging = judging
        self.current = copy_of(candidate)
        self.current.slots["timed_ends"] = 0
        self._complete(self.current, 0.0)
        self._scores.cost = judge(self.store, self.choices, self.current, self._scratch, judging, np.inf)
        self._trial = copy_of(self.current)
        makespan = self._scratch.arms["least_finish"].max()
        self._set_best(copy_of(self.current), *((np.inf, np.inf) if self.stuck else (self.cost, makespan)))

    def rechoose(self, times: int) -> None:
        """Choose all variants anew a few times, each time knowing more legs, and go on from the quickest choice."""
        quickest, cost = self.current, self.cost
        for _ in range(times):
            emptied = copy_of(quickest)
            emptied.slots["variant"] = NONE
            self.restart(emptied, self.judging)
            if self.cost < cost:
                quickest, cost = self.current, self.cost
        self.restart(quickest, self.judging)

    def anneal(self, weights: MoveWeights, temperature: float, moves: int) -> None:
        if fullness(self.store) > _FULL:
            self._renew_store()
        chain = Chain(self.current, self._trial, self.best, self._scores, self._move_rng)
        burst = Burst(MoveWeights._make(map(float, weights)), temperature, moves, self.judging)
        self._annealing = True
        anneal(self.store, self.choices, chain, self._scratch, burst)
        with self._lock:
            self._annealing = False
            self.store.halted[0] = False
        self.moves_tried += moves

    def try_detour(self, temperature: float, budget: Budget) -> None:
        """One move that compiled code cannot make: plan a leg round an arm that was waited for."""
        if self.stuck or (proposal := self._detours.propose(self.current, budget)) is None:
            return
        trial = copy_of(self.current)
        slot = trial.slots[proposal[0]]
        slot.first_leg = proposal[1]
        slot.refuge = NONE
        slot.timed_ends = 0
        slot.travel_ticks = self.store.motions[slot.first_leg].ticks
        limit = self.cost + temperature * self._planner_rng.exponential()
        cost = judge(self.store, self.choices, trial, self._scratch, self.judging, limit)
        if cost <= limit:
            self.current, self._trial = trial, copy_of(trial)
            self._scores.cost = cost
            ticks = self._scratch.arms["least_finish"].max()
            if (ticks, cost) < (self.best_ticks, self.best_cost):
                self._set_best(copy_of(trial), cost, ticks)

    def halt(self) -> None:
        """From another thread: end a call of `anneal` now, and drop the move that it is trying."""
        with self._lock:
            self.store.halted[0] = self._annealing

    def adopt(self, other: "AnnealingWorker", candidate: Candidate) -> None:
        """Go on from a candidate of another worker's with the same catalogue."""
        self.restart(self._imported(other._reader, other._planned_legs, candidate), other.judging)

    def borrow_routes(self, other: "AnnealingWorker", budget: Budget) -> None:
        """Go on from the best candidate, with each route of another worker's best that makes it better still."""
        theirs = self._imported(other._reader, other._planned_legs, other.best).slots
        self.restart(self.best)
        sequences = zip(self.best.sequences.tolist(), self.best.slot_counts, strict=True)
        for number in [number for sequence, count in sequences for number in sequence[:count]]:
            mine, offered = self.best.slots[number], theirs[number]
            if mine.layer != offered.layer or mine.variant != offered.variant or budget.spent():
                continue
            if self._route(mine) != self._route(offered):
                kept, cost, ticks = self.best, self.best_cost, self.best_ticks
                trial = copy_of(kept)
                for field in dtype_of(Decisions).names or ():
                    trial.slots[field][number] = theirs[field][number]
                self.restart(trial)
                if self.cost >= cost or self.best_ticks > ticks:
                    self._set_best(kept, cost, ticks)
        self.restart(self.best)

    def plan_missing_leg(self, budget: Budget) -> bool:
        """Plan thoroughly for the leg that the current candidate got stuck on, if any. True if that gave a leg."""
        store, missing = self.store, self.store.missing_leg
        missing.start, judging = NONE, self.judging
        self.restart(self.current, judging)
        start, end, avoids_homes = int(missing.start), int(missing.end), bool(missing.avoids_homes)
        if start < 0 or (key := leg_key(store.rests, start, end, avoids_homes)) in self._asked_legs:
            return False
        self._asked_legs.add(key)
        leg = self._detours.leg(start, end, budget, avoids_homes=avoids_homes)
        if leg < 0:
            return False
        self._keep_planned(key, [leg])
        self.restart(self.current, judging)
        return True

    def plan_manoeuvre(self, samples: int, budget: Budget) -> bool:
        """Plan jointly for the arms on which the current candidate got stuck. True if that gave a way on."""
        self.restart(self.current, self.judging)
        if not self._at_an_impasse:
            return False
        store, scratch = self.store, self._scratch
        key = impasse_key(store, self.current, scratch)
        choices = [*impasses(store, self.current, scratch)] if key not in self._planned_legs else []
        way_round = partial(self._detours.round_the_others, most_edges=_EDGES_PER_SAMPLE * samples)
        for k, impasse in enumerate(choices):
            share = budget.share(1 / (len(choices) - k))
            planner = JointPlanner(
                self.catalogue.context.arms, store, self._reader, scratch, impasse, self._planner_rng
            )
            if legs := planner.plan(samples, share, way_round):
                self._keep_planned(key, legs)
                self.restart(self.current, self.judging)
                return True
        return False

    def why_stuck(self) -> str | None:
        self.restart(self.current)
        impasse = next(impasses(self.store, self.current, self._scratch), None) if self._at_an_impasse else None
        return describe(self.catalogue, self.store, self._reader, impasse) if impasse else None

    def compile_rare_paths(self) -> None:
        """Call what only a stuck candidate would."""
        store, rests = self.store, self._scratch.arms["rest"].copy()
        leg = straight_leg(store, rests[0], rests[0])
        impasse_key(store, self.current, self._scratch)
        is_allowed(store, self._scratch, leg)
        arm_in_way(store, leg, rests)

    def timetable(self) -> Timetable | None:
        """That of the best candidate."""
        if self.judging != DECODED or self.best_ticks == np.inf:
            return None
        if judge(self.store, self.choices, self.best, self._scratch, DECODED, np.inf) >= STUCK:
            return None
        return self._reader.timetable(self._scratch)

    @property
    def _at_an_impasse(self) -> bool:
        """The decoder is stuck, and not the estimate, whose cost for that is twice as high."""
        return STUCK <= self.cost < 2 * STUCK

    def _set_best(self, candidate: Candidate, cost: float, ticks: float) -> None:
        self.best = candidate
        self._scores.best_cost = cost
        self._scores.best_ticks = ticks

    def _complete(self, candidate: Candidate, cost_noise: float) -> bool:
        return all(
            complete(self.store, self.choices, candidate, self._scratch, arm, self._move_rng, cost_noise)
            for arm in range(len(candidate.orders))
        )

    def _route(self, slot: Slot) -> list[object]:
        legs = [self._reader.data(leg).tobytes() for leg in (slot.first_leg, slot.second_leg) if leg >= 0]
        return [slot.turn_bias, slot.refuge, slot.travels_early, slot.leaves_at_once, *legs]

    def _keep_planned(self, key: int, legs: list[int]) -> None:
        if min(legs) >= 0:
            for leg, following in pairwise(legs):
                self.store.motions[leg].next_in_manoeuvre = following
            remember(self.store, key, legs[0])
            self._planned_legs[key] = legs

    def _imported(self, source: StoreReader, planned_legs: PlannedLegs, candidate: Candidate) -> Candidate:
        """A candidate with its refuges and legs copied into this store. The usual ones come out the same anyway."""
        for key, legs in planned_legs.items():
            self._keep_planned(key, [source.copy_into(self.store, leg) for leg in legs])
        imported = copy_of(candidate)
        columns = [imported.slots[field] for field in _ROUTE_FIELDS]
        for slot, field in np.argwhere(np.column_stack(columns) >= self.catalogue.size):
            columns[field][slot] = source.copy_into(self.store, int(columns[field][slot]))
        return imported

    def _take_new_store(self) -> None:
        self.store = self.catalogue.new_store()
        self._reader = StoreReader(self.catalogue, self.store)
        self._detours = Detours(self._planner, self.store, self._reader, self._planner_rng)
        self._planned_legs: PlannedLegs = {}

    def _renew_store(self) -> None:
        """Swap a full store for one with only what the candidates need."""
        old, planned_legs, current = self._reader, self._planned_legs, self.current
        self._take_new_store()
        self.restart(self._imported(old, planned_legs, self.best), self.judging)
        best = self.best, self.best_cost, self.best_ticks
        self.restart(self._imported(old, {}, current), self.judging)
        self._set_best(*best)
