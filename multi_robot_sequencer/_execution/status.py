"""How a run stands, for whoever displays it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from .._model.errors import SequencerError
from .._model.plan import Event, Plan
from .._model.task import Problem

State = Literal["executing", "paused", "stopped", "finished"]


@dataclass(frozen=True)
class Status:
    problem: Problem
    plan: Plan
    state: State
    speed: float
    """The override, from 0 to 1."""
    progress: Mapping[str, float]
    """The time of the plan that each arm was measured to have come to."""
    waiting: Mapping[str, str]
    """What each arm that is held up waits for, such as "b to reach 3.85 s"."""
    events: tuple[Event, ...]
    """Those sent so far. Parts and tools lie as these say."""
    reason: str = ""
    """Why it was stopped."""
    homing: bool = False
    """Whether the arms have left the plan for a way home, after which `progress` does not say where they are."""


class NotReadyError(SequencerError):
    """An arm or a controller is not ready, and nothing has moved."""


class StoppedError(SequencerError):
    """Something went wrong on the way."""
