"""What is wrong with the blends and arcs of an operation, which shows only among their neighbours."""

import numpy as np

from .._model.geometry import Array
from .._model.task import Action, JointMove, Move, Trigger
from .document import Entry

_SAME_POINT = 1e-6
"""Metres."""
_WIDEST_ARC = 1e3
"""An arc of so many times the distance between its ends has its `via` on the line beyond them."""


def check_blends(actions: list[tuple[Entry, Action]]) -> None:
    """For the actions of one operation, each with the entry that it was read from."""
    previous: Move | JointMove | None = None
    blend: Entry | None = None
    for entry, action in actions:
        if isinstance(action, Trigger) and action.type == "signal":
            continue
        if blend and not isinstance(action, Move):
            what = (
                "a move in joint space starts from rest" if isinstance(action, JointMove) else "needs the arm at rest"
            )
            subject = "" if isinstance(action, JointMove) else f"the {entry.name} after it "
            blend.problem(f"{subject}{what}, so this waypoint can have no blend")
        blend = entry.get("blend") if isinstance(action, Move) and action.blend else None
        if isinstance(action, Move) and action.via is not None:
            if entry.keys[-2] == 0:
                entry["via"].problem("the first move only says where the operation starts, so it has no arc")
            elif isinstance(previous, Move) and (
                flaw := _arc_flaw(previous.pose[:3, 3], action.via, action.pose[:3, 3])
            ):
                entry["via"].problem(flaw)
        previous = action if isinstance(action, Move | JointMove) else previous


def _arc_flaw(start: Array, via: Array, end: Array) -> str | None:
    first, second, chord = via - start, end - via, end - start
    if np.linalg.norm(chord) < _SAME_POINT:
        return "the arc ends where it starts, which leaves its plane open; give a whole circle as two arcs"
    if min(np.linalg.norm(first), np.linalg.norm(second)) < _SAME_POINT:
        return "is one of the arc's ends; it must be a point between them"
    sine = np.linalg.norm(np.cross(first, second)) / np.linalg.norm(first) / np.linalg.norm(second)
    if first @ second < 0 and sine * _WIDEST_ARC < np.pi:
        return "lies in line with the arc's ends and not between them, so no circle passes through all three"
    return None
