"""Notices values that were probably written in degrees or millimetres."""

import math

import numpy as np

from .document import Entry

LARGEST_LENGTH = 20.0
"""Metres. Little in a cell is longer, and most things in it measure more millimetres than that."""
LARGEST_GAP = 0.9
"""Metres of clearance or lift."""
LARGEST_SPEED = 9.0
"""Metres a second."""
LARGEST_JOINT_SPEED = 29.0
"""Radians a second."""


def check_lengths(entry: Entry | None, largest: float = LARGEST_LENGTH, unit: str = "m") -> None:
    if entry is not None and abs(value := _extreme(entry)) > largest:
        entry.doubt(f"{value:g} {unit} looks like millimetres; if so, write {value / 1000:g}")


def check_angles(entry: Entry | None, certain: bool = True) -> None:
    """Past one turn a whole number is suspect. Past two any is: for `certain`, unless it is a joint's value."""
    if entry is None:
        return
    value = _extreme(entry)
    if abs(value) > 4 * math.pi + 0.01:
        (entry.problem if certain else entry.doubt)(as_degrees(value))
    elif abs(value) > 2 * math.pi and value.is_integer():
        entry.doubt(as_degrees(value))


def check_joint_speeds(entry: Entry | None) -> None:
    if entry is not None and (value := _extreme(entry)) > LARGEST_JOINT_SPEED:
        entry.doubt(as_degrees(value))


def as_degrees(value: float) -> str:
    return f"{value:g} looks like degrees; angles are in radians, so write {math.radians(value):.6g}"


def _extreme(entry: Entry) -> float:
    return float(max(np.ravel(entry.value), key=abs))
