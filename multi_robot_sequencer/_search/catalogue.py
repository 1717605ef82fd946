"""The variants built so far, packed into the tables that the search reads."""

from collections.abc import Iterable, Sequence

import numpy as np

from .._collision.halting import watched
from .._collision.scene import Held, HeldBody
from .._collision.tracks import track_size
from .._compiled.records import new_record, new_table, new_tables, table_of
from .._model.cell import jerk_limits
from .._model.geometry import Array
from .._operations.flying import passing_states
from .._operations.motion import Motion, OperationVariant, Rest
from .._operations.pairing import unpaired
from .._operations.refusal import Refusal
from .._operations.traversing import TraverseLimits
from .._operations.variants import JobAssignment, VariantLibrary
from .._schedule.hold_points import braking_lead
from .._schedule.temporal_graph import NONE
from .._trajectory.knots import standing
from .._trajectory.process import WORK_FOR_A_FRAME, HandLimits
from .._traverses.workspace import new_workspace
from .choices import ArmRow, AssignmentRow, Choices, Layer, ToolChange
from .conflict_cache import TRACKS_IN_BUFFER
from .legs import MOST_POINTS, scratch_size
from .rng import Rng
from .store import (
    AT_HOME,
    AT_OPERATION,
    FULL_ROUNDING,
    NO_TRACK,
    REST,
    VARIANT,
    Box,
    CacheEntry,
    JointRange,
    LegStatistics,
    MissingLeg,
    MotionRow,
    MotionStore,
    RestRow,
    Usage,
    VariantRow,
)
from .tumbling import tool_axes

_SPARE_MOTIONS, _SPARE_NUMBERS = 400_000, 12_000_000
_CACHE_ENTRIES, _TRACK_BUFFER_SIZE = 1 << 20, 32 << 20
_SAME_FAMILY = 0.02
"""Radians."""
_CROWDING_TICKS = 60
"""The penalty for a variant that needs another arm to leave its home, or an order that precedence does not give."""
_UNPAIRED_TICKS = 3000
"""The penalty for one that no variant of the other arm in a hold gets past."""

Fields = dict[str, int]
"""A row's values, by field."""


class Catalogue:
    """`assignments` are those to choose from, job by job."""

    def __init__(self, library: VariantLibrary, assignments: Sequence[Sequence[JobAssignment]]) -> None:
        self.context = library.context
        self.operations = len(self.context.task_graph.operations)
        self.assignments = [assignment for own in assignments for assignment in own]
        self._unpaired = unpaired(self.context, self.assignments)
        self.variants: dict[int, OperationVariant] = {}
        """By their numbers as motions."""
        self._motion_fields: list[Fields] = []
        self._rest_fields: list[Fields] = []
        self._variant_fields: list[Fields] = []
        self._layer_fields: list[Fields] = []
        self._blocks: list[Array] = []
        self._numbers_used = 0
        self._hands: dict[TraverseLimits, int] = {}
        self._held_rows: list[HeldBody] = []
        self._lists, self._list_at = [0], {frozenset[int](): 0}
        self.choices = self._pack_choices(library, assignments)
        self._motions = table_of(MotionRow, self._motion_fields)
        self._rests = table_of(RestRow, self._rest_fields)
        self._variant_rows = table_of(VariantRow, self._variant_fields)
        self._numbers = np.concatenate(self._blocks)
        self._tool_axes = self._pack_tool_axes()
        self._held = new_table(HeldBody, len(self._held_rows))
        self._held[:] = self._held_rows
        del self._motion_fields, self._rest_fields, self._variant_fields, self._blocks, self._held_rows

    @property
    def size(self) -> int:
        """How many motions every store begins with."""
        return len(self._motions)

    def new_store(self) -> MotionStore:
        context, capacity = self.context, self.size + _SPARE_MOTIONS
        dof = max(arm.dof for arm in context.arms)
        velocity, acceleration, braking, jerk = np.ones((4, len(context.arms), dof))
        joints = new_tables(JointRange, len(context.arms), dof)
        for k, arm in enumerate(context.arms):
            velocity[k, : arm.dof], acceleration[k, : arm.dof] = arm.velocity, arm.acceleration
            braking[k, : arm.dof] = arm.deceleration
            jerk[k, : arm.dof] = jerk_limits(arm)
            for field in ("lower", "upper", "home"):
                joints[k][field][: arm.dof] = getattr(arm, field)
        motions, rests = new_table(MotionRow, capacity), new_table(RestRow, capacity)
        motions[: self.size], rests[: self.size] = self._motions, self._rests
        numbers = np.empty(len(self._numbers) + _SPARE_NUMBERS)
        numbers[: len(self._numbers)] = self._numbers
        movers = max(len(arm.links) for arm in context.arms) + self._motions["held_rows"].max()
        longest_track = track_size(movers, self._motions["ticks"].max(), 1)
        scene, watches = watched(context.world.rough_scene)
        hands = new_table(HandLimits, len(self._hands))
        hands[:] = [limits.hand for limits in self._hands]
        return MotionStore(
            scene=scene,
            velocity=velocity,
            acceleration=acceleration,
            jerk=jerk,
            joints=joints,
            hands=hands,
            gone=np.ascontiguousarray(context.gone),
            coming=np.ascontiguousarray(context.coming),
            lists=np.array(self._lists, np.int64),
            lag=context.lag,
            braking=braking if context.problem.cell.interlocks else braking[:0],
            motions=motions,
            rests=rests,
            variants=self._variant_rows,
            tool_axes=self._tool_axes,
            numbers=numbers,
            held=self._held,
            leg_cache=new_table(CacheEntry, _CACHE_ENTRIES),
            conflict_cache=new_table(CacheEntry, _CACHE_ENTRIES),
            track_buffer=np.empty(max(_TRACK_BUFFER_SIZE, TRACKS_IN_BUFFER * longest_track), np.float32),
            boxes=new_table(Box, capacity),
            usage=new_record(Usage, motions=self.size, numbers=len(self._numbers)),
            leg_statistics=new_record(LegStatistics),
            missing_leg=new_record(MissingLeg, start=NONE),
            halted=watches["halted"],
            planner=new_workspace(context.world, int(self._motions["held_rows"].max())),
            rng=new_record(Rng),
            flags=context.avoid_all(0),
            scratch=np.zeros(scratch_size(dof)),
            spare=np.zeros((7 + MOST_POINTS) * dof),
            work=np.zeros(WORK_FOR_A_FRAME * max(len(arm.joints) + 1 for arm in context.arms)),
        )

    def _pack_tool_axes(self) -> Array:
        arms, motions = self.context.arms, self._motions
        axes = np.zeros((self.size, 1 + max(arm.dof for arm in arms), 3))
        for k, arm in enumerate(arms):
            rests = (motions["kind"] == REST) & (motions["arm"] == k)
            postures = self._numbers[motions["data_at"][rests, None] + np.arange(arm.dof)]
            axes[rests, : 1 + arm.dof] = tool_axes(arm, postures)
        return axes

    def _pack_choices(self, library: VariantLibrary, by_job: Sequence[Sequence[JobAssignment]]) -> Choices:
        context = self.context
        tools = [[None, *arm.tools] for arm in context.arms]
        tool_changes = new_tables(ToolChange, len(tools), max(map(len, tools)))
        needed = {change for assignment in self.assignments for change in library.changes_for(assignment)}
        for (arm, tool, verb), change in library.tool_changes.items():
            if change in needed:
                tool_changes[arm][verb][tools[arm].index(tool)] = self._add_layers(change)
        assignments = [
            self._add_assignment(job, assignment, tools[assignment.arm].index(assignment.tool))
            for job, own in enumerate(by_job)
            for assignment in own
        ]
        arms = [self._add_arm(k, tools[k].index(arm.mounted)) for k, arm in enumerate(context.arms)]
        return Choices(
            layers=table_of(Layer, self._layer_fields),
            assignments=table_of(AssignmentRow, assignments),
            first_assignment=np.cumsum([0, *map(len, by_job)], dtype=np.int64),
            arms=table_of(ArmRow, arms),
            tool_changes=tool_changes,
            operations=self.operations,
        )

    def _add_assignment(self, job: int, assignment: JobAssignment, tool: int) -> Fields:
        first = self._add_layers(assignment)
        keeps_part = assignment.job is not None and assignment.job.last
        return {
            "job": job,
            "arm": assignment.arm,
            "tool": tool,
            "first_layer": first,
            "end_layer": first + len(assignment.variants),
            "laden_home": self._add_laden_home(assignment) if keeps_part else NONE,
        }

    def _add_arm(self, arm: int, mounted_tool: int) -> Fields:
        context = self.context
        start = self._add_rest(context.home(arm), AT_HOME, arriving=False)
        home = context.home(arm, context.tool_load(arm, context.arms[arm].mounted))
        return {"mounted_tool": mounted_tool, "start": start, "home_layer": self._add_home(arm, {0: home}, False)}

    def _add_layers(self, assignment: JobAssignment) -> int:
        """One for each operation. Returns the first."""
        first = len(self._layer_fields)
        for k, (variants, spins) in enumerate(zip(assignment.variants, assignment.spins, strict=True)):
            self._add_layer(variants, spins, keeps_spin=k > 0)
        return first

    def _add_layer(self, variants: Sequence[OperationVariant], spins: Sequence[int], keeps_spin: bool) -> None:
        ends = [
            (self._add_rest(v.start, AT_OPERATION, arriving=True), self._add_rest(v.end, AT_OPERATION, arriving=False))
            for v in variants
        ]
        first = len(self._motion_fields)
        postures = np.array([variant.start.q[:-1] for variant in variants])
        families = (np.abs(postures[:, None] - postures).max(-1, initial=0.0) < _SAME_FAMILY).argmax(1).tolist()
        for variant, spin, rests, family in zip(variants, spins, ends, families, strict=True):
            homings = self._homings(variant.crowded)
            number = self._add_variant(variant, variant.number, spin, rests, homings)
            self.variants[number] = variant
            self._add_leads(variant, rests)
            given = len(self.context.task_graph.predecessors[variant.number]) if variant.number >= 0 else 0
            crowding = bool(homings or variant.before or len(variant.after) > given)
            penalty = _CROWDING_TICKS * crowding + _UNPAIRED_TICKS * (variant in self._unpaired)
            self._variant_fields[number].update(family=first + family, penalty=penalty)
            for rest, eldest in zip(rests, ends[family], strict=True):
                self._rest_fields[rest]["family"] = self._rest_fields[eldest]["signature"]
        self._layer_fields.append({"first": first, "end": len(self._motion_fields), "keeps_spin": keeps_spin})

    def _add_leads(self, variant: OperationVariant, rests: tuple[int, int]) -> None:
        if not (variant.lead_in or variant.lead_out) or not self.context.flying:
            return
        arm, interlocks = self.context.arms[variant.arm], self.context.problem.cell.interlocks
        ends = zip(
            (variant.start, variant.end),
            rests,
            (variant.lead_in, variant.lead_out),
            passing_states(variant),
            strict=True,
        )
        for rest, number, lead, state in ends:
            braking = braking_lead(arm, state[arm.dof : 2 * arm.dof]) if interlocks else 0
            if lead and not (rest.awaited or rest.stays or (rest is variant.start and braking > lead)):
                self._rest_fields[number].update(lead=lead, passing_at=self._numbers_used, braking_lead=braking)
                self._blocks.append(state)
                self._numbers_used += state.size

    def _add_laden_home(self, assignment: JobAssignment) -> int:
        homes = {}
        for spin, variant in dict(zip(assignment.spins[-1], assignment.variants[-1], strict=True)).items():
            try:
                homes[spin] = self.context.home(assignment.arm, variant.end.load)
            except Refusal:
                continue
        return self._add_home(assignment.arm, homes, True)

    def _add_home(self, arm: int, by_spin: dict[int, Rest], keeps_spin: bool) -> int:
        """A layer of variants that take no time and stand for the end of an arm's work."""
        rests = [self._add_rest(home, AT_HOME, arriving=True) for home in by_spin.values()]
        first = len(self._motion_fields)
        for (spin, home), rest in zip(by_spin.items(), rests, strict=True):
            motion = Motion(arm=arm, knots=standing(home.q), held=home.held, after=home.after)
            self._add_variant(motion, self.operations + arm, spin, (rest, rest), frozenset())
        self._layer_fields.append({"first": first, "end": len(self._motion_fields), "keeps_spin": keeps_spin})
        return len(self._layer_fields) - 1

    def _add_variant(
        self, motion: Motion, operation: int, spin: int, rests: tuple[int, int], homings: frozenset[int]
    ) -> int:
        number = self._add_motion(VARIANT, motion.arm, motion.knots, motion.held)
        self._motion_fields[number].update(
            ticks=motion.ticks,
            start=rests[0],
            end=rests[1],
            operation=operation,
            after=self._list(motion.after),
            before=self._list(motion.before | homings),
        )
        self._variant_fields[number].update(layer=len(self._layer_fields), spin=spin)
        return number

    def _add_rest(self, rest: Rest, site: int, arriving: bool) -> int:
        """A rest at which an arm arrives for an operation, or else one that it leaves."""
        number = self._add_motion(REST, rest.arm, rest.q[None], rest.held)
        self._motion_fields[number].update(
            start=number,
            end=number,
            rounding=FULL_ROUNDING,
            offered_rows=rest.offered,
            after=self._list(rest.after if arriving else rest.awaited),
            before=0 if arriving else self._list(rest.before | self._homings(rest.overlaps)),
        )
        signature = 2 * number + 2  # Even, so that a leg's key can add a flag to it.
        self._rest_fields[number].update(
            signature=signature,
            family=signature,
            site=site,
            stays=rest.stays,
            overlaps=self._list(rest.overlaps.union(range(self.context.world.first_home) if rest.stays else ())),
            last_operation=NONE if arriving else rest.operation,
            next_operation=rest.operation if arriving else NONE,
        )
        return number

    def _homings(self, groups: Iterable[int]) -> frozenset[int]:
        """The last moves home, as operations, of the arms whose homes are among some obstacle groups."""
        first = self.context.world.first_home
        return frozenset(self.operations + group - first for group in groups if group >= first)

    def _add_motion(self, kind: int, arm: int, data: Array, held: Held) -> int:
        fields = {"kind": kind, "arm": arm, "operation": NONE, "track": NO_TRACK}
        if kind == REST:
            fields["hand"] = self._hands.setdefault(self.context.limits(arm, held), len(self._hands))
        fields |= {"data_at": self._numbers_used, "data_rows": len(data)}
        fields |= {"held_at": len(self._held_rows), "held_rows": len(held)}
        self._blocks.append(data.ravel())
        self._numbers_used += data.size
        self._held_rows += [held[k] for k in range(len(held))]
        self._motion_fields.append(fields)
        self._rest_fields.append({})
        self._variant_fields.append({})
        return len(self._motion_fields) - 1

    def _list(self, members: frozenset[int]) -> int:
        if members not in self._list_at:
            self._list_at[members] = len(self._lists)
            self._lists += [len(members), *sorted(members)]
        return self._list_at[members]
