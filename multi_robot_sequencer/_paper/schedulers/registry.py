"""Schedulers by name, with their parameters read from text."""

import dataclasses
from collections.abc import Mapping
from importlib import import_module
from importlib.metadata import entry_points

from ..._model.errors import InputError
from ..._parameters import read_parameters
from .search import Scheduler

ENTRY_POINT_GROUP = "multi_robot_sequencer.schedulers"
PLANNERS_OWN = ("auto", "decentralized")
"""Names that the planner handles itself."""

_BUILT_IN = {
    "random": ("random_schedules", "RandomSchedules"),
    "sampling": ("sampling", "Sampling"),
    "sa": ("annealing", "Annealing"),
    "pso": ("swarm", "Swarm"),
    "ea": ("evolution", "Evolution"),
    "mcts": ("mcts", "Mcts"),
    "mcts-g": ("mcts_greedy", "GreedyMcts"),
}


def scheduler_names() -> list[str]:
    """The names that `configure` takes: the paper's, then those that other packages add."""
    added = {point.name for point in entry_points(group=ENTRY_POINT_GROUP)}
    return [*_BUILT_IN, *sorted(added - {*_BUILT_IN, *PLANNERS_OWN})]


def is_built_in(name: str) -> bool:
    return name in _BUILT_IN


def configure(name: str, parameters: Mapping[str, str | float]) -> Scheduler:
    """The scheduler of that name with those parameters. Raises InputError if either is wrong."""
    kind = _find(name)
    return kind(**read_parameters(kind, parameters, f"scheduler {name!r}"))


def _find(name: str) -> type:
    if name in _BUILT_IN:
        module, attribute = _BUILT_IN[name]
        return getattr(import_module(f".{module}", __package__), attribute)
    if name not in scheduler_names():
        raise InputError(f"unknown scheduler {name!r}; known: {', '.join([*PLANNERS_OWN, *scheduler_names()])}")
    point = next(iter(entry_points(group=ENTRY_POINT_GROUP, name=name)))
    try:
        kind = point.load()
    except Exception as error:  # another package's code can fail in any way
        raise InputError(f"scheduler {name!r}: cannot load {point.value}: {error}") from error
    if not (isinstance(kind, type) and dataclasses.is_dataclass(kind) and "__call__" in dir(kind)):
        raise InputError(f"scheduler {name!r}: {point.value} must be a dataclass with __call__(problem, search)")
    return kind
