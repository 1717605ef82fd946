"""The `roadmap.*` parameters. Limits are counts, not times, so that a seed repeats a run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

from ..._parameters import Count, Range, read_parameters

_CountOrNone = Annotated[int, Range(0, 100_000)]


@dataclass(frozen=True, kw_only=True)
class Settings:
    planner: Literal["rrt-connect", "prm"] = "rrt-connect"
    """What solves an edge of a guide path."""
    traverses: Annotated[int, Range(2, 16)] = 3
    """The most traverses that are planned jointly."""
    border_samples: Count = 10
    """The paper's L0: a border that n arms cross gets L0 ** n samples..."""
    most_border_samples: Count = 40
    """...and no more than this."""
    extension: _CountOrNone = 12
    """Samples that are added before each guide path. With 0 they are added only while there is none."""
    edge_samples: Count = 8
    """The samples of OMPL's planner for one edge, for each arm in it."""
    patience: Count = 2
    """Guide paths in a row that may fail without getting further."""
    smoothing: _CountOrNone = 2
    """Rounds of the four smoothing steps."""
    repairs: Annotated[int, Range(0, 10)] = 6
    """How many times in a row a schedule that fails is given more time at that point."""
    tightening: _CountOrNone = 100
    """Changes of shape tried in each round of tightening. With 0, core operations stay where they were planned."""


def read_settings(parameters: Mapping[str, str | float]) -> Settings:
    """From parameters without their prefix. Raises InputError."""
    return Settings(**read_parameters(Settings, parameters, "roadmap"))
