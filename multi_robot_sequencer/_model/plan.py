"""A finished plan. Times are seconds from its start."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .geometry import Array
from .trajectory import Trajectory


@dataclass(frozen=True)
class ScheduledOperation:
    """One run of a core operation. A tool change has no `step`, and names its `tool`."""

    step: str | None
    name: str
    robot: str
    start: float
    end: float
    action_ends: tuple[float, ...]
    spin: float = 0.0
    tool: str | None = None


@dataclass(frozen=True)
class Event:
    """An `attach`, `detach`, `signal` or `fingers`. A tool is named `ROBOT/TOOL`.

    At a `fingers` event, the joint `name` sets off for `position`, and takes `seconds` to get there.
    """

    time: float
    robot: str
    type: str
    name: str
    position: float | None = None
    seconds: float | None = None


@dataclass(frozen=True)
class Interlock:
    """`robot` goes no further than `at` s of its trajectory until `after_robot` has reached `after_at` s of its own."""

    robot: str
    at: float
    after_robot: str
    after_at: float


@dataclass(frozen=True, eq=False)
class Plan:
    """A synchronised trajectory for each arm, with the schedule and the events that go with it."""

    makespan: float
    lower_bound: float
    """For the problem, whichever scheduler ran; 0 if none was proven."""
    operations: tuple[ScheduledOperation, ...]
    events: tuple[Event, ...]
    trajectories: Mapping[str, Trajectory]
    joint_names: Mapping[str, tuple[str, ...]]
    fallback: bool = False
    """Whether this is the baseline plan, with nothing as short from the scheduler and no proof that it is optimal."""
    record: Mapping[str, Any] = field(default_factory=dict)
    """How the plan was made, as JSON values: `scheduler`, `seed`, `baseline` (its makespan), and counts."""
    interlocks: tuple[Interlock, ...] = ()

    @property
    def gap(self) -> float:
        """The share of the makespan that lies above the lower bound."""
        return 1 - self.lower_bound / self.makespan if self.makespan else 0.0


@dataclass(frozen=True)
class Progress:
    """Where a running search stands. `makespan` is that of the best plan so far."""

    phase: str
    elapsed: float
    fraction: float
    """From 0 to 1: the share of the time or iteration limit that is spent."""
    makespan: float | None = None
    lower_bound: float | None = None


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with a plan or its inputs."""

    message: str
    time: float | None = None
    bodies: tuple[str, ...] = ()
    """Names of the bodies at fault."""
    points: tuple[tuple[float, float, float], ...] = ()
    """World positions of the waypoints at fault."""
    postures: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """Joint values, by arm, that show a fault for which there is no plan."""
    poses: Mapping[str, Array] = field(default_factory=dict, compare=False)
    """World poses of the tools and parts that are then not where they start."""

    def __str__(self) -> str:
        return self.message
