"""What a sweep is made of, and what comes of each run. Times are seconds."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Literal

Status = Literal["ok", "fallback", "failed"]
"""The scheduler's own plan came back; only the baseline plan did; no plan did."""


@dataclass(frozen=True, eq=False)
class Case:
    """One variation of a cell, with one task."""

    cell: str
    task: str
    variation: str
    """Its name among the sweep's `variations`, or empty."""
    grid: Mapping[str, str]
    """The value, as text, of each key of the sweep's `grid`."""
    problem: bytes
    """The pickled `Problem`. It holds all that was read from files, so a worker needs none of them."""
    fingerprint: str

    @property
    def layout(self) -> str:
        return describe_layout(self.variation, self.grid)


def describe_layout(variation: str, grid: Mapping[str, str]) -> str:
    """How a case differs from the cell's file."""
    return ", ".join(filter(None, [variation, *(f"{key} = {value}" for key, value in grid.items())]))


@dataclass(frozen=True)
class Options:
    """The arguments of `plan`, and the time after which a run counts as hung."""

    scheduler: str
    parameters: Mapping[str, str]
    seed: int
    time_limit: float | None
    iterations: int | None
    timeout: float
    preset: str | None = None


@dataclass(frozen=True, eq=False)
class Run:
    case: Case
    method: str
    """The name that the sweep gives to the scheduler with these parameters."""
    options: Options

    @cached_property
    def key(self) -> str:
        """Equal for runs with equal inputs, whatever they are called."""
        inputs = asdict(self.options) | {"timeout": None, "problem": self.case.fingerprint}
        if self.options.preset is None:
            del inputs["preset"]  # as in the keys of runs that were stored before there were presets
        return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:20]

    def __str__(self) -> str:
        names = (self.case.cell, self.case.task, self.case.layout, self.method, f"seed {self.options.seed}")
        return ", ".join(filter(None, names))


@dataclass(frozen=True)
class Result:
    status: Status
    makespan: float | None = None
    baseline: float | None = None
    """The makespan of the decentralised plan with its best waits, in the same run."""
    lower_bound: float | None = None
    seconds: float | None = None
    curve: list[list[float]] = field(default_factory=list)
    """The time and the makespan of each improvement."""
    record: Mapping[str, Any] = field(default_factory=dict)
    error: str = ""
    host: str = ""

    @property
    def gain(self) -> float | None:
        """The share of the baseline that the plan saves."""
        return 1 - self.makespan / self.baseline if self.makespan is not None and self.baseline else None

    @property
    def own_best(self) -> float | None:
        """The shortest makespan that the scheduler reached by itself, even if the baseline is shorter."""
        return self.makespan if self.status == "ok" else self.record.get("own_best")


@dataclass(frozen=True)
class Outcome:
    """What a worker sends back."""

    result: Result
    plan_json: str | None = None
    tainted: bool = False
    """Whether an unexpected error has left the worker in an unknown state."""


Ended = list[tuple[Run, Result]]
