"""Where the decoder got stuck: for the joint planner, and in words for the user."""

from collections.abc import Iterator

import numpy as np

from .._collision.alone import first_contact
from .candidate import Candidate
from .catalogue import Catalogue
from .joint_planning import Impasse
from .legs import set_flags
from .manoeuvres import arm_in_way, is_allowed, straight_leg
from .scratch import DecoderScratch
from .store import MotionStore
from .unpacking import StoreReader


def impasses(store: MotionStore, candidate: Candidate, scratch: DecoderScratch) -> Iterator[Impasse]:
    """One for each arm that precedence would let go on; the arm that has been free the longest comes first."""
    arms = scratch.arms
    done = frozenset(np.flatnonzero(arms["position"] == candidate.slot_counts).tolist())
    for arm in np.argsort(arms["free_from"], kind="stable").tolist():
        if arm not in done:
            slot = candidate.slots[candidate.sequences[arm, arms[arm].position]]
            if is_allowed(store, scratch, slot.variant) and is_allowed(store, scratch, arms[arm].rest):
                yield Impasse(tuple(arms["rest"].tolist()), int(slot.variant), int(slot.origin), done)


def describe(catalogue: Catalogue, store: MotionStore, reader: StoreReader, impasse: Impasse) -> str:
    """Which arm is stuck on which leg, what is in its way, and what to try."""
    context, rests = catalogue.context, np.array(impasse.rests)
    motion = store.motions[impasse.variant]
    arm, start, end = context.arms[motion.arm], impasse.origin, int(motion.start)
    goal = _name_of(catalogue, impasse.variant)

    def standing(blocker: int) -> str:
        place = _place(catalogue, store, impasse.rests[blocker])
        return f"{context.arms[blocker].name}, which stands at {place}," if place else context.arms[blocker].name

    if (blocker := arm_in_way(store, impasse.variant, rests)) >= 0:
        return (
            f"{arm.name} cannot {'be at' if impasse.variant not in catalogue.variants else 'run'} {goal}: "
            f"{standing(blocker)} is in the way, and no place was found for it to go. Move the homes or bases "
            "apart, lower the `clearance`, or give the step to another arm"
        )
    head = f"{arm.name} found no way from {_place(catalogue, store, start) or 'its home'} to {goal}"
    if (leg := straight_leg(store, start, end)) >= 0 and (blocker := arm_in_way(store, leg, rests)) >= 0:
        return (
            f"{head}: {standing(blocker)} is in the way, and the two found no way past each other. Allow more time, "
            "lower the `clearance`, or change which arm does the step"
        )
    ends = reader.rest(start), reader.rest(end)
    limits = context.limits(ends[0].arm, ends[0].held)
    knots = limits.knots(np.array([rest.q for rest in ends]))
    set_flags(store, start, end, False)
    contact = first_contact(context.scene, ends[0].arm, knots, ends[0].held, store.flags.copy(), False)
    names = context.world.body_names
    cause = (
        f"{names[contact.body]} runs into {names[contact.other_body]}" if contact.time >= 0 else "it passes too close"
    )
    if contact.time < 0 and not limits.allow(knots):
        cause = f"{limits.tilted} passes its `tilt`"
    return (
        f"{head}: on the straight way {cause}, and no way round was found. Allow more time, or begin and end the "
        "operations there with a move that backs out into free space"
    )


def _name_of(catalogue: Catalogue, number: int) -> str:
    variant = catalogue.variants.get(number)
    if variant is None:
        return "its home"
    if variant.step is None:
        return f"the stand of {variant.tool}"
    return f"{variant.step.name}.{variant.operation.name} ({variant.operation.place})"


def _place(catalogue: Catalogue, store: MotionStore, rest: int) -> str | None:
    """The operation at which a rest lies."""
    for number in catalogue.variants:
        if rest in (store.motions[number].start, store.motions[number].end):
            return _name_of(catalogue, number)
    return None
