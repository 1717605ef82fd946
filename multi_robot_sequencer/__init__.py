"""Plans the shortest collision-free cycle for a cell of several robot arms.

    problem = load("cell.yaml", "task.yaml")
    save_plan(plan(problem, time_limit=10), "plan.json")

The names in `__all__`, and those of `multi_robot_sequencer.schedulers`, are the public API. All else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._checking import verify
    from ._diagnosis.diagnose import diagnose
    from ._files import InputWarning, load, load_plan, plan_from_json, plan_to_json, save_plan
    from ._model.errors import InputError, NoPlanError, SequencerError
    from ._model.plan import Event, Fault, Interlock, Plan, Progress, ScheduledOperation
    from ._model.task import Problem
    from ._model.trajectory import Trajectory
    from ._planner import plan
    from ._report import report

__all__ = [
    "Event",
    "Fault",
    "InputError",
    "InputWarning",
    "Interlock",
    "NoPlanError",
    "Plan",
    "Problem",
    "Progress",
    "ScheduledOperation",
    "SequencerError",
    "Trajectory",
    "diagnose",
    "load",
    "load_plan",
    "plan",
    "plan_from_json",
    "plan_to_json",
    "report",
    "save_plan",
    "verify",
]

_MODULES = {
    "_checking": ("verify",),
    "_files": ("InputWarning", "load", "load_plan", "plan_from_json", "plan_to_json", "save_plan"),
    "_model.errors": ("InputError", "NoPlanError", "SequencerError"),
    "_model.plan": ("Event", "Fault", "Interlock", "Plan", "Progress", "ScheduledOperation"),
    "_model.task": ("Problem",),
    "_model.trajectory": ("Trajectory",),
    "_diagnosis.diagnose": ("diagnose",),
    "_planner": ("plan",),
    "_report": ("report",),
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that a command loads only the libraries that it needs."""
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
