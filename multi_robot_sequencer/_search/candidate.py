"""A candidate solution: who does what in which order, by which variants and routes."""

from typing import NamedTuple

import numpy as np

from .._compiled.decorators import by_reference, inner, lean, view
from .._compiled.records import Table, new_table
from .._model.geometry import Indices
from .._schedule.temporal_graph import NONE
from .choices import NO_TOOL, Choices
from .store import MotionStore

NO_LEG_TICKS = 3000
"""What a traverse is taken to cost if no leg was found for it."""


class Decisions:
    """What annealing changes. A refuge or leg counts only while its ends fit."""

    variant: int
    """NONE while it is to be chosen anew."""
    refuge: int
    first_leg: int
    second_leg: int
    turn_bias: int
    """Ticks that shift its turn among the arms."""
    travels_early: bool
    """Whether the arm makes the traverse at once, and waits at its end."""
    leaves_at_once: bool
    """Whether the arm leaves for the refuge in one go with the operation before."""


class Slot(Decisions):
    """A place for an operation, with the traverse to it.

    There is one for each task operation, then two for each job (the tool change before it), and then three for each
    arm (its last tool change, and home).
    """

    layer: int
    origin: int
    """The rest at which the traverse starts."""
    travel_ticks: int
    timed_ends: int
    """A code for the two ends that `travel_ticks` are for: negative while they are a guess, and 0 if they are stale."""
    tumbles: bool
    """Whether the traverse does; see `tumbling`."""

    decoded_refuge: int
    decoded_first_leg: int
    decoded_second_leg: int
    """The route that the decoder gave it."""
    delay: int
    """The ticks that it lost to another arm."""
    waited_for: int
    """The slot that held it up last, or NONE."""
    end: int
    """The tick at which its operation ends."""


@by_reference
class Candidate(NamedTuple):
    orders: Indices
    job_counts: Indices
    """For each arm, its assignments in order, and how many there are."""
    sequences: Indices
    slot_counts: Indices
    """For each arm, the slots that follow from its order, and how many there are."""
    slots: Table[Slot]


def new_candidate(choices: Choices) -> Candidate:
    arms, jobs = len(choices.arms), len(choices.first_assignment) - 1
    slots = new_table(Slot, choices.operations + 2 * jobs + 3 * arms)
    for field in ("variant", "refuge", "first_leg", "second_leg", "layer", "origin", "waited_for", "end"):
        slots[field] = NONE
    for field in ("decoded_refuge", "decoded_first_leg", "decoded_second_leg"):
        slots[field] = NONE
    orders, sequences = np.zeros((arms, jobs + 1), np.int64), np.zeros((arms, len(slots)), np.int64)
    return Candidate(orders, np.zeros(arms, np.int64), sequences, np.zeros(arms, np.int64), slots)


def copy_of(candidate: Candidate) -> Candidate:
    return Candidate._make(table.copy() for table in candidate)


@view
def order_of(candidate: Candidate, arm: int) -> Indices:
    return candidate.orders[arm, : candidate.job_counts[arm]]


@view
def sequence_of(candidate: Candidate, arm: int) -> Indices:
    return candidate.sequences[arm, : candidate.slot_counts[arm]]


@inner
def position_in(sequence: Indices, slot: int) -> int:
    """The last position if the slot is not there."""
    at = 0
    while at < len(sequence) - 1 and sequence[at] != slot:
        at += 1
    return at


@inner
def copy_arm(source: Candidate, target: Candidate, arm: int) -> None:
    target.job_counts[arm] = source.job_counts[arm]
    target.slot_counts[arm] = source.slot_counts[arm]
    for k in range(source.job_counts[arm]):
        target.orders[arm, k] = source.orders[arm, k]
    for k in range(source.slot_counts[arm]):
        slot = source.sequences[arm, k]
        target.sequences[arm, k] = slot
        target.slots[slot] = source.slots[slot]


@inner
def copy_candidate(source: Candidate, target: Candidate) -> None:
    for arm in range(len(source.orders)):
        copy_arm(source, target, arm)


@inner
def _append(store: MotionStore, candidate: Candidate, arm: int, number: int, layer: int) -> None:
    candidate.sequences[arm, candidate.slot_counts[arm]] = number
    candidate.slot_counts[arm] += 1
    slot = candidate.slots[number]
    slot.layer = layer
    if slot.variant >= 0 and store.variants[slot.variant].layer != layer:
        slot.variant = NONE


@inner
def _change_tool(
    store: MotionStore, choices: Choices, candidate: Candidate, arm: int, old: int, new: int, first_slot: int
) -> None:
    if old != new and old != NO_TOOL:
        _append(store, candidate, arm, first_slot, choices.tool_changes[arm][old].park)
    if old != new and new != NO_TOOL:
        _append(store, candidate, arm, first_slot + 1, choices.tool_changes[arm][new].fetch)


@lean
def lay_out(store: MotionStore, choices: Choices, candidate: Candidate, arm: int) -> bool:
    """List an arm's slots for its order, tool changes included, and empty those whose variant no longer fits.

    False if a job that keeps its part is not the last.
    """
    order = order_of(candidate, arm)
    tool = choices.arms[arm].mounted_tool
    home = choices.arms[arm].home_layer
    candidate.slot_counts[arm] = 0
    for k in range(len(order)):
        assignment = choices.assignments[order[k]]
        _change_tool(store, choices, candidate, arm, tool, assignment.tool, choices.operations + 2 * assignment.job)
        tool = assignment.tool
        for layer in range(assignment.first_layer, assignment.end_layer):
            _append(store, candidate, arm, store.motions[choices.layers[layer].first].operation, layer)
        if assignment.laden_home >= 0:
            if k < len(order) - 1:
                return False
            home = assignment.laden_home
    last_slots = choices.operations + 2 * (len(choices.first_assignment) - 1) + 3 * arm
    _change_tool(store, choices, candidate, arm, tool, choices.arms[arm].mounted_tool, last_slots)
    _append(store, candidate, arm, last_slots + 2, home)
    return True
