"""What an arm would run into if it were ahead of the others."""

from dataclasses import dataclass

import numpy as np

from .._checking import Mirror
from .._checking.mirror import FORGIVEN, offered
from .._checking.narrow import find_contacts, make_cases
from .._checking.scene import NO_ARM, box_gaps
from .._checking.structure import read_runs
from .._model.geometry import Array, Indices
from .._model.plan import Plan
from .._model.task import Problem

_STEP = 0.02
_MOST_STEPS = 10_000
"""In the whole plan, however long it is."""
_STEPS_PER_CHUNK = 64


@dataclass(frozen=True)
class Obstruction:
    """The arm's `body`, where the plan has it at `time`, meets `obstacle`, where the plan has it at `obstacle_time`."""

    body: str
    time: float
    obstacle: str
    obstacle_time: float
    by: str
    """The arm that moves the obstacle, or that is yet to take it away."""
    resting: bool


class Rehearsal:
    """Plays one arm of a valid plan ahead of the rest, in the checker's mirror."""

    def __init__(self, problem: Problem, plan: Plan, mirror: Mirror) -> None:
        self._scene, self._exempt = mirror.scene(plan, plan.trajectories), mirror.exempt
        self._offers = mirror.offers(self._scene, plan, read_runs(problem, plan)[0])
        self._arms = list(problem.cell.arms)
        self._clearance = problem.cell.clearance
        self._step = max(_STEP, plan.makespan / _MOST_STEPS)

    def obstruction(self, arm: str, start: float, end: float, ahead: float) -> Obstruction | None:
        """The first one, if the arm makes its motion from `start` to `end` by `ahead` seconds early and then stands."""
        times = np.arange(max(start - ahead, 0.0), end, self._step)
        for first in range(0, len(times), _STEPS_PER_CHUNK):
            chunk = times[first : first + _STEPS_PER_CHUNK]
            if found := self._first(self._arms.index(arm), np.minimum(chunk + ahead, end), chunk):
                return found
        return None

    def _first(self, arm: int, own_times: Array, times: Array) -> Obstruction | None:
        scene = self._scene
        takers = scene.handlers[:, 1]
        resting = scene.arm == NO_ARM
        owners = np.where(resting, takers, scene.arm)
        own, own_boxes = self._present(scene.arm == arm, own_times)
        others, boxes = self._present((owners != arm) & (owners != NO_ARM), times)
        # A resting body that the arm meets on time too is one that it may touch.
        boxes[resting[others, None] & (own_times <= scene.life[others, 1:])] = -np.inf
        a, b, step = np.nonzero(box_gaps(own_boxes[:, None], boxes[None]) < self._clearance)
        pairs, moments = np.column_stack([own[a], others[b]]), np.column_stack([own_times[step], times[step]])
        checked = ~self._exempt[scene.body[pairs[:, 0]], scene.body[pairs[:, 1]]]
        checked &= ~offered(scene, self._offers, pairs, moments[:, [0, 0]])
        pairs, moments = pairs[checked], moments[checked]
        limits = np.where(resting[pairs[:, 1]], 0.0, self._clearance) - FORGIVEN
        any_lag = np.full(len(pairs), np.inf)
        for contact in find_contacts(scene, make_cases(scene, pairs, moments, moments, any_lag, limits.clip(0))):
            (body, obstacle), other = (scene.names[scene.body[item]] for item in contact.items), contact.items[1]
            by = self._arms[owners[other]]
            return Obstruction(body, contact.times[0], obstacle, contact.times[1], by, bool(resting[other]))
        return None

    def _present(self, chosen: np.ndarray, times: Array) -> tuple[Indices, Array]:
        """The chosen items that exist at some of the times, and their boxes, which are empty at the other times."""
        scene = self._scene
        absent = (times < scene.life[:, :1]) | (times >= scene.life[:, 1:])
        items = np.flatnonzero(chosen & ~absent.all(axis=1))
        boxes = scene.boxes(items, scene.poses(items, np.broadcast_to(times, (len(items), len(times)))))
        boxes[absent[items]] = -np.inf
        return items, boxes
