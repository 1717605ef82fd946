"""What another package needs in order to add a scheduler.

A scheduler is a dataclass whose fields are its parameters, and whose `__call__(problem, search)` proposes schedules
until `search.next_iteration()` is false. Name it in the entry-point group `multi_robot_sequencer.schedulers`.
"""

from ._paper.schedulers.registry import scheduler_names
from ._paper.schedulers.relaxed import RelaxedProblem
from ._paper.schedulers.search import Feedback, Search

__all__ = ["Feedback", "RelaxedProblem", "Search", "scheduler_names"]
