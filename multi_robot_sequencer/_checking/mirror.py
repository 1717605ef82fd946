"""The scene mirrored in PyBullet, and the rules on which bodies must keep apart, when, and by how much."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import combinations, product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._kinematics.playback import all_bodies, articulated, placements
from .._model.geometry import Array, Indices
from .._model.plan import Fault, Plan
from .._model.task import Problem
from .._model.trajectory import Trajectory
from .any_clocks import possible_meetings
from .broad import near_spans
from .bullet import Client
from .clocks import Clocks
from .fingers import moves_its_fingers, with_fingers
from .holding import Holding
from .interlocks import Orders
from .narrow import RESOLUTION, Contact, find_contacts, find_faults, make_cases
from .scene import NO_ARM, CheckedScene
from .sequence import last_time
from .solids import Solids
from .stands import Span
from .structure import MICROSECOND, PlannedOperation
from .support import Supports
from .travel import standing

FORGIVEN = 0.0005
HOME_CONTACT = 0.0005
_INSTANT = 2 * MICROSECOND

Touches = Mapping[tuple[str, str], list[tuple[float, float]]]
"""For an arm and a body, the spans in which the hand may touch it."""
Offers = Mapping[tuple[int, int], list[Span]]
"""For an arm and an item of a part in another arm's hand, the spans in which that counts as a resting body for it."""


def _outside(start: float, end: float, spans: list[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    """What sorted spans leave of an interval, less the gaps that only rounding makes."""
    for first, last in spans:
        if first - _INSTANT <= end and last + _INSTANT >= start:
            if first - start > _INSTANT:
                yield start, first
            start = max(start, last)
            if end - start <= _INSTANT:
                return
    yield start, end


class Mirror:
    """A problem's shapes in a PyBullet client of its own. Use it in a `with` block, from one thread at a time."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._bodies = all_bodies(problem)
        self.client = Client()
        self._solids = Solids(self.client)
        self.supports = Supports(problem.cell, self._solids)

    def __enter__(self) -> "Mirror":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.client.close()

    def posture_faults(self, postures: Mapping[str, ArrayLike]) -> list[Fault]:
        """The collisions of one configuration. Arms left out are at home; tools and parts are where they start."""
        joints = {name: np.asarray(values, dtype=float) for name, values in postures.items()}
        scene = self.scene(None, {name: standing(values) for name, values in joints.items()})
        shown = {name: tuple(values.tolist()) for name, values in joints.items()}
        described = (self._describe(scene, contact) for contact in self._contacts(scene, 0.0, 0.0, {}, {}))
        return [Fault(text, None, names, postures=shown) for text, names in described]

    def plan_faults(self, plan: Plan, runs: list[PlannedOperation], orders: Orders | None = None) -> list[Fault]:
        """The collisions of a well-formed plan: one fault for each two bodies.

        If it has none and `orders` are given, some of those on any clocks that its interlocks allow.
        """
        touches = defaultdict(list)
        for run in sorted(runs, key=lambda run: run.entry.start):
            for name in run.operation.may_touch():
                touches[run.entry.robot, name].append((run.entry.start, run.entry.end))
        scene, faults = self.scene(plan, plan.trajectories), []
        offers = self.offers(scene, plan, runs)
        for contact in self._contacts(scene, last_time(plan), self._problem.cell.lag, touches, offers):
            text, names = self._describe(scene, contact)
            faults.append(
                Fault(f"{text} at {contact.times[0]:.3f} s{_lateness(scene, contact)}", contact.times[0], names)
            )
        if faults or orders is None:
            return faults
        offers = self._offers(scene, orders)
        for contact in self._contacts_on_any_clocks(scene, orders.clocks, touches, offers):
            text, names = self._describe(scene, contact)
            faults.append(Fault(f"{text} {_clocks(scene, contact)}", contact.times[0], names))
        return faults

    def scene(self, plan: Plan | None, trajectories: Mapping[str, Trajectory]) -> CheckedScene:
        """Arms on their trajectories, or at home, with fingers, tools and parts as the plan's events leave them."""
        arms = dict(self._problem.cell.arms)
        moves = {name: trajectories.get(name) or standing(arm.home) for name, arm in arms.items()}
        for name, arm in self._problem.cell.arms.items():
            if moves_its_fingers(arm, plan):
                arms[name], moves[name] = articulated(arm), with_fingers(arm, moves[name], plan)
        rigged = Problem(replace(self._problem.cell, arms=arms), self._problem.task)
        return CheckedScene(rigged, self._bodies, self._solids, moves, placements(self._problem, plan))

    def offers(self, scene: CheckedScene, plan: Plan, runs: list[PlannedOperation]) -> Offers:
        return self._offers(scene, Holding(self._problem, plan, runs))

    def _offers(self, scene: CheckedScene, holding: Holding | Orders) -> Offers:
        arms, found = list(self._problem.cell.arms), {}
        for item in np.flatnonzero(scene.hand).tolist():
            name, holder, (start, end) = scene.names[scene.body[item]], arms[scene.arm[item]], scene.life[item].tolist()
            for number, arm in enumerate(arms if name in self._problem.task.parts else ()):
                if arm != holder and (spans := holding.offered(name, holder, (start, end), arm)):
                    found[number, item] = spans
        return found

    @cached_property
    def exempt(self) -> NDArray[np.bool_]:
        """For each two bodies, in the order of `all_bodies`, whether they are never checked."""
        cell, number = self._problem.cell, {name: k for k, name in enumerate(self._bodies)}
        exempt = np.eye(len(number), dtype=bool)
        doubtful = np.zeros_like(exempt)
        named = set(cell.allowed_pairs)
        for arm in cell.arms.values():
            named |= arm.disabled_pairs or set()
            for a, b in combinations((link for link in arm.links if link.body.shapes), 2):
                if arm.neighbours(a, b):
                    named.add(frozenset((a.body.name, b.body.name)))
                elif arm.disabled_pairs is None:
                    doubtful[number[a.body.name], number[b.body.name]] = True
        pairs = [[number[name] for name in pair] for pair in named if len(pair) == 2 and pair <= number.keys()]
        if doubtful.any():
            home = self.scene(None, {})
            items = np.argwhere(doubtful[np.ix_(home.body, home.body)])
            zeros = np.zeros(items.shape)
            cases = make_cases(home, items, zeros, zeros, zeros[:, 0], zeros[:, 0] + HOME_CONTACT)
            pairs += [home.body[list(contact.items)].tolist() for contact in find_contacts(home, cases)]
        for first, second in pairs:
            exempt[first, second] = exempt[second, first] = True
        return exempt

    def _contacts(self, scene: CheckedScene, end: float, lag: float, touches: Touches, offers: Offers) -> list[Contact]:
        def wanted(a: Indices, b: Indices) -> NDArray[np.bool_]:
            one_hand = (scene.arm[a] == scene.arm[b]) & scene.hand[a] & scene.hand[b]
            return ~(one_hand | self.exempt[scene.body[a], scene.body[b]])

        clearance = self._problem.cell.clearance
        pairs, spans = near_spans(scene, end, wanted, clearance, lag)
        pairs, spans = _less_touches(scene, *_while_there(scene, pairs, spans, lag), touches)
        arms = scene.arm[pairs]
        two_arms = (arms[:, 1] != NO_ARM) & (arms[:, 0] != arms[:, 1])
        others = np.where(two_arms[:, None], np.clip(scene.life[pairs[:, 1]], 0, end), spans)
        return self._narrow(scene, pairs, np.stack([spans, others], axis=1), offers, lag)

    def _contacts_on_any_clocks(
        self, scene: CheckedScene, clocks: Clocks, touches: Touches, offers: Offers
    ) -> list[Contact]:
        pairs, spans = possible_meetings(scene, clocks, self._problem.cell.clearance)
        checked = ~self.exempt[scene.body[pairs[:, 0]], scene.body[pairs[:, 1]]]
        moving = scene.arm[pairs[:, 1]] != NO_ARM
        resting, own = _less_touches(scene, pairs[checked & ~moving], spans[checked & ~moving, 0], touches)
        pairs = np.concatenate([pairs[checked & moving], resting])
        spans = np.concatenate([spans[checked & moving], np.stack([own, own], axis=1)])
        return self._narrow(scene, pairs, spans, offers, np.inf)

    def _narrow(self, scene: CheckedScene, pairs: Indices, spans: Array, offers: Offers, lag: float) -> list[Contact]:
        """For pairs of items (n, 2), with a span for each item (n, 2, 2)."""
        rows, clocks, resting = _less_offers(scene, pairs, spans, offers)
        pairs = pairs[rows]
        arms = scene.arm[pairs]
        two_arms = (arms[:, 1] != NO_ARM) & (arms[:, 0] != arms[:, 1])
        limit = np.where(two_arms & ~resting, self._problem.cell.clearance, 0.0) - FORGIVEN
        limit = np.where(scene.is_mesh[pairs].any(1), np.maximum(limit, RESOLUTION), limit)
        cases = make_cases(scene, pairs, clocks[..., 0], clocks[..., 1], np.where(two_arms, lag, 0.0), limit)
        # On any clocks a contact has a whole curve for its edge, and to look for the earliest would take for ever.
        return find_faults(scene, cases, any_one=lag == np.inf)

    def _describe(self, scene: CheckedScene, contact: Contact) -> tuple[str, tuple[str, ...]]:
        a, b = (scene.names[scene.body[item]] for item in contact.items)
        if contact.overlaps:
            return f"{a} and {b} collide", (a, b)
        apart, clearance = contact.distance * 1000, self._problem.cell.clearance * 1000
        return f"{a} and {b} are {apart:.1f} mm apart (the clearance is {clearance:g} mm)", (a, b)


def _while_there(scene: CheckedScene, pairs: Indices, spans: Array, lag: float) -> tuple[Indices, Array]:
    """Cut spans, which are on the first item's clock, down to when both items may be there."""
    a, b = pairs.T
    # To a late arm, a part that another puts down comes early; and one that a late arm takes away stays longer.
    movers = np.where((scene.arm[b] == NO_ARM)[:, None], scene.handlers[b], scene.arm[b, None])
    other = scene.life[b] + ((movers != NO_ARM) & (movers != scene.arm[a, None])) * (-lag, lag)
    lives = np.stack([spans, scene.life[a], other])
    spans = np.column_stack([lives[..., 0].max(0), lives[..., 1].min(0)])
    kept = spans[:, 0] <= spans[:, 1]
    return pairs[kept], spans[kept]


def _less_touches(scene: CheckedScene, pairs: Indices, spans: Array, touches: Touches) -> tuple[Indices, Array]:
    """Take out of the spans the times at which a hand may touch a resting body."""
    rows, kept = [], []
    for row, ((a, b), (start, end)) in enumerate(zip(pairs.tolist(), spans.tolist(), strict=True)):
        allowed = None
        if scene.hand[a] and scene.arm[b] == NO_ARM:
            allowed = touches.get((scene.motions[scene.arm[a]].arm.name, scene.names[scene.body[b]]))
        for span in _outside(start, end, allowed or []):
            rows.append(row)
            kept.append(span)
    return pairs[rows], np.array(kept).reshape(-1, 2)


def offered(scene: CheckedScene, offers: Offers, pairs: Indices, times: Array) -> NDArray[np.bool_]:
    """For pairs of items (n, 2), each at its own time (n, 2): whether one counts as a resting body for the other."""
    found = np.zeros(len(pairs), bool)
    for (arm, item), spans in offers.items():
        rows, side = np.nonzero((scene.arm[pairs] == arm) & (pairs[:, ::-1] == item))
        for start, end in spans:
            found[rows] |= (start <= times[rows, side]) & (times[rows, side] <= end)
    return found


def _less_offers(
    scene: CheckedScene, pairs: Indices, clocks: Array, offers: Offers
) -> tuple[Indices, Array, NDArray[np.bool_]]:
    """Split each pair's spans, (n, 2, 2) with one for each item, where a part in a hand counts as a resting body.

    Returns the row that each piece is of, its spans, and whether it counts so. For the other arm's hand, which may
    touch the part then, there is no such piece.
    """
    offered = np.isin(pairs, [item for _, item in offers]).any(1)
    rows, spans = np.flatnonzero(~offered).tolist(), clocks[~offered].tolist()
    resting = [False] * len(rows)
    for row in np.flatnonzero(offered).tolist():
        sides = []
        for item, other, (start, end) in zip(pairs[row], pairs[row, ::-1], clocks[row].tolist(), strict=True):
            allowed = offers.get((int(scene.arm[item]), int(other)), [])
            sides.append([(span, False) for span in _outside(start, end, allowed)])
            if not scene.hand[item]:
                sides[-1] += [((max(start, first), min(end, last)), True) for first, last in allowed]
        for (first, first_rests), (second, second_rests) in product(*sides):
            rows.append(row)
            spans.append([first, second])
            resting.append(first_rests or second_rests)
    return np.array(rows, int), np.reshape(spans, (-1, 2, 2)), np.array(resting, bool)


def _clocks(scene: CheckedScene, contact: Contact) -> str:
    """Where the arms are on their trajectories in a contact, as the end of a sentence."""
    moving = [(scene.arm[item], time) for item, time in zip(contact.items, contact.times, strict=True)]
    places = [f"{scene.motions[arm].arm.name} at {time:.3f} s" for arm, time in moving if arm != NO_ARM]
    return f"with {' and '.join(places)}, which no interlock rules out"


def _lateness(scene: CheckedScene, contact: Contact) -> str:
    """Which arm must be late for a contact to happen, as the end of a sentence."""
    (a, b), (time, other_time) = contact.items, contact.times
    (arrives, leaves), taker = scene.life[b], scene.handlers[b, 1]
    if scene.arm[b] != NO_ARM:
        arm, seconds = scene.arm[a if time < other_time else b], abs(time - other_time)
    else:
        arm, seconds = (scene.arm[a], arrives - time) if time < arrives else (taker, time - leaves)
    return f", if {scene.motions[arm].arm.name} runs {seconds:.3f} s late" if seconds > MICROSECOND else ""
