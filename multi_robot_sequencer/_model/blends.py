"""A problem in which arms stop at every waypoint, to compare with."""

from dataclasses import replace

from .cell import Arm
from .task import Move, Operation, Problem


def without_blends(problem: Problem) -> Problem:
    arms = {name: _stopping_at_stands(arm) for name, arm in problem.cell.arms.items()}
    steps = tuple(replace(step, operations=tuple(map(_stopping, step.operations))) for step in problem.task.steps)
    return Problem(replace(problem.cell, arms=arms), replace(problem.task, steps=steps))


def _stopping_at_stands(arm: Arm) -> Arm:
    tools = {
        name: replace(tool, stand=tool.stand and replace(tool.stand, blend=0.0)) for name, tool in arm.tools.items()
    }
    return replace(arm, tools=tools)


def _stopping(operation: Operation) -> Operation:
    actions = (replace(action, blend=0.0) if isinstance(action, Move) else action for action in operation.actions)
    return replace(operation, actions=tuple(actions))
