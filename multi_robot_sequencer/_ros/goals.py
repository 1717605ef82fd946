"""A goal's task as the data of a task file, so that it gets a file's checks and messages."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from multi_robot_sequencer_interfaces import msg
from shape_msgs.msg import SolidPrimitive

from .._model.errors import InputError
from .._paper import preset as paper
from .jobs import TaskSource
from .messages import pose_data
from .primitives import primitive_size

_TIME_LIMIT = 60.0
_TRIGGERS = {msg.Action.ATTACH: "attach", msg.Action.DETACH: "detach", msg.Action.SIGNAL: "signal"}


def task_source(goal: Any) -> TaskSource:
    """For a goal of either action."""
    typed = bool(goal.task.steps or goal.task.parts)
    if typed == bool(goal.task_file):
        raise InputError(f"goal: give either task or task_file, {'not both' if typed else 'but both are empty'}")
    if not typed:
        return Path(goal.task_file)
    _refuse_repeats("part", (part.name for part in goal.task.parts))
    return {"parts": {p.name: _part(p) for p in goal.task.parts}, "steps": [_step(s) for s in goal.task.steps]}


def plan_options(goal: Any) -> dict[str, Any]:
    """Keyword arguments for `plan`."""
    _refuse_repeats("parameter", (parameter.name for parameter in goal.parameters))
    parameters = {parameter.name: parameter.value for parameter in goal.parameters}
    scheduler = goal.scheduler or (paper.DEFAULT_SCHEDULER if goal.preset else "")
    given = _given(scheduler=scheduler, preset=goal.preset, iterations=goal.iterations, parameters=parameters)
    return given | {"time_limit": goal.time_limit or _TIME_LIMIT, "seed": goal.seed}


def _refuse_repeats(kind: str, names: Iterable[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(*(f"goal: the {kind} '{name}' is given twice" for name in repeated))


def _given(**fields: Any) -> dict[str, Any]:
    """A message cannot leave a field out, so empty and 0 mean that."""
    return {key: value for key, value in fields.items() if value}


def _part(part: msg.Part) -> dict[str, Any]:
    try:
        shapes = [pose_data(shape.pose) | _geometry(shape) for shape in part.shapes]
        return pose_data(part.pose) | {"shapes": shapes} | _given(tilt=part.tilt)
    except InputError as error:
        raise InputError(f"goal: parts.{part.name}: {error}") from None


def _geometry(shape: msg.Shape) -> dict[str, Any]:
    if bool(shape.mesh) == bool(shape.primitive.type):
        raise InputError("a shape needs either a primitive or a mesh")
    if shape.mesh:
        return {"mesh": shape.mesh, "scale": shape.scale}
    if shape.primitive.type == SolidPrimitive.CONE:
        raise InputError("a cone must be given as a mesh")
    kind, size = primitive_size(shape.primitive)
    return {kind: size[0] if kind == "sphere" else list(size)}


def _step(step: msg.Step) -> dict[str, Any]:
    spin = "free" if step.free_spin else "any" if step.any_spin else list(step.spins)
    optional = _given(robot=list(step.robots), tool=step.tool, after=list(step.after), spin=spin)
    return {"name": step.name, "operations": [_operation(step, each) for each in step.operations]} | optional


def _operation(step: msg.Step, operation: msg.Operation) -> dict[str, Any]:
    place = f"goal: steps['{step.name}'].operations['{operation.name}'].actions"
    actions = [_action(action, f"{place}[{k}]") for k, action in enumerate(operation.actions)]
    optional = _given(after=list(operation.after), touch=list(operation.touch), hold=list(operation.hold))
    return {"name": operation.name, "actions": actions} | optional


def _action(action: msg.Action, place: str) -> dict[str, Any]:
    if action.type == msg.Action.MOVE:
        via = [action.via.x, action.via.y, action.via.z] if action.arc else None
        optional = _given(speed=action.speed, blend=action.blend, via=via, **{"in": action.relative_to})
        return {"move": pose_data(action.pose) | optional}
    if action.type == msg.Action.MOVE_JOINTS:
        return {"move": {"joints": list(action.joints)} | _given(speed=action.speed)}
    if action.type == msg.Action.WAIT:
        return {"wait": action.seconds} | _given(until=action.until)
    if action.type == msg.Action.FINGERS:
        if len(set(action.finger_names)) != len(action.joints) or len(action.finger_names) != len(action.joints):
            raise InputError(f"{place}: finger_names needs one name, each once, for each value of joints")
        return {"fingers": dict(zip(action.finger_names, action.joints, strict=True)), "seconds": action.seconds}
    if action.type in _TRIGGERS:
        return {_TRIGGERS[action.type]: action.name}
    raise InputError(f"{place}: {action.type} is not a type of action")
