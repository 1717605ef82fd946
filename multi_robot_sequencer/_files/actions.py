"""The actions of an operation."""

import math

import numpy as np

from .._model.geometry import Body
from .._model.task import Action, FingerMove, JointMove, Move, Trigger, Wait
from . import units
from .blends import check_blends
from .document import Entry
from .findings import quoted
from .outline import Outline
from .poses import POSE_KEYS, read_pose

_HALF_TURN = math.pi - 1e-3

Located = list[tuple[Entry, Action]]
"""Actions, each with the entry that it was read from."""


def read_actions(operation: Entry, parts: dict[str, Body | None], outline: Outline) -> Located:
    actions: Located = []
    previous = None
    for entry in operation.each("actions"):
        last, previous = previous, None
        with entry.attempt():
            if "until" in entry and "wait" not in entry:
                entry.abandon("`until` belongs to a wait, which says how many seconds to plan for")
            source = entry.one_of("move", "wait", "attach", "detach", "signal", "fingers")
            if ("seconds" in entry) != (source.name == "fingers"):
                entry.abandon("`fingers` and `seconds` go together: where the joints go, and how long they take")
            if entry.keys[-1] == 0 and source.name != "move":
                entry.problem("the first action must be a move, which says where the operation starts")
            action = _read_action(entry, source, parts, outline)
            if isinstance(action, Move) and isinstance(last, Move) and _turn(last, action) > _HALF_TURN:
                source.problem("turns the tool by half a turn, which could go either way; add a waypoint between")
            actions.append((source, action))
            previous = action if source.name == "move" else last
    check_blends(actions)
    return actions


def _read_action(action: Entry, entry: Entry, parts: dict[str, Body | None], outline: Outline) -> Action:
    if entry.name == "move":
        return _read_move(entry, parts, outline)
    if entry.name == "wait":
        return Wait(entry.value, action.read("until"))
    if entry.name == "fingers":
        positions = {joint.name: joint.value for joint in action.each("fingers")}
        return FingerMove(action["seconds"].value, positions=positions)
    if entry.name == "signal":
        return Trigger("signal", entry.value)
    if entry.value in outline.fixtures and entry.value not in parts:
        entry.abandon(f"{quoted(entry.value)} is a fixture, which never moves; list it under the task's parts")
    entry.require_among("part", parts)
    return Trigger("attach" if entry.name == "attach" else "detach", entry.value)


def _read_move(entry: Entry, parts: dict[str, Body | None], outline: Outline) -> Move | JointMove:
    units.check_lengths(entry.get("speed"), units.LARGEST_SPEED, "m/s")
    if "joints" in entry:
        if others := [key for key in (*POSE_KEYS, "in", "via") if key in entry]:
            entry.abandon(f"has both joints and {others[0]}; a move goes to joint values or to a pose")
        if entry.read("blend"):
            entry["blend"].problem("a move in joint space ends at rest, so it can have no blend")
        return JointMove(np.array(entry["joints"].value), entry.read("speed"))
    units.check_lengths(entry.get("blend"), units.LARGEST_GAP)
    units.check_lengths(entry.get("via"))
    pose = read_pose(entry)
    via = np.array(entry["via"].value, float) if entry.get("via") else None
    if "in" in entry:
        frame = entry["in"]
        if outline.readable:
            frame.require_among("part or fixture", parts | outline.fixtures)
        body = parts.get(frame.value) or outline.fixtures.get(frame.value) or frame.abandon_quietly()
        pose = body.pose @ pose
        via = None if via is None else body.pose[:3] @ (*via, 1.0)
    if any(key in entry and entry.get(key) is None for key in POSE_KEYS):
        entry.abandon_quietly()
    return Move(pose, entry.read("speed"), entry.read("blend", 0.0), via)


def _turn(a: Move, b: Move) -> float:
    return math.acos(np.clip((np.sum(a.pose[:3, :3] * b.pose[:3, :3]) - 1) / 2, -1, 1))
