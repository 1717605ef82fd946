"""Exact scheduling with CP-SAT: the best waits for given motions, and a lower bound on the makespan."""

from .bound import lower_bound, quick_bound
from .conflicts import Conflicts
from .squeeze import squeezed
from .waits import best_waits

__all__ = ["Conflicts", "best_waits", "lower_bound", "quick_bound", "squeezed"]
