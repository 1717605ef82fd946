"""More time for a schedule that fails. Repairs are generous, since pulling takes back what is not needed."""

from collections.abc import Sequence

from .draft import Collision, Draft

_FIRST_DELAY = 40
"""Ticks. Each further repair in a row doubles it."""


def repair(draft: Draft, collisions: Sequence[Collision], tries: int) -> None:
    """Put off what follows the first collision; or, if that has been tried, all around the collisions."""
    first, ticks = collisions[0], _FIRST_DELAY << max(tries - 1, 0)
    if not first.gaps:
        _spread(draft, _fixed_in(draft, first), _FIRST_DELAY << tries)
    elif not tries:
        draft.delay(_cut(draft, first), ticks)
    else:
        gaps = [draft.itinerary.gaps[number] for collision in collisions for number in collision.gaps]
        around = [k for gap in gaps for k in (gap.previous, gap.following) if k is not None]
        _spread(draft, around + [k for collision in collisions for k in _fixed_in(draft, collision)], ticks)
        if any(gap.previous is None for gap in gaps):
            draft.delay(min(draft.starts, default=0), ticks)
        draft.horizon += ticks


def _fixed_in(draft: Draft, collision: Collision) -> list[int]:
    return [draft.itinerary.fixed.index(p.since) for p in collision.phases if p.since and p.gap is None]


def _cut(draft: Draft, collision: Collision) -> int:
    """The tick from which to put things off, so that an arm has longer to get away, or else to arrive."""
    gaps = [draft.itinerary.gaps[number] for number in collision.gaps]
    left = max(0 if gap.previous is None else draft.starts[gap.previous] + 1 for gap in gaps)
    begin, end = draft.span(gaps[0])
    for k in _fixed_in(draft, collision):
        if collision.first - begin < end - collision.last and draft.starts[k] >= left:
            return draft.starts[k]
    return max(left, min(collision.first + 1, *(draft.span(gap)[1] for gap in gaps)))


def _spread(draft: Draft, fixed: Sequence[int], ticks: int) -> None:
    """Put some ticks between the starts of fixed motions, in the order that they have."""
    order = sorted(set(fixed), key=lambda j: (draft.starts[j], sum(draft.itinerary.follows(j, i) for i in fixed), j))
    for count in range(1, len(order)):
        draft.delay(draft.starts[order[count]], ticks, order[:count])
