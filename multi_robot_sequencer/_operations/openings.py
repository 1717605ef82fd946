"""Where an arm's fingers may stand as each job begins, since a job may leave them otherwise than it found them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._model.cell import Arm, Cell
from .._model.task import FingerMove
from .order import OperationOrder

Opening = tuple[frozenset[float], ...]
"""For each finger, the values that it may have."""

_SAME_VALUE = 1e-7


class Openings:
    """Adds to `order` what brings all fingers back by the end. `jobs` are the operations of each."""

    def __init__(
        self, cell: Cell, order: OperationOrder, jobs: Sequence[Sequence[int]], robots: Sequence[tuple[str, ...]]
    ) -> None:
        self.robots = list(robots)
        """For each job, its arms, less those on which nothing would bring back the fingers that it leaves."""
        self._order, self._jobs = order, jobs
        self._job_of = {numbers[0]: job for job, numbers in enumerate(jobs)}
        moves = [
            [action for k in numbers for action in order.operations[k][1].actions if isinstance(action, FingerMove)]
            for numbers in jobs
        ]
        self._left: dict[tuple[str, int], dict[int, float]] = {}
        """For an arm and one of its fingers: by job, the value that it leaves the finger at, if it moves it."""
        for job, own in enumerate(moves):
            for arm, move in ((cell.arms[name], move) for name in robots[job] for move in own):
                for finger, value in arm.fingers.goals(move.positions).items() if arm.fingers else ():
                    self._left.setdefault((arm.name, finger), {})[job] = value
        self._known: dict[tuple[str, int | None], Opening] = {}
        self.arms = {name for name, _ in self._left}
        """Those whose fingers some job may move."""
        for name, finger in self._left:
            self._bring_back(cell.arms[name], finger)

    def before(self, arm: Arm, first_operation: int | None) -> Opening:
        """As the job that starts with an operation begins; for None, between any two jobs."""
        assert arm.fingers
        if (key := (arm.name, first_operation)) not in self._known:
            job = None if first_operation is None else self._job_of[first_operation]
            self._known[key] = tuple(self._values(arm, finger, job) for finger in range(len(arm.fingers.names)))
        return self._known[key]

    def _values(self, arm: Arm, finger: int, job: int | None) -> frozenset[float]:
        assert arm.fingers
        left, start = self._left_by(arm, finger), float(arm.fingers.start[finger])
        if job is None or {*left.values()} <= {start}:
            return frozenset([start, *left.values()])
        follows = self._job_follows
        others = np.array([other for other in left if other != job and not follows[other, job]], int)
        sure = [other for other in others.tolist() if self.robots[other] == (arm.name,) and follows[job, other]]
        latest = others[~follows[sure][:, others].any(0)].tolist()
        return frozenset([left[other] for other in latest] + [start] * (not sure or not latest))

    def _left_by(self, arm: Arm, finger: int) -> dict[int, float]:
        left = self._left.get((arm.name, finger), {})
        return {job: value for job, value in left.items() if arm.name in self.robots[job]}

    @cached_property
    def _job_follows(self) -> NDArray[np.bool_]:
        return self._order.among(self._jobs)

    def _bring_back(self, arm: Arm, finger: int) -> None:
        assert arm.fingers
        order, left = self._order, self._left_by(arm, finger)
        joint, start = arm.fingers.names[finger], arm.fingers.start[finger]
        astray = [job for job, value in left.items() if abs(value - start) > _SAME_VALUE]
        restoring = [job for job in left if job not in astray and self.robots[job] == (arm.name,)]
        restoring.sort(key=lambda job: -order.rank[self._jobs[job][-1]])
        edges = {}
        for job in astray:
            last = self._jobs[job][-1]
            mender = next((other for other in restoring if not self._job_follows[job, other]), None)
            if mender is not None:
                first = self._jobs[mender][0]
                edges[last, first] = f"{order.name(first)} must bring {joint} back after {order.name(last)}"
            elif len(self.robots[job]) > 1:
                self.robots[job] = tuple(name for name in self.robots[job] if name != arm.name)
            else:
                raise order.refusal(
                    last,
                    f"{order.name(last)} ends with {joint} at {left[job]:g}, and a plan must end as it starts, at "
                    f"{start:g}; add a `fingers` action that brings it back, here or in a later step with "
                    f"`robot: {arm.name}`, or change the arm's `fingers` in the cell",
                )
        if edges:
            order.require(edges)
            del self._job_follows
