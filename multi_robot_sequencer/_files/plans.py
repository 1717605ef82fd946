"""The plan's JSON file. Whether a plan is valid is for `verify` to say; here it only has to be well formed."""

import json
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._model.errors import InputError
from .._model.geometry import Array
from .._model.plan import Event, Interlock, Plan, ScheduledOperation
from .._model.trajectory import Trajectory
from . import limits, schemas
from .document import Document
from .findings import Findings
from .syntax import from_data, parse_json
from .text import read_text, write_text

_COLUMNS = ("positions", "velocities", "accelerations")


def save_plan(plan: Plan, path: str | PathLike[str]) -> None:
    """Write a plan in one step: after a failure, a file that was there is unchanged."""
    write_text(Path(path), plan_to_json(plan))


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan file, without checking it against any cell or task."""
    return plan_from_json(read_text(Path(path), limits.PLAN_BYTES), str(path))


def plan_to_json(plan: Plan) -> str:
    """The text of a plan file: a line for each operation, event, interlock and point. No digit is lost."""
    head = {"makespan": plan.makespan, "lower_bound": plan.lower_bound, "fallback": bool(plan.fallback)}
    trajectories = (
        f'{_json(name)}: {{"joint_names": {_json(plan.joint_names[name])}, "points": {_rows(_points(trajectory))}}}'
        for name, trajectory in plan.trajectories.items()
    )
    members = [
        *(f'"{key}": {_json(value)}' for key, value in {"format": 1, **head, "record": dict(plan.record)}.items()),
        f'"operations": {_rows([_operation(operation) for operation in plan.operations])}',
        f'"events": {_rows([_event(event) for event in plan.events])}',
        *([f'"interlocks": {_rows([_interlock_row(each) for each in plan.interlocks])}'] if plan.interlocks else []),
        '"trajectories": {\n' + ",\n".join(trajectories) + "}",
    ]
    return "{" + ",\n".join(members) + "}\n"


def plan_from_json(text: str, source: str = "plan") -> Plan:
    """The plan that the text of a plan file holds. `source` names it in messages."""
    data = parse_json(text.lstrip("\ufeff"), source)
    points, record = {}, None
    if isinstance(data, dict):
        record = data.pop("record", None)
        if isinstance(arms := data.get("trajectories"), dict):
            points = {name: arm.pop("points", None) for name, arm in arms.items() if isinstance(arm, dict)}
    findings = Findings()
    with findings.collecting():
        head = Document(from_data(data, source), schemas.PLAN, source, Path(), findings).root.value
    findings.conclude()
    names = {name: tuple(arm["joint_names"]) for name, arm in head["trajectories"].items()}
    trajectories = {}
    for name in names:
        with findings.collecting():
            trajectories[name] = _trajectory(points[name], len(names[name]), f"{source}: trajectories.{name}.points")
    findings.conclude()
    return Plan(
        makespan=head["makespan"],
        lower_bound=head.get("lower_bound", 0.0),
        operations=tuple(map(_scheduled, head["operations"])),
        events=tuple(Event(**event) for event in head["events"]),
        trajectories=trajectories,
        joint_names=names,
        fallback=head.get("fallback", False),
        record=record if isinstance(record, dict) else {},
        interlocks=tuple(map(_interlock, head.get("interlocks", ()))),
    )


def _json(value: Any) -> str:
    return json.dumps(value, default=lambda numpy_value: numpy_value.tolist())


def _rows(rows: list[dict[str, Any]]) -> str:
    return "[" + ",".join(f"\n  {_json(row)}" for row in rows) + "]"


def _operation(operation: ScheduledOperation) -> dict[str, Any]:
    return {key: value for key, value in asdict(operation).items() if key != "tool" or value is not None}


def _event(event: Event) -> dict[str, Any]:
    return {key: value for key, value in asdict(event).items() if value is not None}


def _scheduled(row: dict[str, Any]) -> ScheduledOperation:
    return ScheduledOperation(step=row.pop("step", None), action_ends=tuple(row.pop("action_ends")), **row)


def _interlock_row(interlock: Interlock) -> dict[str, Any]:
    after = {"robot": interlock.after_robot, "at": interlock.after_at}
    return {"robot": interlock.robot, "at": interlock.at, "after": after}


def _interlock(row: dict[str, Any]) -> Interlock:
    return Interlock(row["robot"], row["at"], row["after"]["robot"], row["after"]["at"])


def _points(trajectory: Trajectory) -> list[dict[str, Any]]:
    columns = {"time_from_start": trajectory.times} | {key: getattr(trajectory, key) for key in _COLUMNS}
    given = {key: values.tolist() for key, values in columns.items() if values is not None}
    return [dict(zip(given, row, strict=True)) for row in zip(*given.values(), strict=True)]


def _trajectory(points: Any, dof: int, place: str) -> Trajectory:
    if not isinstance(points, list) or not points or not all(isinstance(point, dict) for point in points):
        raise InputError(f"{place}: must be a list of one or more points")
    quintic = any(point.get("accelerations") for point in points)
    columns = (_column(points, key, dof, place) for key in _COLUMNS[: 3 if quintic else 2])
    return Trajectory(_column(points, "time_from_start", None, place), *columns)


def _column(points: list[dict[str, Any]], key: str, width: int | None, place: str) -> Array:
    rows = [point.get(key) for point in points]
    for k, row in enumerate(rows):
        values = row if width else [row]
        if not (isinstance(values, list) and len(values) == (width or 1) and all(map(_usable, values))):
            wanted = f"{width} finite numbers, one for each joint" if width else "a finite number"
            hint = "; either all points have them or none" if key == "accelerations" and not row else ""
            raise InputError(f"{place}[{k}].{key}: must be {wanted}{hint}")
    return np.array(rows, dtype=float)


def _usable(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= limits.MAGNITUDE
