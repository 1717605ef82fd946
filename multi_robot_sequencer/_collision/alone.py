"""One arm against itself and against what stands still, at every instant of a motion."""

import numpy as np

from .._compiled.decorators import compiled, inner
from .._kinematics.chain import LEADER, MULTIPLIER
from .._model.geometry import Array, Indices
from .._trajectory.knots import piece_peaks, positions_at, stands_until
from .distance import HULL_TO_SURFACE, HULLS, SURFACES
from .movers import (
    MOVER_BODY,
    MOVER_COLUMNS,
    capsule_gap,
    fill_levers,
    holds,
    link_count,
    mover,
    mover_gap,
    obstacle_box_gap,
    obstacle_gap,
    place_movers,
)
from .scene import (
    AVOID,
    BODY,
    FRAME_COUNT,
    GROUP,
    HAND_MAY_TOUCH,
    HIT,
    MARGIN,
    NEED,
    SOFT,
    TRAVERSE_MARGIN,
    Flags,
    Scene,
)
from .sliding import Film, clear_until, new_samples

# A pair's row. OTHER is a mover, or the complement (~) of an obstacle. The pair is known to be clear until DUE, and is
# worth another look from SOON on, which lets many pairs share one forward kinematics. It must keep the gap LEAST, and
# SPARE too until its margin is settled. Within SLACK of that it counts as in contact, since closing in further is slow.
# SPEED and PUSH bound how fast the mover's points go and accelerate, seen from the other. It slides from SLIDE on.
MOVER, OTHER, SPEED, PUSH, LEAST, SPARE, SLACK, DETAIL, SLIDE, SOON, DUE = range(11)
_CONTACT = 2e-5
_ROOM_FOR_HULLS = 1e-3
_STRIDE = 0.03
"""Seconds: a bound that clears a pair for this long is not refined."""
_WORTH_SLIDING = 0.05
"""Seconds: a pair that its gap clears for less than this tries a plane between the two."""
_NO_HALT = np.zeros(1, np.int64)


@inner
def list_pairs(scene: Scene, arm: int, held: Array, flags: Flags, pairs: Array) -> int:
    """Fill MOVER, OTHER, LEAST and SPARE for the pairs that are not exempt, and return how many there are."""
    count = 0
    for k in range(link_count(scene, arm) + len(held)):
        body, _, in_hand = mover(scene, arm, held, k)
        for other in range(k):
            other_body, _, other_in_hand = mover(scene, arm, held, other)
            if not (in_hand and other_in_hand) and not scene.exempt[body, other_body]:
                pair = pairs[count]
                pair[MOVER], pair[OTHER], pair[LEAST], pair[SPARE] = k, other, 0.0, TRAVERSE_MARGIN
                count += 1
        for other in range(len(scene.obstacles)):
            obstacle = scene.obstacles[other]
            flag, other_body = flags[int(obstacle[GROUP])], int(obstacle[BODY])
            if not flag & AVOID or (in_hand and flag & HAND_MAY_TOUCH):
                continue
            if not scene.exempt[body, other_body] and not holds(held, other_body):
                pair = pairs[count]
                pair[MOVER], pair[OTHER], pair[LEAST], pair[SPARE] = k, ~other, obstacle[NEED], obstacle[MARGIN]
                count += 1
    return count


@inner
def _fine_gap(scene: Scene, placed: Array, pair: Array, need: float, enough: float) -> float:
    row, other = placed[int(pair[MOVER])], int(pair[OTHER])
    if other >= 0:
        return mover_gap(scene, row, placed[other], need, enough, int(pair[DETAIL]))
    return obstacle_gap(scene, row, scene.obstacles[~other], need, enough, int(pair[DETAIL]))


@inner
def _room(scene: Scene, ends: Array, pair: Array) -> float:
    """How much more than LEAST a pair has at the closer end of the motion, up to twice SPARE."""
    least, wide = pair[LEAST], pair[LEAST] + 2 * pair[SPARE]
    return min(_fine_gap(scene, ends[0], pair, least, wide), _fine_gap(scene, ends[1], pair, least, wide), wide) - least


@inner
def _settle_margin(scene: Scene, ends: Array, pair: Array) -> None:
    """Cut a pair's margin to what the ends leave room for. Hulls will do, unless they leave next to none."""
    room = _room(scene, ends, pair)
    if room < _ROOM_FOR_HULLS:
        pair[DETAIL] = SURFACES
        room = _room(scene, ends, pair)
    margin = max(room / 2 - 2 * _CONTACT, 0.0)
    pair[LEAST], pair[SPARE], pair[SLACK] = pair[LEAST] + margin, 0.0, max(margin / 3, _CONTACT)
    if room < 0:
        # An end is in contact, so this look may as well be: closing in on it triangle by triangle is slow.
        pair[SLACK], pair[DETAIL] = np.inf, HULLS


def first_contact(
    scene: Scene, arm: int, knots: Array, held: Array, flags: Flags, with_margin: bool
) -> tuple[float, int, int]:
    """The time and the two bodies of a collision along a motion, or a time of -1 if there is none.

    `held` counts as held throughout. Each pair is looked at again only when it could have closed its gap, so nothing
    slips between samples. `with_margin` keeps the obstacles' margins, or half of what either end of the motion has;
    the time may then come before the collision.
    """
    yardsticks = knots[0, 1:], knots[-1, 1:]
    return contact_or_doubt(scene, arm, knots, held, flags, with_margin, yardsticks, _NO_HALT)


@compiled
def contact_or_doubt(
    scene: Scene,
    arm: int,
    knots: Array,
    held: Array,
    flags: Flags,
    with_margin: bool,
    yardsticks: tuple[Array, Array],
    halt: Indices,
) -> tuple[float, int, int]:
    """As `first_contact`, with the margins that two given postures leave room for.

    Another thread may set `halt[0]`, since two meshes that graze can take seconds. The bodies are then -1.
    """
    movers, frame_count = link_count(scene, arm) + len(held), scene.arms[arm, FRAME_COUNT]
    levers, frames, q = np.empty((movers, frame_count)), np.empty((frame_count, 12)), np.empty(knots.shape[1])
    placed, ends = np.empty((movers, MOVER_COLUMNS)), np.empty((2, movers, MOVER_COLUMNS))
    pairs, rates = np.empty((movers * (movers + len(scene.obstacles)), DUE + 1)), np.zeros((frame_count, 2))
    fill_levers(scene, arm, held, levers)
    for frame in range(1, frame_count):
        joint = scene.chains[arm, frame]
        for piece in range(len(knots) - 1):
            for k, peak in enumerate(piece_peaks(knots, piece, int(joint[LEADER]))):
                rates[frame, k] = max(rates[frame, k], peak * abs(joint[MULTIPLIER]))
    place_movers(scene, arm, held, yardsticks[0], frames, ends[0])
    place_movers(scene, arm, held, yardsticks[1], frames, ends[1])
    count = list_pairs(scene, arm, held, flags, pairs)
    for k in range(count):
        a, b = int(pairs[k, MOVER]), int(pairs[k, OTHER])
        pairs[k, SPEED], pairs[k, PUSH] = _relative_rates(levers, rates, a, b)
        pairs[k, SOON] = pairs[k, SLIDE] = -np.inf
        other_body = ends[0, b, MOVER_BODY] if b >= 0 else scene.obstacles[~b, BODY]
        pairs[k, SLACK], pairs[k, DETAIL] = _CONTACT, scene.finest[int(ends[0, a, MOVER_BODY]), int(other_body)]
        if with_margin:
            pairs[k, DETAIL] = min(pairs[k, DETAIL], HULLS if b >= 0 or pairs[k, LEAST] else HULL_TO_SURFACE)
        else:
            pairs[k, SPARE] = 0.0
    film = Film(arm, knots, held, q, frames, new_samples(knots, movers))
    return _advance(scene, film, flags, pairs[:count], placed, ends, halt)


@inner
def _relative_rates(levers: Array, rates: Array, a: int, b: int) -> tuple[float, float]:
    """SPEED and PUSH of a pair, from each frame's top speed and acceleration. PUSH is infinite across two branches."""
    speed = push = 1e-9
    turning = 0.0
    for frame in range(1, len(rates)):
        lever, other_lever, rate = levers[a, frame], levers[b, frame] if b >= 0 else 0.0, rates[frame, 0]
        # A joint that carries both of a pair does not change their distance.
        if lever and not other_lever:
            speed += rate * lever
            push += lever * (rates[frame, 1] + rate * (rate + 2 * turning))
            turning += rate
        elif other_lever and not lever:
            speed, push = speed + rate * other_lever, np.inf
    return speed, push


@inner
def _advance(
    scene: Scene, film: Film, flags: Flags, pairs: Array, placed: Array, ends: Array, halt: Indices
) -> tuple[float, int, int]:
    arm, knots, held, q, frames, _ = film
    time, end, piece, count = knots[0, 0], knots[-1, 0], 0, len(pairs)
    while not halt[0]:
        piece = positions_at(knots, time, piece, q)
        place_movers(scene, arm, held, q, frames, placed)
        following, k, moves_at = np.inf, 0, stands_until(knots, piece, time)
        while k < count:
            pair = pairs[k]
            if pair[SOON] <= time:
                row, other = placed[int(pair[MOVER])], int(pair[OTHER])
                need = pair[LEAST] + pair[SPARE]
                enough = need + 2 * pair[SLACK] + pair[SPEED] * min(_STRIDE, end - time)
                gap = capsule_gap(row, placed[other]) if other >= 0 else obstacle_box_gap(row, scene.obstacles[~other])
                if gap < enough:
                    gap = _fine_gap(scene, placed, pair, need, enough)
                if gap < 1.1 * need + _CONTACT and pair[SPARE] > 0:
                    _settle_margin(scene, ends, pair)
                    continue
                lasts = moves_at - time + (gap - need) / pair[SPEED]
                if gap < need + pair[SLACK]:
                    if other >= 0:
                        return time, int(row[MOVER_BODY]), int(placed[other, MOVER_BODY])
                    group = int(scene.obstacles[~other, GROUP])
                    if not flags[group] & SOFT:
                        return time, int(row[MOVER_BODY]), int(scene.obstacles[~other, BODY])
                    flags[group] |= HIT
                    lasts = np.inf
                if lasts < min(_WORTH_SLIDING, (end - time) / 2) and pair[SLIDE] <= time:
                    rates = pair[SPEED], pair[PUSH]
                    until, pair[SLIDE] = clear_until(
                        scene, film, int(pair[MOVER]), other, rates, need + pair[SLACK], time
                    )
                    lasts = max(lasts, until - time)
                if time + lasts >= end:
                    count -= 1
                    for column in range(DUE + 1):
                        pair[column] = pairs[count, column]
                    continue
                pair[SOON], pair[DUE] = time + 0.6 * lasts, time + lasts
            following = min(following, pair[DUE])
            k += 1
        if not count:
            return -1.0, -1, -1
        time = following
    return time, -1, -1
