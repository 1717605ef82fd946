"""The variants built so far, packed into the tables that the search reads."""

from collections.abc import Iterable, Sequence

import numpy as np

from .._collision.tracks import TRACK_COLUMNS
from .._kinematics.knots import standing
from .._model.geometry import Array
from .._motion.motion import Core, Motion, Rest
from .._motion.refusal import Refusal
from .._motion.variants import Variants, Way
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

Layers = Sequence[Sequence[tuple[Core, int]]]
"""For each operation of a way, its variants with their spin numbers."""


def layers_of(way: Way) -> Layers:
    return [list(zip(cores, spins, strict=True)) for cores, spins in zip(way.cores, way.spins, strict=True)]


class Catalogue:
    """`ways` are those to choose from, job by job."""

    def __init__(self, variants: Variants, ways: Sequence[Sequence[Way]]) -> None:
        self.workshop = workshop = variants.workshop
        self.operations = len(workshop.work.operations)
        self.cores: dict[int, Core] = {}
        """By row."""
        self.ways = [way for own in ways for way in own]
        self._rows: list[list[int]] = []
        self._numbers: list[Array] = []
        self._size, self._lists, self._list_at = 0, [0], {frozenset[int](): 0}
        self._layers = [(0, 0, 0)]

        tools = [[None, *arm.tools] for arm in workshop.arms]
        changes = np.zeros((len(tools), max(map(len, tools)), 2), np.int64)
        needed = {change for way in self.ways for change in variants.changes_for(way)}
        for (arm, tool, verb), way in variants.tool_changes.items():
            if way in needed:
                changes[arm, tools[arm].index(tool), int(verb == "fetch")] = self._add_layers(layers_of(way))
        way_rows = []
        for job, own in enumerate(ways):
            for way in own:
                layers = layers_of(way)
                first = self._add_layers(layers)
                home = self._add_laden_home(way.arm, layers[-1]) if way.job and way.job.last else NONE
                way_rows.append((job, way.arm, tools[way.arm].index(way.tool), first, first + len(layers), home))
        arms = []
        for k, mounted in enumerate(arm.mounted for arm in workshop.arms):
            start = self._add_rest(workshop.home(k), AT_HOME, False)
            ending = self._add_home(k, [(workshop.home(k, workshop.tool_load(k, mounted)), 0)], False)
            arms.append((tools[k].index(mounted), start, ending))
        self.menu = Menu(
            np.array(self._layers, np.int64),
            np.array(way_rows, np.int64).reshape(-1, 6),
            np.cumsum([0, *map(len, ways)], dtype=np.int64),
            np.array(arms, np.int64),
            changes,
            self.operations,
        )
        self._table, self._flat = np.array(self._rows, np.int64), np.concatenate(self._numbers)
        self._rows, self._numbers = [], []

    def new_store(self) -> Store:
        workshop, table, flat = self.workshop, self._table, self._flat
        dof = max(arm.dof for arm in workshop.arms)
        limits = np.ones((len(workshop.arms), HOME + 1, dof))
        for own, arm in zip(limits, workshop.arms, strict=True):
            own[:, : arm.dof] = arm.velocity, arm.acceleration, arm.lower, arm.upper, arm.home
        rows, numbers = np.empty((len(table) + _SPARE_ROWS, COLUMNS), np.int64), np.empty(len(flat) + _SPARE_NUMBERS)
        rows[: len(table)], numbers[: len(flat)] = table, flat
        tally = np.zeros(TALLIES, np.int64)
        tally[[ROWS_USED, NUMBERS_USED, WANTED_FROM]] = len(table), len(flat), NONE
        movers = max(len(arm.links) for arm in workshop.arms) + table[:, HELD_COUNT].max()
        return Store(
            workshop.world.rough_scene,
            limits,
            np.ascontiguousarray(workshop.gone),
            np.ascontiguousarray(workshop.coming),
            np.array(self._lists, np.int64),
            workshop.lag,
            rows,
            numbers,
            np.zeros((_BOOK_PAGES, 2), np.int64),
            np.zeros((_MEMO_ENTRIES, 2), np.int64),
            np.empty(max(_RING_SIZE, 8 * movers * (table[:, TICKS].max() + 2) * TRACK_COLUMNS), np.float32),
            np.empty((len(rows), 6), np.float32),
            tally,
            np.zeros(2, np.int64),
            workshop.avoid_all(0),
            np.zeros(scratch_size(dof)),
        )

    def _add_layers(self, layers: Layers) -> int:
        work = self.workshop.work
        for k, layer in enumerate(layers):
            ends = [(self._add_rest(c.start, AT_CORE, True), self._add_rest(c.end, AT_CORE, False)) for c, _ in layer]
            first = len(self._rows)
            postures = np.array([core.start.q[:-1] for core, _ in layer])
            eldest = (np.abs(postures[:, None] - postures).max(-1, initial=0.0) < _SAME_FAMILY).argmax(1).tolist()
            for (core, spin), (start, end), kin in zip(layer, ends, eldest, strict=True):
                crowded = self._homes(core.crowded)
                self.cores[len(self._rows)] = core
                row = self._add_core(core, core.number, spin, start, end, crowded)
                row[FAMILY] = first + kin
                self._rows[start][FAMILY], self._rows[end][FAMILY] = (self._rows[rest][SIGN] for rest in ends[kin])
                given = len(work.predecessors[core.number]) if core.number >= 0 else 0
                row[PENALTY] = _CROWDING_TICKS * bool(crowded or core.before or len(core.after) > given)
            self._layers.append((first, len(self._rows), k > 0))
        return len(self._layers) - len(layers)

    def _add_laden_home(self, arm: int, last: Sequence[tuple[Core, int]]) -> int:
        homes = []
        for spin, core in {spin: core for core, spin in last}.items():
            try:
                homes.append((self.workshop.home(arm, core.end.load), spin))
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

    def _add_core(self, core: Motion, number: int, spin: int, start: int, end: int, homes: frozenset[int]) -> list[int]:
        row = self._add_row(KNOTTED, core.arm, core.knots, core.held)
        row[TICKS], row[FROM], row[TO], row[NUMBER] = core.ticks, start, end, number
        row[AFTER], row[BEFORE] = self._list(core.after), self._list(core.before | homes)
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
        first = self.workshop.world.first_home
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
