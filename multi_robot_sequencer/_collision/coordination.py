"""Two motions on clocks of their own: a search of their coordination diagram, which has all pairs of samples."""

from typing import NamedTuple

from .._compiled.decorators import inner, lean
from .movers import capsule_gap, hull_gap
from .scene import Scene
from .tracks import Track
from .two_arms import HULLS_ENOUGH, HULLS_WITHIN, MoverTrack, may_touch, mover_track, sample_at

_SHARE_FOR_COLUMNS = 0.5
"""Of the room that one distance proves: the rest is for skipping rows."""


class Window(NamedTuple):
    """A rectangle of the diagram: samples of the tracks `a` and `b`, with both ends included."""

    first_a: int
    last_a: int
    first_b: int
    last_b: int


@inner
def _row_room(scene: Scene, a: MoverTrack, b: MoverTrack, i: int, first: int, last: int) -> float:
    """The metres that `a` may get from its sample `i` before it could meet some samples of `b`; -1 if that one does."""
    at_a = sample_at(a, i)
    least = 1e9
    normal = (0.0, 0.0, 0.0)
    j = first
    while j <= last:
        at_b = sample_at(b, j)
        need = scene.clearance + at_a.sweep + at_b.sweep
        gap = capsule_gap(at_a, at_b)
        if gap < need + HULLS_WITHIN:
            gap, normal = hull_gap(scene, at_a, at_b, need, need + HULLS_ENOUGH, normal)
        if gap < need:
            return -1.0
        room = gap - scene.clearance
        allowed = at_b.sweep + _SHARE_FOR_COLUMNS * (gap - need)
        least = min(least, room - at_b.sweep)
        j += 1
        while j <= last:
            reach = sample_at(b, j).travelled - at_b.travelled + sample_at(b, j).sweep
            if reach > allowed:
                break
            least = min(least, room - reach)
            j += 1
    return least


@inner
def _last_row(scene: Scene, a: MoverTrack, b: MoverTrack, window: Window, found: int) -> int:
    """`last_meeting` for one mover of each arm, if that is above `found`; else `found`."""
    first_b = max(window.first_b, b.envelope.first_sample)
    last_b = min(window.last_b, b.envelope.last_sample)
    lowest = max(window.first_a, a.envelope.first_sample, found + 1)
    i = min(window.last_a, a.envelope.last_sample)
    while i >= lowest and first_b <= last_b:
        room = _row_room(scene, a, b, i, first_b, last_b)
        if room < 0:
            return i
        here = sample_at(a, i).travelled
        i -= 1
        while i >= lowest and here - sample_at(a, i).travelled + sample_at(a, i).sweep <= room:
            i -= 1
    return found


@lean
def last_meeting(scene: Scene, a: Track, b: Track, window: Window) -> int:
    """The last sample of `a` in a window that is too close to any sample of `b` in it, or -1."""
    found = -1
    for m in range(len(a.envelopes) - 1, -1, -1):
        for n in range(len(b.envelopes) - 1, -1, -1):
            if found < window.last_a and may_touch(scene, a.envelopes[m], b.envelopes[n]):
                found = _last_row(scene, mover_track(a, m), mover_track(b, n), window, found)
    return found
