"""A digest of what a problem says. A pickle will not do: its bytes differ from process to process."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import Any

import numpy as np

from .._model.task import Problem, moves_fingers

_NO_BEARING_ON_A_PLAN = {"source", "place", "urdf", "visuals", "idle", "frames"}
"""The poses of links and moves already say what the last two do."""
_COUNTED_AT_THEIR_DEFAULTS = {
    "Arm": {"tools", "mounted", "disabled_pairs", "braking", "flange_link", "root_link", "prefix", "group"},
    "Body": {"pose"},
    "Cell": {"fixtures", "clearance", "lag", "allowed_pairs"},
    "Joint": {"multiplier", "offset", "mimic"},
    "JointMove": {"speed"},
    "Move": {"speed"},
    "Operation": {"after", "touch"},
    "Shape": {"size", "pose", "mesh"},
    "Stand": {"touch"},
    "Step": {"tool", "spins"},
    "Task": {"steps", "parts"},
    "Tool": {"tcp", "stand"},
}
"""The first release's optional fields. Any other counts only where it is set, so that stored runs keep their keys."""


def fingerprint(problem: Problem) -> str:
    """It changes with any number, name or mesh, and not with comments or with where the files lie."""
    digest = hashlib.sha256()
    if not any(map(moves_fingers, problem.task.steps)):
        arms = {name: dataclasses.replace(arm, fingers=None) for name, arm in problem.cell.arms.items()}
        problem = Problem(dataclasses.replace(problem.cell, arms=arms), problem.task)
    for piece in _pieces(problem):
        digest.update(b"%d:%b" % (len(piece), piece))
    return digest.hexdigest()


def _counts(owner: Any, field: dataclasses.Field[Any]) -> bool:
    if field.name in _NO_BEARING_ON_A_PLAN:
        return False
    default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
    if default is dataclasses.MISSING or field.name in _COUNTED_AT_THEIR_DEFAULTS.get(type(owner).__name__, ()):
        return True
    return any(a != b for a, b in zip_longest(_pieces(getattr(owner, field.name)), _pieces(default)))


def _pieces(value: Any) -> Iterator[bytes]:
    if dataclasses.is_dataclass(value):
        names = (field.name for field in dataclasses.fields(value) if _counts(value, field))
        yield from _pieces({name: getattr(value, name) for name in names})
    elif isinstance(value, np.ndarray):
        yield repr(value.shape).encode()
        yield value.tobytes()
    elif isinstance(value, frozenset):
        yield from _pieces(sorted(b"\0".join(_pieces(item)) for item in value))
    elif isinstance(value, Mapping | list | tuple):
        yield b"%d items" % len(value)
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _pieces(item)
    else:
        yield repr(value.item() if isinstance(value, np.generic) else value).encode()
