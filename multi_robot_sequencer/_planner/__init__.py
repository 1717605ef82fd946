"""From a problem to a checked plan."""

from .options import check_options, scheduler_names
from .run import plan, usable_cores, warm_up

__all__ = ["check_options", "plan", "scheduler_names", "usable_cores", "warm_up"]
