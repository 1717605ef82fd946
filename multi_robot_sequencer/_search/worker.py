"""One thread's search: its store and states, and the ways in and out of them."""

import threading
from collections.abc import Iterator, Sequence

import numpy as np

from .._budget import Budget
from .._collision.scene import HELD_COLUMNS
from .._model.geometry import Array, Indices
from .._operations.motion import Motion, Rest
from .._operations.variants import JobAssignment
from .._schedule.timetable import Timetable
from .._trajectory.polyline import blended
from .annealing import BEST_COST, BEST_TICKS, COST, SCORES, anneal, judge, settle
from .catalogue import Catalogue
from .estimate import FINISH, STUCK, new_bench
from .legs import MOST_POINTS, add_leg, refuge_at, set_flags, try_leg
from .meetings import SLOT
from .state import BIAS, CORE, FIRST_LEG, MODE, REFUGE, SECOND_LEG, SLOT_LAYER, SURE, State, new_state
from .store import (
    AFTER,
    ARM,
    BEFORE,
    BLENDED,
    COUNT,
    DATA,
    FROM,
    HALTED,
    HELD,
    HELD_COUNT,
    KIND,
    KNOTTED,
    NONE,
    REST,
    ROUNDING,
    ROWS_USED,
    TICKS,
    TO,
    WANTED_FROM,
    WANTED_SAFE,
    WANTED_TO,
    Store,
    fullness,
    leg_key,
    note,
)

_FULL = 0.9


class AnnealingWorker:
    """`current` and `best` are judged by the decoder if `collide` is set, and else by the estimate."""

    def __init__(self, catalogue: Catalogue, seed: int) -> None:
        self.catalogue, self.menu, self.store = catalogue, catalogue.menu, catalogue.new_store()
        self.current, self._trial, self.best = (new_state(self.menu) for _ in range(3))
        self.scores, self.collide, self.changes = np.full(SCORES, np.inf), False, 0
        self._bench, self._dice = new_bench(self.menu, self.current), np.array([seed, 0], np.int64)
        self._rng, self._fixed_rows = np.random.default_rng(seed), int(self.store.tally[ROWS_USED])
        self._planned: dict[int, tuple[int, bool]] = {}
        """Legs from OMPL by their keys in the book, and whether as safe ones."""
        self._asked: set[int] = set()
        self._motions: dict[int, Motion] = {}
        self._annealing, self._lock = False, threading.Lock()

    @property
    def cost(self) -> float:
        return float(self.scores[COST])

    @property
    def stuck(self) -> bool:
        return self.cost >= STUCK

    @property
    def best_ticks(self) -> float:
        return float(self.scores[BEST_TICKS])

    def begin(self, assignments: Sequence[JobAssignment], blur: float = 0.0) -> bool:
        """Start from some ways in the given order, by their quickest variants. False if they cannot be laid out."""
        state, number = new_state(self.menu), {assignment: k for k, assignment in enumerate(self.catalogue.assignments)}
        for assignment in assignments:
            state.order[assignment.arm, 0] += 1
            state.order[assignment.arm, state.order[assignment.arm, 0]] = number[assignment]
        if not self._settle(state, blur):
            return False
        self.restart(state, False)
        return True

    def restart(self, state: State, collide: bool) -> None:
        """Go on from a state of this lab's, and forget the best."""
        self.collide = collide
        self.current = _copied(state)
        self.current.genes[:, SURE] = 0
        self._settle(self.current, 0.0)
        cost = self.scores[COST] = judge(self.store, self.menu, self.current, self._bench, collide, np.inf)
        self.scores[[BEST_COST, BEST_TICKS]] = np.inf if self.stuck else (cost, self._bench.arms[:, FINISH].max())
        self._trial, self.best = (_copied(self.current) for _ in range(2))

    def rechoose(self, times: int) -> None:
        """Choose all variants anew a few times, each time knowing more legs, and go on from the quickest choice."""
        state, cost = self.current, self.cost
        for _ in range(times):
            fresh = _copied(state)
            fresh.genes[:, CORE] = NONE
            self.restart(fresh, self.collide)
            if self.cost < cost:
                state, cost = self.current, self.cost
        self.restart(state, self.collide)

    def anneal(self, weights: Array, temperature: float, count: int) -> None:
        if fullness(self.store) > _FULL:
            self._renew()
        states = self.current, self._trial, self.best
        self._annealing = True
        anneal(
            self.store,
            self.menu,
            states,
            self._bench,
            self.scores,
            self._dice,
            weights,
            self.collide,
            temperature,
            count,
        )
        with self._lock:
            self._annealing, self.store.tally[HALTED] = False, 0
        self.changes += count

    def halt(self) -> None:
        """From another thread: end a call of `anneal` now, and drop the change that it is trying."""
        with self._lock:
            self.store.tally[HALTED] = self._annealing

    def adopt(self, other: "AnnealingWorker", state: State) -> None:
        """Go on from a state of another lab's with the same catalogue."""
        self.restart(self._translated(other.store, other._planned, state), True)

    def borrow(self, other: "AnnealingWorker", budget: Budget) -> None:
        """Go on from the best state, with each choice of another lab's best that makes it better still."""
        theirs = self._translated(other.store, other._planned, other.best).genes
        self.restart(self.best, True)
        for slot in [slot for slots in self.best.slots for slot in slots[1 : slots[0] + 1].tolist()]:
            mine, offered = self.best.genes[slot], theirs[slot]
            if mine[SLOT_LAYER] != offered[SLOT_LAYER] or mine[CORE] != offered[CORE] or budget.spent():
                continue
            if self._route(mine) != self._route(offered):
                kept, scores = self.best, self.scores.copy()
                trial = State(kept.order, kept.slots, kept.genes.copy())
                trial.genes[slot, : MODE + 1] = offered[: MODE + 1]
                self.restart(trial, True)
                if self.cost >= scores[COST] or self.best_ticks > scores[BEST_TICKS]:
                    self.best, self.scores = kept, scores
        self.restart(self.best, True)

    def _route(self, gene: Indices) -> list[object]:
        legs = [self._data(self.store, leg).tobytes() for leg in gene[FIRST_LEG : SECOND_LEG + 1] if leg >= 0]
        return [*gene[[BIAS, REFUGE, MODE]].tolist(), *legs]

    def plan_missing_leg(self, budget: Budget) -> bool:
        """Ask OMPL for the leg that the current state got stuck on, if there is one. True if that gave a leg."""
        from .._traverses.single_arm import plan_traverse  # most runs never need OMPL, which is slow to import

        store = self.store
        store.tally[WANTED_FROM] = NONE
        self.restart(self.current, True)
        start, end, safe = store.tally[[WANTED_FROM, WANTED_TO, WANTED_SAFE]].tolist()
        if start < 0 or (key := leg_key(store.rows, start, end, bool(safe))) in self._asked:
            return False
        self._asked.add(key)
        set_flags(store, start, end, bool(safe))
        rests = self._rest(start), self._rest(end)
        found = plan_traverse(self.catalogue.context, *rests, self._rng, budget, store.flags.copy())
        if found is None:
            return False
        leg = NONE
        for rounding in (100, 50, 25) if len(found.points) <= MOST_POINTS else ():
            if leg < 0:
                leg = try_leg(store, start, end, np.array(found.points), rounding, bool(safe), 1 << 30)
        if leg < 0:
            leg = add_leg(store, start, end, KNOTTED, np.ascontiguousarray(found.knots), 0)
        self._book(leg, bool(safe))
        self.restart(self.current, True)
        return True

    def timetable(self) -> Timetable | None:
        """That of the best state."""
        if not self.collide or self.best_ticks == np.inf:
            return None
        if judge(self.store, self.menu, self.best, self._bench, True, np.inf) >= STUCK:
            return None
        return Timetable(tuple(tuple(self._row(line[1 : line[0, SLOT] + 1].tolist())) for line in self._bench.lines))

    def _settle(self, state: State, blur: float) -> bool:
        arms = range(len(state.order))
        return all(settle(self.store, self.menu, state, self._bench, arm, self._dice, blur) for arm in arms)

    def _row(self, line: list[list[int]]) -> Iterator[tuple[int, Motion]]:
        for start, motion, _ in line:
            row = self.store.rows[motion]
            if motion in self.catalogue.variants:
                yield start, self.catalogue.variants[motion]
            elif row[TICKS]:
                if motion not in self._motions:
                    after, before = self._operations(row[AFTER]), self._operations(row[BEFORE])
                    knots, held = self._data(self.store, motion).copy(), self._held(motion)
                    if row[KIND] == BLENDED:
                        arm = self.catalogue.context.arms[row[ARM]]
                        knots = blended(knots, arm.velocity, arm.acceleration, row[ROUNDING] / 100)
                    self._motions[motion] = Motion(
                        arm=int(row[ARM]), knots=knots, held=held, after=after, before=before
                    )
                yield start, self._motions[motion]

    def _operations(self, at: int) -> frozenset[int]:
        members = self.store.lists[at + 1 : at + 1 + self.store.lists[at]]
        return frozenset(members[members < self.menu.operations].tolist())

    def _held(self, row: int) -> Array:
        return _block(self.store, row, HELD, self.store.rows[row, HELD_COUNT], HELD_COLUMNS).copy()

    def _data(self, store: Store, row: int) -> Array:
        dof = self.catalogue.context.arms[store.rows[row, ARM]].dof
        return _block(
            store, row, DATA, store.rows[row, COUNT], 1 + 2 * dof if store.rows[row, KIND] == KNOTTED else dof
        )

    def _rest(self, row: int) -> Rest:
        arm, nothing = int(self.store.rows[row, ARM]), frozenset[int]()
        return Rest(arm, self._data(self.store, row)[0].copy(), (), self._held(row), NONE, nothing, nothing, nothing)

    def _book(self, leg: int, safe: bool) -> None:
        if leg >= 0:
            rows = self.store.rows
            key = leg_key(rows, rows[leg, FROM], rows[leg, TO], safe)
            note(self.store.book, self.store.tally, key, leg)
            self._planned[key] = leg, safe

    def _translated(self, source: Store, planned: dict[int, tuple[int, bool]], state: State) -> State:
        """A state with its refuges and legs copied into this store. The usual ones come out the same by themselves."""

        def copy(number: int) -> int:
            if number < self._fixed_rows:
                return number
            row, data = source.rows[number], self._data(source, number)
            start = copy(row[FROM])
            if start < 0 or row[KIND] == REST:
                return refuge_at(self.store, start, data[0]) if start >= 0 else NONE
            end = copy(row[TO])
            return add_leg(self.store, start, end, row[KIND], data, row[ROUNDING]) if end >= 0 else NONE

        for leg, safe in planned.values():
            self._book(copy(leg), safe)
        genes = state.genes.copy()
        genes[:, REFUGE : SECOND_LEG + 1] = [list(map(copy, own)) for own in genes[:, REFUGE : SECOND_LEG + 1].tolist()]
        return State(state.order, state.slots, genes)

    def _renew(self) -> None:
        """Swap a full store for one with only what the states need."""
        old, planned, current, best = self.store, self._planned, self.current, self.best
        self.store, self._planned, self._motions = self.catalogue.new_store(), {}, {}
        self.restart(self._translated(old, planned, best), self.collide)
        best, scores = self.best, self.scores.copy()
        self.restart(self._translated(old, {}, current), self.collide)
        self.best, self.scores[BEST_COST:] = best, scores[BEST_COST:]


def _copied(state: State) -> State:
    return State(*(array.copy() for array in state))


def _block(store: Store, row: int, column: int, height: int, width: int) -> Array:
    at = store.rows[row, column]
    return store.numbers[at : at + height * width].reshape(height, width)
