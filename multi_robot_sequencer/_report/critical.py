"""The chain of activities that sets the makespan."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

TIGHT = 0.05
"""Seconds within which one thing follows another at once."""


@dataclass(frozen=True)
class Dependency:
    """The arm `arm` could not be where it is at `time` before the arm `on` had got to its own moment `after`."""

    arm: str
    time: float
    on: str
    after: float


@dataclass(frozen=True)
class Stretch:
    arm: str
    start: float
    end: float


def critical_path(finishes: Mapping[str, float], dependencies: Iterable[Dependency]) -> list[Stretch]:
    """Followed back from the arm that finishes last, crossing to another arm wherever that arm held this one up."""
    if not finishes:
        return []
    arm = max(finishes, key=finishes.__getitem__)
    time = finishes[arm]
    unused = sorted(dependencies, key=lambda dependency: -dependency.time)
    path = []
    while held := next((d for d in unused if d.arm == arm and d.time <= time), None):
        unused.remove(held)
        path.append(Stretch(arm, held.time, time))
        arm, time = held.on, min(held.after, held.time)
    path.append(Stretch(arm, 0.0, time))
    return path[::-1]
