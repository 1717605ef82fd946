"""One arm against itself and against what stands still, at every instant of a motion, by conservative advancement.

Each pair of bodies is looked at again only when it could have closed its gap, so nothing slips between samples.
"""

from typing import Any, NamedTuple

import numpy as np

from .._compiled.decorators import compiled, inner
from .._compiled.records import Table
from .._model.geometry import Array
from .._trajectory.knots import positions_at, stands_until
from .movers import PLACED_MOVER, PlacedMover, fill_levers, link_count, place_movers
from .pairs import CONTACT, PAIR, Pair, bound_rates, fine_gap, list_pairs, rough_gap, settle_margin
from .scene import HIT, SOFT, Flags, Held, Scene
from .sliding import SampledMotion, new_samples, slides_until
from .solids import must_stop
from .sweeping import fill_top_rates, sweeps_until

NO_BODY = -1
_USUAL_SPEED = 1.0
"""Radians a second, summed over the joints. The times below are stretched for a motion that is slower."""
_STRIDE = 0.03
"""Seconds: a bound that clears a pair for this long is not refined."""
_WORTH_SLIDING = 0.05
"""Seconds: a pair that its gap clears for less than this tries a plane between the two."""
_WORTH_SWEEPING = 0.003
"""Seconds: one that is then still cleared for less than this tries swept hulls."""


class ContactSettings(NamedTuple):
    flags: Flags
    with_margin: bool
    """Whether to keep the obstacles' margins. The time of a contact may then come before the collision."""
    margin_postures: tuple[Array, Array]
    """Two postures, as a rule a traverse's ends. A pair keeps at most half the room that either of them has."""


class Contact(NamedTuple):
    time: float
    """Seconds, on the clock of the knots; -1 if the motion is clear."""
    body: int
    other_body: int
    """Both are NO_BODY if the motion is clear, or if the scene's watch ended the query."""


def first_contact(scene: Scene, arm: int, knots: Array, held: Held, flags: Flags, with_margin: bool) -> Contact:
    """`find_contact`, with the margins that the motion's own ends leave room for."""
    settings = ContactSettings(flags, with_margin, (knots[0, 1:], knots[-1, 1:]))
    return find_contact(scene, arm, knots, held, settings)


@compiled
def find_contact(scene: Scene, arm: int, knots: Array, held: Held, settings: ContactSettings) -> Contact:
    """A collision along a motion, if there is one. `held` counts as held throughout."""
    movers = link_count(scene, arm) + len(held)
    frame_count = scene.arms[arm].frame_count
    placed: Any = np.empty((4, movers), PLACED_MOVER)
    motion = SampledMotion(
        arm=arm,
        knots=knots,
        held=held,
        samples=new_samples(knots, movers),
        levers=np.empty((movers, frame_count)),
        q=np.empty(knots.shape[1]),
        frames=np.empty((frame_count, 12)),
        ahead=placed[3],
        top_speeds=np.zeros(frame_count),
        top_accelerations=np.zeros(frame_count),
    )
    fill_levers(scene, arm, held, motion.levers)
    fill_top_rates(scene, motion, 0, np.inf)
    place_movers(scene, arm, held, settings.margin_postures[0], motion.frames, placed[0])
    place_movers(scene, arm, held, settings.margin_postures[1], motion.frames, placed[1])
    pairs: Any = np.empty(movers * (movers + len(scene.obstacles)), PAIR)
    count = list_pairs(scene, arm, held, settings.flags, settings.with_margin, pairs)
    for k in range(count):
        pair = pairs[k]
        pair.speed, pair.acceleration = bound_rates(pair, motion.levers, motion.top_speeds, motion.top_accelerations)
    return _advance(scene, motion, settings, pairs[:count], placed[2], placed[:2])


@inner
def _advance(
    scene: Scene,
    motion: SampledMotion,
    settings: ContactSettings,
    pairs: Table[Pair],
    placed: Table[PlacedMover],
    ends: Table[Table[PlacedMover]],
) -> Contact:
    """Step from each time at which a pair is due to the next. A pair that is clear to the end leaves the table."""
    knots = motion.knots
    time = knots[0, 0]
    end = knots[-1, 0]
    piece = 0
    count = len(pairs)
    speed = 1e-9
    for frame in range(len(motion.top_speeds)):
        speed += motion.top_speeds[frame]
    slowness = max(_USUAL_SPEED / speed, 1.0)
    while not must_stop(scene.solids, 2):
        piece = positions_at(knots, time, piece, motion.q)
        place_movers(scene, motion.arm, motion.held, motion.q, motion.frames, placed)
        moves_at = stands_until(knots, piece, time)
        following = np.inf
        k = 0
        while k < count:
            pair = pairs[k]
            if pair.look_from <= time:
                need = pair.least_gap + pair.open_margin
                enough = need + 2 * pair.tolerance + pair.speed * min(_STRIDE * slowness, end - time)
                gap = rough_gap(scene, placed, pair)
                if gap < enough:
                    gap = fine_gap(scene, placed, pair, need, enough)
                    if must_stop(scene.solids, 1):
                        return Contact(time, NO_BODY, NO_BODY)
                if gap < 1.1 * need + CONTACT and pair.open_margin > 0:
                    settle_margin(scene, ends, pair)
                    continue
                lasts = moves_at - time + (gap - need) / pair.speed
                if gap < need + pair.tolerance:
                    if not (pair.with_obstacle and settings.flags[scene.obstacles[pair.other].group] & SOFT):
                        return Contact(time, pair.body, pair.other_body)
                    settings.flags[scene.obstacles[pair.other].group] |= HIT
                    lasts = np.inf
                if lasts < min(_WORTH_SLIDING * slowness, (end - time) / 2) and pair.slide_from <= time:
                    lasts = max(lasts, slides_until(scene, motion, pair, need + pair.tolerance, time) - time)
                if lasts < min(_WORTH_SWEEPING * slowness, (end - time) / 4) and pair.sweep_from <= time:
                    lasts = max(lasts, sweeps_until(scene, motion, pair, placed, gap, time, piece) - time)
                if time + lasts >= end:
                    count -= 1
                    pairs[k] = pairs[count]
                    continue
                pair.look_from = time + 0.6 * lasts
                pair.clear_until = time + lasts
            following = min(following, pair.clear_until)
            k += 1
        if not count:
            return Contact(-1.0, NO_BODY, NO_BODY)
        time = following
    return Contact(time, NO_BODY, NO_BODY)
