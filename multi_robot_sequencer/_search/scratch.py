"""The tables in which a candidate is estimated and decoded. Times are ticks."""

from typing import NamedTuple

import numpy as np

from .._compiled.decorators import by_reference
from .._compiled.records import Table, new_table, new_tables
from .._model.geometry import Indices
from .._schedule.temporal_graph import OperationTimes
from .candidate import Candidate
from .choices import Choices

MOST_LEGS = 5
"""In one traverse, but for those of a manoeuvre."""
_MANOEUVRE_ROOM = 500
"""The legs of manoeuvres that a timeline has room for."""


class ArmProgress:
    """How far an arm has got."""

    position: int
    """In its sequence, of the next slot to place."""
    legs_made: int
    """On the way to that slot."""
    rest: int
    """Where it stands."""
    free_from: int
    not_before: int
    """It has let another arm go first, so its turn counts from here."""
    timeline_length: int
    least_finish: int
    """The soonest that it can be done."""
    least_makespan: int
    """The soonest that the plan can end, by what waits on this arm."""


class Tail:
    """The least time from the end of a slot's operation."""

    to_makespan: int
    to_finish: int
    """Of its own arm."""


class Placed:
    """A motion on an arm's timeline."""

    start: int
    motion: int
    slot: int


class TrellisNode:
    """A variant in the Viterbi pass."""

    variant: int
    cost: float
    previous: int


@by_reference
class DecoderScratch(NamedTuple):
    operations: Table[OperationTimes]
    """By task operation, and then by arm for its last move home."""
    arms: Table[ArmProgress]
    slot_order: Indices
    """The slots in the order in which the estimate placed them."""
    tails: Table[Tail]
    """By slot."""
    arm_tails: Table[Tail]
    """By arm, from the start of the traverse that was last passed on the way back."""
    timelines: Table[Table[Placed]]
    """By arm. Each begins with the rest at home."""
    unit: Indices
    """The motions that an arm is about to make back to back."""
    flying: Indices
    """The same, with its legs flying."""
    evasion: Indices
    """The same for an arm that makes way."""
    trellis: Table[TrellisNode]


def new_scratch(choices: Choices, candidate: Candidate) -> DecoderScratch:
    arms, slots = len(choices.arms), len(candidate.slots)
    widths = choices.layers["end"] - choices.layers["first"]
    operations = new_table(OperationTimes, choices.operations + arms)
    operations["is_homing"][choices.operations :] = True
    return DecoderScratch(
        operations=operations,
        arms=new_table(ArmProgress, arms),
        slot_order=np.zeros(slots, np.int64),
        tails=new_table(Tail, slots),
        arm_tails=new_table(Tail, arms),
        timelines=new_tables(Placed, arms, (MOST_LEGS + 3) * slots + _MANOEUVRE_ROOM),
        unit=np.zeros(3, np.int64),
        flying=np.zeros(3, np.int64),
        evasion=np.zeros(1, np.int64),
        trellis=new_table(TrellisNode, 2 + int(widths.sum() + (slots - choices.operations) * widths.max())),
    )
