"""From a problem to a checked plan."""

from .entry import plan, usable_cores
from .options import check_options, default_scheduler, scheduler_names
from .warming import warm_up

__all__ = ["check_options", "default_scheduler", "plan", "scheduler_names", "usable_cores", "warm_up"]
