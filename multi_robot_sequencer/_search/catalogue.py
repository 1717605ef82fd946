"""The variants built so far, packed into the tables that the search reads."""

from collections.abc import Iterable, Sequence

import numpy as np

from .._collision.tracks import TRACK_COLUMNS
from .._model.geometry import Array
from .._operations.motion import Motion, OperationVariant, Rest
from .._operations.refusal import Refusal
from .._operations.variants import JobAssignment, VariantLibrary
from .._trajectory.knots import standing
from .legs import scratch_size
from .state import Menu
from .store import (
    AFTER,
    ARM,
    AT_CORE,
    AT_HOME,
    BEFORE,
    COLUMNS,
    COMING,
    COUNT,
    DATA,
    FAMILY,
    FROM,
    GONE,
    HELD,
    HELD_COUNT,
    HOME,
    KIND,
    KNOTTED,
    LAYER,
    NEVER,
    NONE,
    NUMBER,
    NUMBERS_USED,
    OVERLAPS,
    PENALTY,
    REST,
    ROUNDING,
    ROWS_USED,
    SIGN,
    SITE,
    SPIN,
    TALLIES,
    TICKS,
    TO,
    TRACK,
    WANTED_FROM,
    Store,
)

_SPARE_ROWS, _SPARE_NUMBERS = 400_000, 12_000_000
_BOOK_PAGES, _MEMO_ENTRIES, _RING_SIZE = 1 << 20, 1 << 20, 32 << 20
_SAME_FAMILY = 0.02
"""Radians."""
_CROWDING_TICKS = 60
"""The penalty for a variant that needs another arm to leave its home, or an order that precedence does not give."""

Layers = Sequence[Sequence[tuple[OperationVariant, int]]]
"""For each operation of a way, its variants with their spin numbers."""


def layers_of(assignment: JobAssignment) -> Layers:
    return [
        list(zip(variants, spins, strict=True))
        for variants, spins in zip(assignment.variants, assignment.spins, strict=True)
    ]


class Catalogue:
    """`assignments` are those to choose from, job by job."""

    def __init__(self, library: VariantLibrary, assignments: Sequence[Sequence[JobAssignment]]) -> None:
        self.context = context = library.context
        self.operations = len(context.task_graph.operations)
        self.variants: dict[int, OperationVariant] = {}
        """By row."""
        self.assignments = [assignment for own in assignments for assignment in own]
        self._rows: list[list[int]] = []
        self._numbers: list[Array] = []
        self._size, self._lists, self._list_at = 0, [0], {frozenset[int](): 0}
        self._layers = [(0, 0, 0)]

        tools = [[None, *arm.tools] for arm in context.arms]
        changes = np.zeros((len(tools), max(map(len, tools)), 2), np.int64)
        needed = {change for assignment in self.assignments for change in library.changes_for(assignment)}
        for (arm, tool, verb), assignment in library.tool_changes.items():
            if assignment in needed:
                changes[arm, tools[arm].index(tool), int(verb == "fetch")] = self._add_layers(layers_of(assignment))
        way_rows = []
        for job, own in enumerate(assignments):
            for assignment in own:
                layers = layers_of(assignment)
                first = self._add_layers(layers)
                home = (
                    self._add_laden_home(assignment.arm, layers[-1]) if assignment.job and assignment.job.last else NONE
                )
                way_rows.append(
                    (
                        job,
                        assignment.arm,
                        tools[assignment.arm].index(assignment.tool),
                        first,
                        first + len(layers),
                        home,
                    )
                )
        arms = []
        for k, mounted in enumerate(arm.mounted for arm in context.arms):
            start = self._add_rest(context.home(k), AT_HOME, False)
            ending = self._add_home(k, [(context.home(k, context.tool_load(k, mounted)), 0)], False)
            arms.append((tools[k].index(mounted), start, ending))
        self.menu = Menu(
            np.array(self._layers, np.int64),
            np.array(way_rows, np.int64).reshape(-1, 6),
            np.cumsum([0, *map(len, assignments)], dtype=np.int64),
            np.array(arms, np.int64),
            changes,
            self.operations,
        )
        self._table, self._flat = np.array(self._rows, np.int64), np.concatenate(self._numbers)
        self._rows, self._numbers = [], []

    def new_store(self) -> Store:
        context, table, flat = self.context, self._table, self._flat
        dof = max(arm.dof for arm in context.arms)
        limits = np.ones((len(context.arms), HOME + 1, dof))
        for own, arm in zip(limits, context.arms, strict=True):
            own[:, : arm.dof] = arm.velocity, arm.acceleration, arm.lower, arm.upper, arm.home
        rows, numbers = np.empty((len(table) + _SPARE_ROWS, COLUMNS), np.int64), np.empty(len(flat) + _SPARE_NUMBERS)
        rows[: len(table)], numbers[: len(flat)] = table, flat
        tally = np.zeros(TALLIES, np.int64)
        tally[[ROWS_USED, NUMBERS_USED, WANTED_FROM]] = len(table), len(flat), NONE
        movers = max(len(arm.links) for arm in context.arms) + table[:, HELD_COUNT].max()
        return Store(
            context.world.rough_scene,
            limits,
            np.ascontiguousarray(context.gone),
            np.ascontiguousarray(context.coming),
            np.array(self._lists, np.int64),
            context.lag,
            rows,
            numbers,
            np.zeros((_BOOK_PAGES, 2), np.int64),
            np.zeros((_MEMO_ENTRIES, 2), np.int64),
            np.empty(max(_RING_SIZE, 8 * movers * (table[:, TICKS].max() + 2) * TRACK_COLUMNS), np.float32),
            np.empty((len(rows), 6), np.float32),
            tally,
            np.zeros(2, np.int64),
            context.avoid_all(0),
            np.zeros(scratch_size(dof)),
        )

    def _add_layers(self, layers: Layers) -> int:
        task_graph = self.context.task_graph
        for k, layer in enumerate(layers):
            ends = [(self._add_rest(c.start, AT_CORE, True), self._add_rest(c.end, AT_CORE, False)) for c, _ in layer]
            first = len(self._rows)
            postures = np.array([variant.start.q[:-1] for variant, _ in layer])
            eldest = (np.abs(postures[:, None] - postures).max(-1, initial=0.0) < _SAME_FAMILY).argmax(1).tolist()
            for (variant, spin), (start, end), kin in zip(layer, ends, eldest, strict=True):
                crowded = self._homes(variant.crowded)
                self.variants[len(self._rows)] = variant
                row = self._add_core(variant, variant.number, spin, start, end, crowded)
                row[FAMILY] = first + kin
                self._rows[start][FAMILY], self._rows[end][FAMILY] = (self._rows[rest][SIGN] for rest in ends[kin])
                given = len(task_graph.predecessors[variant.number]) if variant.number >= 0 else 0
                row[PENALTY] = _CROWDING_TICKS * bool(crowded or variant.before or len(variant.after) > given)
            self._layers.append((first, len(self._rows), k > 0))
        return len(self._layers) - len(layers)

    def _add_laden_home(self, arm: int, last: Sequence[tuple[OperationVariant, int]]) -> int:
        homes = []
        for spin, variant in {spin: variant for variant, spin in last}.items():
            try:
                homes.append((self.context.home(arm, variant.end.load), spin))
            except Refusal:
                continue
        return self._add_home(arm, homes, True)

    def _add_home(self, arm: int, homes: Sequence[tuple[Rest, int]], tied: bool) -> int:
        """A layer of cores that take no time and stand for the end of an arm's work."""
        rests = [self._add_rest(home, AT_HOME, True) for home, _ in homes]
        first = len(self._rows)
        for (home, spin), rest in zip(homes, rests, strict=True):
            motion = Motion(arm=arm, knots=standing(home.q), held=home.held, after=home.after)
            self._add_core(motion, self.operations + arm, spin, rest, rest, frozenset())
        self._layers.append((first, len(self._rows), tied))
        return len(self._layers) - 1

    def _add_core(
        self, variant: Motion, number: int, spin: int, start: int, end: int, homes: frozenset[int]
    ) -> list[int]:
        row = self._add_row(KNOTTED, variant.arm, variant.knots, variant.held)
        row[TICKS], row[FROM], row[TO], row[NUMBER] = variant.ticks, start, end, number
        row[AFTER], row[BEFORE] = self._list(variant.after), self._list(variant.before | homes)
        row[LAYER], row[SPIN] = len(self._layers), spin
        return row

    def _add_rest(self, rest: Rest, site: int, arriving: bool) -> int:
        """A rest at which an arm arrives for a core, or else one that it leaves."""
        number, row = len(self._rows), self._add_row(REST, rest.arm, rest.q[None], rest.held)
        row[FROM], row[TO], row[SIGN], row[SITE] = number, number, 2 * number + 2, site
        row[FAMILY] = row[SIGN]
        row[OVERLAPS], row[ROUNDING] = self._list(rest.overlaps), 100
        if arriving:
            row[GONE], row[COMING], row[AFTER] = NONE, rest.operation, self._list(rest.after)
        else:
            row[GONE], row[COMING] = rest.operation, NONE
            row[BEFORE] = self._list(rest.before | self._homes(rest.overlaps))
        return number

    def _homes(self, groups: Iterable[int]) -> frozenset[int]:
        """The last moves home, numbered after the task's operations, of the arms whose homes are among some groups."""
        first = self.context.world.first_home
        return frozenset(self.operations + group - first for group in groups if group >= first)

    def _add_row(self, kind: int, arm: int, data: Array, held: Array) -> list[int]:
        row = [0] * COLUMNS
        row[KIND], row[ARM], row[NUMBER], row[TRACK] = kind, arm, NONE, NEVER
        row[DATA], row[COUNT], row[HELD], row[HELD_COUNT] = self._size, len(data), self._size + data.size, len(held)
        self._numbers += [data.ravel(), held.ravel()]
        self._size += data.size + held.size
        self._rows.append(row)
        return row

    def _list(self, members: frozenset[int]) -> int:
        if members not in self._list_at:
            self._list_at[members] = len(self._lists)
            self._lists += [len(members), *sorted(members)]
        return self._list_at[members]
