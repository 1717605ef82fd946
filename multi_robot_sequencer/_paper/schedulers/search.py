"""What the planner offers a scheduler."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..._model.geometry import Array
from .relaxed import RelaxedProblem


@dataclass(frozen=True)
class Feedback:
    """What motion planning made of a schedule (section V-D of the paper). A success counts as N for both counts."""

    makespan: float | None
    """That of the real plan, in seconds; None if there is none."""
    roadmap_reached: int = 0
    """A_R: the traverses that end before the section border at which no roadmap could be built."""
    paths_reached: int = 0
    """A_P: the traverses that end before the last section that was solved along a guide path."""


class Search(Protocol):
    """One run of a scheduler. The planner keeps the best plan, so a scheduler returns nothing."""

    @property
    def rng(self) -> np.random.Generator:
        """The only source of chance, so that a seed repeats a run."""

    @property
    def best(self) -> float | None:
        """The shortest real makespan that this scheduler has reached."""

    @property
    def baseline(self) -> float:
        """The makespan of the fallback plan."""

    def next_iteration(self) -> bool:
        """Call once for each candidate schedule and in every restart loop. False means stop now."""

    def attempt(self, starts: Array) -> Feedback:
        """Plan the traverses for start times (s) that are in order and free of core collisions. This is slow."""


Scheduler = Callable[[RelaxedProblem, Search], None]
