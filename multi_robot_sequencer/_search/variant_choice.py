"""The variants that make one arm's sequence quickest: a Viterbi pass over its layers."""

import math

import numpy as np

from .._collision.tracks import TICK
from .._compiled.decorators import inner, lean
from .._compiled.records import Table
from .._schedule.temporal_graph import NONE
from .._trajectory.rest_to_rest import straight_time, within_reach
from .candidate import NO_LEG_TICKS, Candidate, sequence_of
from .choices import Choices
from .leg_cache import UNKNOWN, family_key, leg_key, look_up
from .legs import usual_detour
from .rng import Rng, as_fraction, mix, randrange, uniform
from .scratch import TrellisNode
from .store import MotionStore, dof_of
from .tumbling import tumbles

_NOVELTY = 0.5
"""Ticks against a leg that is yet to be made: of equally quick ones, a known one is much cheaper to judge."""
_TUMBLING_TIE = 0.9
"""Ticks against a traverse that tumbles: more than the above, so that it loses every tie."""
_BY_FAMILY = 0.9
"""How often all of a family get the same noise. Otherwise a large family would always win."""


@inner
def _leg_ticks(store: MotionStore, start: int, end: int, straight_ticks: float) -> float:
    """Those of the usual leg if it has been looked for, and else a guess."""
    leg = look_up(store.leg_cache, leg_key(store.rests, start, end, False))
    if leg != UNKNOWN:
        return NO_LEG_TICKS + straight_ticks if leg == NONE else store.motions[leg].ticks
    guess = math.ceil(straight_ticks - 1e-6)
    of_family = look_up(store.leg_cache, family_key(store.rests, start, end))
    return (guess + usual_detour(store) if of_family == UNKNOWN else max(guess, of_family)) + _NOVELTY


@inner
def _link(
    store: MotionStore,
    trellis: Table[TrellisNode],
    low: int,
    high: int,
    node: TrellisNode,
    keeps_spin: bool,
    tumble_ticks: float,
) -> None:
    """Give a node its best predecessor among the nodes from `low` to before `high`, and the cost of arriving so."""
    motions, numbers = store.motions, store.numbers
    arm, target = motions[node.variant].arm, motions[node.variant].start
    dof = dof_of(store, target)
    velocity, acceleration = store.velocity[arm, :dof], store.acceleration[arm, :dof]
    goal = numbers[motions[target].data_at :]
    least = np.inf
    for k in range(low, high):
        earlier = trellis[k]
        if keeps_spin and store.variants[earlier.variant].spin != store.variants[node.variant].spin:
            continue
        origin = motions[earlier.variant].end
        q = numbers[motions[origin].data_at :]
        if within_reach(q, goal, velocity, acceleration, (least - earlier.cost) * TICK):
            straight_ticks = straight_time(q, goal, velocity, acceleration) / TICK
            if store.rests[origin].stays and straight_ticks > 0:
                straight_ticks += NO_LEG_TICKS
            if earlier.cost + straight_ticks < least:
                cost = earlier.cost + _leg_ticks(store, origin, target, straight_ticks)
                if cost < least and tumbles(store, origin, target):
                    cost += tumble_ticks
                if cost < least:
                    least = cost
                    node.previous = k
    node.cost = least


@lean
def choose_variants(
    store: MotionStore,
    choices: Choices,
    candidate: Candidate,
    trellis: Table[TrellisNode],
    arm: int,
    rng: Rng,
    cost_noise: float,
) -> bool:
    """Fill an arm's empty slots, with up to `cost_noise` ticks added to each variant. False if no spin fits a job.

    Each run of empty slots is one pass, from the variant before it, which is node 0, to the variant after it. A
    traverse that tumbles gets all of the noise.
    """
    sequence = sequence_of(candidate, arm)
    salt = randrange(rng, 1 << 40)
    by_family = uniform(rng) < _BY_FAMILY
    trellis[0].variant = choices.arms[arm].start
    trellis[0].cost = 0.0
    low, high = 0, 1
    for position in range(len(sequence)):
        slot = candidate.slots[sequence[position]]
        layer, empty = choices.layers[slot.layer], slot.variant < 0
        if empty or low > 0:
            first, end = (layer.first, layer.end) if empty else (slot.variant, slot.variant + 1)
            best, least = NONE, np.inf
            for variant in range(first, end):
                node, row = trellis[high + variant - first], store.variants[variant]
                node.variant = variant
                _link(store, trellis, low, high, node, layer.keeps_spin, cost_noise + _TUMBLING_TIE)
                luck = as_fraction(mix(salt, row.family if by_family else variant))
                node.cost = node.cost + store.motions[variant].ticks + row.penalty + cost_noise * luck
                if node.cost < least:
                    best, least = high + variant - first, node.cost
            if best < 0:
                return False
            if empty and position < len(sequence) - 1:
                low, high = high, high + end - first
                continue
            back = position
            while best > 0:
                candidate.slots[sequence[back]].variant = trellis[best].variant
                best = trellis[best].previous
                back -= 1
        trellis[0].variant = slot.variant
        low, high = 0, 1
    return True
