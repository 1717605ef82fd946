"""Whether a plan is well formed and belongs to its problem. The other checks rely on both."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._model.cell import Arm
from .._model.plan import Fault, Plan, ScheduledOperation
from .._model.task import Operation, Problem, Step, tool_change
from .._model.trajectory import Trajectory

MICROSECOND = 1e-6
_LARGEST = 1e12
"""Numbers beyond this count as infinite, so that no later product overflows."""


@dataclass(frozen=True, eq=False)
class PlannedOperation:
    """An entry of the plan, with what the task or the cell asks of it. A tool change has no `step`."""

    entry: ScheduledOperation
    operation: Operation
    step: Step | None

    def fault(self, cause: str, time: float | None = None, points: tuple = ()) -> Fault:
        time = self.entry.start if time is None else float(time)
        return Fault(f"{label(self.entry)} on {self.entry.robot}, at {time:.3f} s: {cause}", time, points=points)


def label(entry: ScheduledOperation) -> str:
    return f"{entry.name} of {entry.tool}" if entry.step is None else f"{entry.step}.{entry.name}"


def _finite(values: object) -> bool:
    return bool((np.abs(np.asarray(values, dtype=float)) < _LARGEST).all())


def _trajectory_faults(arm: Arm, trajectory: Trajectory) -> Iterator[Fault]:
    times = trajectory.times
    columns = [c for c in (trajectory.positions, trajectory.velocities, trajectory.accelerations) if c is not None]
    if not len(times) or any(column.shape != (len(times), arm.dof) for column in columns):
        yield Fault(f"{arm.name}: the trajectory needs one or more points, each with values for {arm.dof} joints")
    elif not all(_finite(values) for values in (times, *columns)):
        yield Fault(f"{arm.name}: the trajectory holds a number that is not finite")
    elif times[0] != 0:
        yield Fault(f"{arm.name}: the trajectory starts at {times[0]:g} s, not at 0", 0.0)
    elif (short := np.diff(times) < MICROSECOND).any():
        time = float(times[short.argmax()])
        yield Fault(f"{arm.name}: times must rise by a microsecond or more, and do not after {time:.6f} s", time)


def _resolve(problem: Problem, steps: dict[str, Step], entry: ScheduledOperation) -> PlannedOperation | str:
    """The run, or why the entry is none."""
    arm = problem.cell.arms.get(entry.robot)
    if arm is None:
        return f"the cell has no robot {entry.robot}"
    if entry.step is None:
        tool = arm.tools.get(entry.tool or "")
        if entry.name not in ("park", "fetch") or tool is None or tool.stand is None:
            return f"an operation with no step must park or fetch a tool of {arm.name} that has a stand"
        run = PlannedOperation(entry, tool_change(tool, entry.name), None)
    else:
        step = steps.get(entry.step)
        operation = next((o for o in step.operations if o.name == entry.name), None) if step else None
        if operation is None:
            return "the task has no such operation"
        run = PlannedOperation(entry, operation, step)
    if len(entry.action_ends) != len(run.operation.actions):
        return f"action_ends has {len(entry.action_ends)} times for {len(run.operation.actions)} actions"
    if not _finite([entry.start, entry.end, entry.spin, *entry.action_ends]):
        return "holds a number that is not finite"
    ends = entry.action_ends
    if max(abs(ends[0] - entry.start), abs(ends[-1] - entry.end), -np.diff(ends).min(initial=0)) > MICROSECOND:
        return "action_ends must rise from the operation's start to its end"
    return run


def read_runs(problem: Problem, plan: Plan) -> tuple[list[PlannedOperation], list[Fault]]:
    """The plan's operations in its own order, and the faults that leave it unfit for further checks."""
    arms, steps = problem.cell.arms, {step.name: step for step in problem.task.steps}
    faults = [Fault(f"the cell has no robot {name}") for name in plan.trajectories if name not in arms]
    if not _finite([plan.makespan, plan.lower_bound, *(event.time for event in plan.events)]):
        faults.append(Fault("makespan, lower_bound and the times of events must be finite"))
    for name, arm in arms.items():
        if name not in plan.trajectories:
            faults.append(Fault(f"{name}: the plan has no trajectory for it"))
        elif tuple(plan.joint_names.get(name, ())) != arm.joint_names:
            faults.append(Fault(f"{name}: joint_names must be {', '.join(arm.joint_names)}"))
        else:
            faults += _trajectory_faults(arm, plan.trajectories[name])
    runs = []
    for entry in plan.operations:
        run = _resolve(problem, steps, entry)
        if isinstance(run, PlannedOperation):
            runs.append(run)
        else:
            faults.append(Fault(f"{label(entry)}: {run}"))
    counts = Counter((entry.step, entry.name) for entry in plan.operations)
    for step in steps.values():
        for operation in step.operations:
            if (count := counts[step.name, operation.name]) != 1:
                faults.append(Fault(f"{step.name}.{operation.name}: must run once, and runs {count} times"))
    return runs, faults
