"""Section V-A: the problem areas of a draft, and their sections."""

from collections.abc import Sequence, Set
from dataclasses import dataclass

from .draft import Collision, Draft
from .gaps import Gap
from .traffic import Lane


@dataclass(frozen=True, eq=False)
class Area:
    """Traverses that collide, with each other or with core operations, and are planned jointly."""

    draft: Draft
    gaps: list[Gap]
    borders: list[int]
    """Rising ticks. Between two of them, each arm that takes part stays in one operation."""
    obstacles: list[Lane]
    """By arm, the motions and stands to be avoided."""

    def others(self, gap: Gap) -> list[Lane]:
        return self.obstacles[: gap.arm] + self.obstacles[gap.arm + 1 :]

    def crossing(self, border: int) -> int:
        """How many arms are under way at a border, and so have a posture to be chosen."""
        return sum(opens < self.borders[border] < closes for opens, closes in map(self.draft.window, self.gaps))


def groups_of(collisions: Sequence[Collision], most: int) -> list[list[int]]:
    """The gaps of each problem area, by the time of its first collision.

    A group takes in what its gaps collide with, the earliest first, until it has `most` gaps.
    """
    waiting, groups = sorted(collisions, key=lambda collision: collision.first), []
    while waiting:
        group = waiting[0].gaps
        while len(group) < most:
            joined = (number for c in waiting if set(c.gaps) & set(group) for number in c.gaps if number not in group)
            if (number := next(joined, None)) is None:
                break
            group.append(number)
        groups.append(group)
        waiting = [collision for collision in waiting if not set(collision.gaps) <= set(group)]
    return groups


def area_of(
    draft: Draft, lanes: Sequence[Lane], collisions: Sequence[Collision], group: Sequence[int], settled: Set[int]
) -> Area:
    """The area of a group of gaps. Colliding traverses outside it are no obstacles until they are `settled`."""
    gaps = [draft.itinerary.gaps[number] for number in sorted(group)]
    unsettled = {number for collision in collisions for number in collision.gaps if number not in settled} | {*group}
    begin, end = min(draft.span(gap)[0] for gap in gaps), max(draft.span(gap)[1] for gap in gaps)
    lag = draft.traffic.lag
    obstacles = [Lane([p for p in lane.during(begin - lag, end + lag) if p.gap not in unsettled]) for lane in lanes]
    met = (p.since for c in collisions if set(c.gaps) & set(group) for p in c.phases if p.gap is None)
    arms = {gap.arm for gap in gaps} | {motion.arm for motion in met if motion}
    ticks = {tick for arm in arms for gap in draft.itinerary.rows[arm] for tick in draft.span(gap)}
    ticks |= {tick for gap in gaps for tick in draft.window(gap)}
    return Area(draft, gaps, sorted(tick for tick in ticks if begin <= tick <= end), obstacles)
