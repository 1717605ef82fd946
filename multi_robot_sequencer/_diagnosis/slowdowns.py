"""Where a plan's tool falls short of the `speed` of a blended path or an arc, as the joints' limits may force it to."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from .._checking.samples import Samples, sample_grid
from .._checking.structure import PlannedOperation, label, read_runs
from .._model.plan import Plan
from .._model.task import Move, Operation, Problem
from .._operations.runs import runs_of

_KEPT = 0.9
"""The share of a speed that counts as keeping it."""


def slowdowns(problem: Problem, plan: Plan) -> list[str]:
    """For a valid plan: a message for each operation, with the slowest place and the speed there."""
    messages = []
    for run in read_runs(problem, plan)[0]:
        if beads := list(_beads(run.operation)):
            trajectory = plan.trajectories[run.entry.robot]
            samples = Samples.of(problem.cell.arms[run.entry.robot], trajectory, sample_grid(trajectory.times), run)
            if dips := [dip for bead in beads for dip in _dips(samples, *bead)]:
                messages.append(_message(run, samples, dips))
    return messages


def _beads(operation: Operation) -> Iterator[tuple[int, int, float]]:
    """The first and last action, and the speed, of each stretch of moves that is to be run at one speed."""
    for run in runs_of(operation):
        moves = [(k, action) for k, action in enumerate(run.actions, run.first) if isinstance(action, Move)]
        if len(moves) > 1 or any(move.via is not None for _, move in moves):
            for speed, group in groupby(moves, lambda item: item[1].speed):
                numbers = [k for k, _ in group]
                if speed:
                    yield numbers[0], numbers[-1], speed


def _dips(samples: Samples, first: int, last: int, speed: float) -> Iterator[tuple[int, float, float]]:
    """The row, the speed reached and the speed asked for, at the bottom of each dip. A ramp at an end is none."""
    times, rows = np.unique(samples.times[samples.bounds[first] : samples.bounds[last + 1]].round(7), return_index=True)
    rows += samples.bounds[first]
    steps = np.linalg.norm(np.diff(samples.tool[rows, :3, 3], axis=0), axis=1)
    speeds = steps / np.diff(samples.times[rows])
    kept = np.flatnonzero(speeds >= _KEPT * speed)
    if not len(kept) and len(times) > 1:
        yield int(rows[speeds.argmax()]), float(speeds.max()), speed
    for gap in np.flatnonzero(np.diff(kept) > 1):
        slowest = kept[gap] + speeds[kept[gap] : kept[gap + 1]].argmin()
        yield int(rows[slowest]), float(speeds[slowest]), speed


def _message(run: PlannedOperation, samples: Samples, dips: list[tuple[int, float, float]]) -> str:
    row, reached, asked = min(dips, key=lambda dip: dip[1] / dip[2])
    place = ", ".join(f"{value + 0.0:g}" for value in samples.tool[row, :3, 3].round(3))
    others = f", and falls short in {len(dips) - 1} more place{'s' * (len(dips) > 2)}" if len(dips) > 1 else ""
    return (
        f"{run.operation.place}: {label(run.entry)} on {run.entry.robot}: the tool gets only to {reached:.3g} m/s, "
        f"of {asked:g}, at ({place}) in action {samples.actions[row] + 1}{others}; a wider blend or a lower speed helps"
    )
