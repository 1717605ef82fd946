"""The scheduler and its parameters, read and checked before any work is done."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING

from .._model.errors import InputError
from .._paper import preset as paper
from .._paper.schedulers import registry
from .._paper.schedulers.search import Scheduler
from .._parameters import read_parameters
from .._search.auto import Settings

if TYPE_CHECKING:
    from .._paper import roadmap

Parameters = Mapping[str, str | float]
PRESETS = ("paper",)
_ROADMAP = "roadmap."


@dataclass(frozen=True)
class Decentralized:
    """It has no parameters."""


@dataclass(frozen=True)
class Proposer:
    """One of the paper's schedulers, or another package's, with the roadmap planner that tries its schedules."""

    scheduler: Scheduler
    roadmap: "roadmap.Settings"


Method = Settings | Decentralized | Proposer


def scheduler_names() -> list[str]:
    return [*registry.PLANNERS_OWN, *registry.scheduler_names()]


def default_scheduler(preset: str | None) -> str:
    return paper.DEFAULT_SCHEDULER if preset else "auto"


def check_options(scheduler: str, parameters: Parameters | None, preset: str | None = None) -> Method:
    """Raises InputError for an unknown scheduler or preset, or a parameter that the scheduler does not take."""
    given = {**_preset_parameters(scheduler, preset), **(parameters or {})}
    if scheduler in registry.PLANNERS_OWN:
        kind = Settings if scheduler == "auto" else Decentralized
        return kind(**read_parameters(kind, given, f"scheduler {scheduler!r}"))
    own = registry.configure(scheduler, {k: v for k, v in given.items() if not k.startswith(_ROADMAP)})

    from .._paper.roadmap import read_settings  # the planner's own schedulers start sooner without it

    return Proposer(
        own, read_settings({k.removeprefix(_ROADMAP): v for k, v in given.items() if k.startswith(_ROADMAP)})
    )


def _preset_parameters(scheduler: str, preset: str | None) -> Parameters:
    if preset is None:
        return {}
    if preset not in PRESETS:
        raise InputError(f"unknown preset {preset!r}; known: {', '.join(PRESETS)}")
    if scheduler == "auto":
        raise InputError(
            f"the preset {preset!r} is not for 'auto'; choose from {', '.join(registry.scheduler_names())}"
        )
    if scheduler == "decentralized":
        return {}
    return {**paper.ROADMAP, **(paper.SCHEDULERS if registry.is_built_in(scheduler) else {})}


def check_limits(time_limit: float, seed: int, iterations: int | None, workers: int | None) -> None:
    problems = []
    if not (isinstance(time_limit, Real) and 0 < time_limit < math.inf):
        problems.append(f"the time limit must be a number of seconds above 0, not {time_limit!r}")
    for name, value, least in (("seed", seed, 0), ("iterations", iterations, 1), ("workers", workers, 1)):
        if (value is not None or name == "seed") and not (isinstance(value, Integral) and value >= least):
            problems.append(f"{name} must be a whole number, {least} or more, not {value!r}")
    if problems:
        raise InputError(*problems)
