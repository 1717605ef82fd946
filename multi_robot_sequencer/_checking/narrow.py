"""The narrow phase: prove that two shapes stay apart through a span of time, or find a moment at which they do not.

PyBullet gives the direction between two convex solids in the middle of the span. The span is clear if the gap across
that direction exceeds all the travel in it, or if a plane across it parts the solids throughout, which
settles shapes that slide along each other. Otherwise the span is halved; or, where hulls are too close, a hull is.
"""

from dataclasses import dataclass

import numpy as np

from .._model.geometry import Array, Indices
from .scene import NO_ARM, CheckedScene

RESOLUTION = 1e-6
"""A distance within this of the limit may count as below it, so that the search ends."""
_TOUCHING = 2 * RESOLUTION
_ROUNDING = 3e-4
"""The most that PyBullet is taken to understate a distance by."""
_BATCH = 1500
_EARLIER = 0.02
"""Seconds by which a contact must precede a known one of the same bodies to be worth finding."""

CASE = np.dtype(
    [
        ("item", np.int64, 2),
        ("solid", np.int64, 2),
        ("start", float, 2),  # each item has its own clock...
        ("end", float, 2),
        ("lag", float),  # ...and the two differ by this much at most
        ("limit", float),  # the least distance allowed
        ("reference", np.int64),  # the frame to work in: 0, or the last one that two items of one arm share
        ("origin", np.int64),  # the first case that this one is a piece of
    ]
)


@dataclass(frozen=True)
class Contact:
    """Two items that are too close, each at its own time. The distance is negative for overlap."""

    items: tuple[int, int]
    times: tuple[float, float]
    distance: float

    @property
    def overlaps(self) -> bool:
        return self.distance < _TOUCHING


def _shared_frame(scene: CheckedScene, a: int, b: int) -> int:
    joints, low, high = scene.motions[scene.arm[a]].arm.joints, scene.frame[a], scene.frame[b]
    while low != high:
        low, high = min(low, high), joints[max(low, high) - 1].parent
    return int(low)


def make_cases(scene: CheckedScene, pairs: Indices, start: Array, end: Array, lag: Array, limit: Array) -> np.ndarray:
    """Cases for pairs of items (n, 2), each between its own times (n, 2), less those that `lag` leaves no time for."""
    cases = np.zeros(len(pairs), CASE)
    cases["item"], cases["solid"], cases["origin"] = pairs, scene.solid[pairs], np.arange(len(pairs))
    cases["start"], cases["end"], cases["lag"], cases["limit"] = start, end, lag, limit
    arms = scene.arm[pairs]
    own = np.flatnonzero((arms[:, 0] == arms[:, 1]) & (arms[:, 0] != NO_ARM))
    cases["reference"][own] = [_shared_frame(scene, a, b) for a, b in pairs[own].tolist()]
    return _within_lag(cases)


def _within_lag(cases: np.ndarray) -> np.ndarray:
    lag = cases["lag"][:, None]
    cases["start"] = np.maximum(cases["start"], cases["start"][:, ::-1] - lag)
    cases["end"] = np.minimum(cases["end"], cases["end"][:, ::-1] + lag)
    return cases[(cases["start"] <= cases["end"]).all(1)]


def _halve_time(cases: np.ndarray, side: Indices) -> np.ndarray:
    rows = np.arange(len(cases))
    middle = (cases["start"][rows, side] + cases["end"][rows, side]) / 2
    # A span too short for a float to halve is a single moment, and that has been checked.
    divisible = (cases["start"][rows, side] < middle) & (middle < cases["end"][rows, side])
    halves = np.repeat(cases, 2)
    halves["end"][2 * rows, side] = halves["start"][2 * rows + 1, side] = middle
    return _within_lag(halves[np.repeat(divisible, 2)])


def _halve_hull(scene: CheckedScene, cases: np.ndarray) -> np.ndarray:
    halves = np.repeat(cases, 2)
    halves["solid"] = scene.solids.split_larger(cases["solid"])
    return halves


class _Search:
    def __init__(self, scene: CheckedScene) -> None:
        self.scene = scene
        self.contacts: dict[int, Contact] = {}
        self._probed: set[int] = set()

    def _keys(self, items: Indices) -> Indices:
        """A number for each pair of bodies."""
        return np.sort(self.scene.body[items], axis=-1) @ (len(self.scene.names), 1)

    def unsettled(self, cases: np.ndarray) -> np.ndarray:
        if not self.contacts:
            return cases
        known = {key: contact.times[0] for key, contact in self.contacts.items()}
        times = np.array([known.get(key, np.inf) for key in self._keys(cases["item"]).tolist()])
        return cases[cases["start"][:, 0] < times - _EARLIER]

    def _record(self, case: np.void, distance: float) -> None:
        key, (a, b), times = int(self._keys(case["item"])), case["item"].tolist(), (case["start"] + case["end"]) / 2
        contact = Contact((a, b), (float(times[0]), float(times[1])), float(distance))
        self.contacts[key] = min(self.contacts.get(key, contact), contact, key=lambda c: (not c.overlaps, c.times[0]))

    def _confirm(self, cases: np.ndarray, poses: Array, rough: Array, directions: Array, gaps: Array) -> Indices:
        """Record contacts among true shapes that seem too close. Returns those that a better direction parts."""
        acquitted, convicted = [], set()
        keys, limits = self._keys(cases["item"]).tolist(), cases["limit"] + RESOLUTION
        for row in np.argsort(cases["start"][:, 0] + cases["end"][:, 0], kind="stable").tolist():
            if keys[row] in convicted:
                continue
            gap = gaps[row]
            if rough[row] > limits[row] - _ROUNDING:
                gap, directions[row] = self.scene.solids.better_direction(
                    cases["solid"][row], poses[row], directions[row]
                )
            if gap < limits[row]:
                convicted.add(keys[row])
                self._record(cases[row], gap)
            else:
                acquitted.append(row)
        return np.array(acquitted, dtype=int)

    def _probe(self, cases: np.ndarray, poses: Array, gaps: Array) -> None:
        """Look once in each first case for a shape inside a closed mesh. To get in or out, it crosses the surface."""
        for row, origin in enumerate(cases["origin"].tolist()):
            if origin not in self._probed:
                self._probed.add(origin)
                if gaps[row] < RESOLUTION and self.scene.solids.nested(cases["solid"][row], poses[row]):
                    self._record(cases[row], 0.0)

    def refine(self, cases: np.ndarray) -> np.ndarray:
        """Settle what can be settled, and return the halves of the rest."""
        scene, solids, count, limit = self.scene, cases["solid"], len(cases), cases["limit"]
        times = np.stack([cases["start"], (cases["start"] + cases["end"]) / 2, cases["end"]], axis=-1)
        query = cases["item"].ravel(), times.reshape(-1, 3), np.repeat(cases["reference"], 2)
        poses = scene.poses(*query).reshape(count, 2, 3, 4, 4)
        travel, bow = (bound.max(1).reshape(count, 2) for bound in scene.bounds(*query))
        middle = poses[:, :, 1]
        rough, directions = scene.solids.closest(solids, middle)
        reach = scene.solids.reaches(solids, poses, directions)
        gaps = -reach[..., 1].sum(1)

        close, hulls = ~(gaps >= limit + RESOLUTION), scene.solids.sizes(solids).any(1)
        rows = np.flatnonzero(close & ~hulls)
        better = directions[rows]
        if len(freed := self._confirm(cases[rows], middle[rows], rough[rows], better, gaps[rows])):
            rows = rows[freed]
            close[rows], reach[rows] = False, scene.solids.reaches(solids[rows], poses[rows], better[freed])
        self._probe(cases[close & hulls], middle[close & hulls], gaps[close & hulls])

        parted = -np.where(cases["lag"] > 0, reach.max(2).sum(1), reach.sum(1).max(1)) - bow.sum(1)
        long = ~close & (np.maximum(parted, gaps - travel.sum(1)) < limit)
        doubt = reach.max(2) - reach[..., 1] + bow + travel / 100
        # An overlap is followed back to about where it begins.
        begun = cases[close & ~hulls & (gaps < _TOUCHING) & (times[:, 0, 1] - times[:, 0, 0] > _EARLIER)]
        return np.concatenate(
            [
                _halve_time(cases[long], doubt[long].argmax(1)),
                _halve_time(begun, np.zeros(len(begun), int)),
                _halve_hull(scene, cases[close & hulls]),
            ]
        )


def find_contacts(scene: CheckedScene, cases: np.ndarray, any_one: bool = False) -> list[Contact]:
    """For each two bodies that come too close in any of the cases, an early contact; in order of time.

    With `any_one`, only those that are found first.
    """
    search = _Search(scene)
    while len(cases) and not (any_one and search.contacts):
        cases = search.unsettled(np.concatenate([cases[:-_BATCH], search.refine(cases[-_BATCH:])]))
    return sorted(search.contacts.values(), key=lambda contact: (contact.times, contact.items))


def find_faults(scene: CheckedScene, cases: np.ndarray, any_one: bool = False) -> list[Contact]:
    """As `find_contacts`, but a mesh may touch another shape unless one of the two is an arm's link."""
    links = {link.body.name for motion in scene.motions for link in motion.arm.links}
    is_link = np.array([name in links for name in scene.names])[scene.body]
    items = cases["item"]
    may_touch = scene.is_mesh[items].any(1) & ~is_link[items].any(1) & (cases["limit"] <= RESOLUTION)
    of_cores = cases.copy()
    wholes, index = np.unique(cases["solid"][may_touch], return_inverse=True)
    of_cores["solid"][may_touch] = np.array([*map(scene.solids.core, wholes.tolist())], int)[index].reshape(-1, 2)
    bodies = np.sort(scene.body[items])
    open_cases = np.ones(len(cases), bool)
    while True:
        faults = []
        found = find_contacts(scene, of_cores[open_cases], any_one)
        for contact in found:
            own = (bodies == np.sort(scene.body[list(contact.items)])).all(1)
            open_cases &= ~own
            # The core of a sheet, which has no inside, lies beside it. So the true shapes must meet as well.
            if not may_touch[own].any() or find_contacts(scene, cases[own], any_one):
                faults.append(contact)
        if faults or not (found and any_one):
            return faults
