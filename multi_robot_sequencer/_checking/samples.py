"""An arm's motion through one operation, sampled action by action."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kinematics.forward import flange
from .._model.cell import Arm
from .._model.geometry import Array, Indices
from .._model.trajectory import Trajectory
from .structure import PlannedOperation

_SAMPLE_STEP, _SAMPLES_IN_PIECE = 0.004, (2, 250)


class Cause(NamedTuple):
    """What is wrong in the action with some index."""

    action: int
    text: str
    time: float


@dataclass(frozen=True, eq=False)
class Samples:
    """A row for each sample. Every action has one at its start and one at its end."""

    actions: Indices
    times: Array
    joints: Array
    speeds: Array
    """Of the fastest joint."""
    tool: Array
    """The tool point's poses."""
    bounds: Indices
    """The first row of each action, and the number of rows."""

    @classmethod
    def of(cls, arm: Arm, trajectory: Trajectory, grid: Array, run: PlannedOperation) -> "Samples":
        ends = np.array(run.entry.action_ends)
        starts = np.append(ends[0], ends[:-1])
        firsts = np.searchsorted(grid, starts, "right")
        counts = np.maximum(np.searchsorted(grid, ends) - firsts, 0) + 2
        bounds = np.append(0, np.cumsum(counts))
        actions = np.repeat(np.arange(len(ends)), counts)
        times = grid.take(np.arange(bounds[-1]) - bounds[actions] + firsts[actions] - 1, mode="clip")
        times[bounds[:-1]] = starts
        times[bounds[1:] - 1] = ends
        joints = trajectory.sample(times)
        tool = flange(arm, joints) @ tcp_of(arm, run)
        return cls(actions, times, joints, np.abs(trajectory.sample(times, 1)).max(1), tool, bounds)

    def rows(self, action: int) -> slice:
        return slice(self.bounds[action], self.bounds[action + 1])

    def worst(self, values: Array, wrong: NDArray[np.bool_], words: Callable[[int], str]) -> Iterator[Cause]:
        """For each action that has `wrong` rows, the `words` for the one with the greatest value."""
        for action in np.unique(self.actions[wrong]).tolist():
            rows = self.rows(action)
            row = rows.start + int(np.where(wrong[rows], values[rows], -np.inf).argmax())
            yield Cause(action, words(row), self.times[row])


def tcp_of(arm: Arm, run: PlannedOperation) -> Array:
    tool = arm.tools.get(run.step.tool) if run.step and run.step.tool else None
    return tool.tcp if tool else np.eye(4)


def sample_grid(times: Array) -> Array:
    """Every point's time, and times evenly between."""
    counts = np.clip(np.ceil(np.diff(times) / _SAMPLE_STEP), *_SAMPLES_IN_PIECE).astype(int)
    marks = np.concatenate([[0], np.cumsum(counts)])
    return np.interp(np.arange(marks[-1] + 1), marks, times)
