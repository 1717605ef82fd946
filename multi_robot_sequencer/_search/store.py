"""All the rests and motions that one worker knows, in tables that compiled code can add to.

Rests, operation variants and legs share one numbering. Each has a row in `motions`, in which a rest is a motion that
takes no time. What only a rest or only a variant has is in the row of the same number of `rests` or `variants`.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._collision.scene import Flags, Held, Scene
from .._compiled.decorators import by_reference, inner, lean, view
from .._compiled.records import Table
from .._kinematics.chain import ChainJoint
from .._model.geometry import Array, Indices
from .._schedule.temporal_graph import NONE, PackedArcs
from .._trajectory.process import HandLimits
from .._trajectory.rest_to_rest import SAME_POSTURE
from .._traverses.workspace import Workspace
from .rng import Rng

REST, VARIANT, KNOTTED_LEG, POLYLINE_LEG = range(4)
"""Kinds of motion. Their data is one posture, knots, knots, and a polyline's points from end to end."""
AT_OPERATION, AT_HOME, ASIDE = range(3)
"""Where a rest is."""
NO_TRACK = -(1 << 50)
FULL_ROUNDING = 100


class MotionRow(PackedArcs):
    kind: int
    ticks: int
    start: int
    """The rest that it starts from. For a refuge, the rest from which it is reached."""
    end: int
    """The rest at which it ends."""
    data_at: int
    """Where its data begins in `numbers`."""
    data_rows: int
    held_at: int
    """Where the kernel's rows for its load begin in `held`."""
    held_rows: int
    offered_rows: int
    """As `Rest.offered`: the last of those, which its track leaves out."""
    rounding: int
    """Of a polyline's corners, in percent."""
    hand: int
    """Its row of `hands`."""
    lead_before: int
    lead_after: int
    """For a flying leg: the ticks by which it overlaps the variant before it, and the one after."""
    braking_lead: int
    """As in `Motion`."""
    plain: int
    """The leg between two rests that it was made from."""
    flying: Annotated[Indices, (np.int64, 3)]
    """For that leg: its flying versions, by their ends. Each is 0 until it has been tried, and NONE if in vain."""
    next_in_manoeuvre: int
    """The leg that follows it, if it is part of one; else 0."""
    track_stride: int
    track: int
    """How far `track_buffer` had been written when its track was last laid there; NO_TRACK before that."""


class RestRow:
    signature: int
    """A hash that is the same in every store."""
    family: int
    """The signature of the same end of its variant's family; 0 for a refuge."""
    site: int
    overlaps: int
    """The list of obstacle groups that the arm stands in, which its legs may ignore."""
    last_operation: int
    """The operation that has just ended, or NONE. It tells which parts are gone."""
    next_operation: int
    """The operation that starts here, or NONE. It tells which parts are not there yet."""
    lead: int
    """The ticks of its variant's lead-in or lead-out."""
    passing_at: int
    """Where `numbers` has the positions, velocities and accelerations at which a flying leg meets that variant."""
    braking_lead: int
    """Of a motion that starts in that state. For a lead-in, it is no longer than the lead."""
    stays: bool
    """As `Rest.stays`. For a hold, the `after` of the rest's motion is what must end before the arm leaves."""


class VariantRow:
    layer: int
    spin: int
    penalty: int
    """Ticks, which steer the first choice of variants."""
    family: int
    """The first variant of its layer that differs from it in little but the last joint."""


class JointRange:
    lower: float
    upper: float
    home: float


class Box:
    """Axis-aligned, in the world (m)."""

    low: Annotated[NDArray[np.float32], (np.float32, 3)]
    high: Annotated[NDArray[np.float32], (np.float32, 3)]


class CacheEntry:
    key: int
    """0 while the entry is empty."""
    value: int


class Usage:
    """How much of each table is in use. `track_buffer` counts on past its end, as the buffer wraps round."""

    motions: int
    numbers: int
    leg_cache: int
    track_buffer: int


class LegStatistics:
    """Of the usual legs between two operations that were found so far."""

    found: int
    detour_ticks: int
    """By how much they took longer than straight ones would, all told."""


class MissingLeg:
    """The last leg that the decoder needed and could not find; `start` is NONE if there is none."""

    start: int
    end: int
    avoids_homes: bool


@by_reference
class MotionStore(NamedTuple):
    scene: Scene
    velocity: Array
    acceleration: Array
    jerk: Array
    joints: Table[Table[JointRange]]
    """All four by arm and joint."""
    hands: Table[HandLimits]
    gone: NDArray[np.bool_]
    coming: NDArray[np.bool_]
    """As in `PlanningContext`."""
    lists: Indices
    """Packed lists of operations and of obstacle groups."""
    lag: int
    """In ticks."""
    braking: Array
    """By arm and joint; with no rows if the cell has no interlocks."""
    motions: Table[MotionRow]
    rests: Table[RestRow]
    variants: Table[VariantRow]
    tool_axes: Array
    """For each of the catalogue's rests, as `tumbling.tool_axes` gives them."""
    numbers: Array
    held: Held
    leg_cache: Table[CacheEntry]
    conflict_cache: Table[CacheEntry]
    track_buffer: NDArray[np.float32]
    boxes: Table[Box]
    """For each motion whose track has been laid, around all that it sweeps."""
    usage: Usage
    missing_leg: MissingLeg
    leg_statistics: LegStatistics
    halted: Indices
    """The flag of the scene's watch. While another thread has set it, no new leg or refuge is clear or cached."""
    rng: Rng
    """For making legs and refuges: seeded by their ends, so that every store makes the same ones."""
    planner: Workspace
    flags: Flags
    scratch: Array
    spare: Array
    work: Array
    """More scratch space: for making a flying leg or a refuge, and for `_trajectory/process.py`."""


@inner
def _leaves(store: MotionStore, rest: int, points: Array) -> bool:
    at, away = store.motions[rest].data_at, False
    for k in range(points.shape[0]):
        for j in range(points.shape[1]):
            away |= abs(points[k, j] - store.numbers[at + j]) > SAME_POSTURE
    return away


@inner
def add_motion(store: MotionStore, start: int, kind: int, data: Array) -> int:
    """A new row for the arm and load of the rest `start`, or NONE if the store is full or the arm must stay."""
    usage = store.usage
    number = usage.motions
    if number == len(store.motions) or usage.numbers + data.size > len(store.numbers):
        return NONE
    if store.rests[start].stays and (kind != POLYLINE_LEG or _leaves(store, start, data)):
        return NONE
    motion, anchor = store.motions[number], store.motions[start]
    motion.kind = kind
    motion.arm = anchor.arm
    motion.start = start
    motion.operation = NONE
    motion.data_at = usage.numbers
    motion.data_rows = len(data)
    motion.hand = anchor.hand
    motion.held_at = anchor.held_at
    motion.held_rows = anchor.held_rows
    motion.track = NO_TRACK
    for k in range(data.shape[0]):
        for j in range(data.shape[1]):
            store.numbers[motion.data_at + k * data.shape[1] + j] = data[k, j]
    usage.motions += 1
    usage.numbers += data.size
    return number


@lean
def fullness(store: MotionStore) -> float:
    """From 0 to 1."""
    usage = store.usage
    stored = max(usage.motions / len(store.motions), usage.numbers / len(store.numbers))
    return max(stored, 1.5 * usage.leg_cache / len(store.leg_cache))


@inner
def dof_of(store: MotionStore, motion: int) -> int:
    return store.scene.arms[store.motions[motion].arm].dof


@inner
def net_ticks(motion: MotionRow) -> int:
    """What a motion adds to the whole variants on both sides of it."""
    return motion.ticks - motion.lead_before - motion.lead_after


@inner
def head_start(rest: RestRow) -> int:
    """The ticks by which a variant that is flown into may set off from its rest before other arms let it begin."""
    return rest.lead - rest.braking_lead


@inner
def head_start_after(store: MotionStore, motion: int) -> int:
    """That of the variant which a motion flies into; 0 if it does not."""
    return head_start(store.rests[store.motions[motion].end]) if store.motions[motion].lead_after else 0


@view
def chain_of(store: MotionStore, arm: int) -> Table[ChainJoint]:
    return store.scene.chains[arm][: store.scene.arms[arm].frame_count]


@view
def matrix_at(numbers: Array, at: int, height: int, width: int) -> Array:
    return numbers[at : at + height * width].reshape((height, width))


@view
def posture(store: MotionStore, rest: int) -> Array:
    at = store.motions[rest].data_at
    return store.numbers[at : at + dof_of(store, rest)]


@view
def points_of(store: MotionStore, leg: int) -> Array:
    return matrix_at(store.numbers, store.motions[leg].data_at, store.motions[leg].data_rows, dof_of(store, leg))


@view
def held_by(store: MotionStore, motion: int) -> Held:
    at = store.motions[motion].held_at
    return store.held[at : at + store.motions[motion].held_rows]
