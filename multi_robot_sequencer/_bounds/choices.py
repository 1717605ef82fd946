"""What a bound ranges over: for each job the arms and tools that may run it, and their variants."""

from collections.abc import Mapping
from dataclasses import dataclass

from .._model.cell import Arm
from .._operations.context import PlanningContext
from .._operations.variants import JobAssignment, VariantLibrary
from .stops import Stop, stop_of


@dataclass(eq=False)
class Option:
    """A job, or an arm's home, on one arm with one tool."""

    arm: int
    tool: str | None
    stops: list[Stop]
    job: int = -1
    last: bool = False
    """Whether the arm can only go home after it."""


@dataclass(frozen=True, eq=False)
class Alternatives:
    context: PlanningContext
    options: list[list[Option]]
    """By job."""
    tool_changes: Mapping[tuple[int, str, str], Stop]
    """By arm, tool and `park` or `fetch`."""


def built_choices(library: VariantLibrary) -> Alternatives:
    """The variants that have been built so far, which is all that a search on them can choose from."""
    context = library.context
    options = [
        [
            Option(own.arm, own.tool, stops_of(context.arms[own.arm], own), number, job.last)
            for own in assignments
            if own.able and all(change and change.able for change in library.changes_for(own))
        ]
        for number, (job, assignments) in enumerate(zip(context.task_graph.jobs, library.assignments, strict=True))
    ]
    changes = {key: stops_of(context.arms[own.arm], own)[0] for key, own in library.tool_changes.items() if own.able}
    return Alternatives(context, options, changes)


def stops_of(arm: Arm, assignment: JobAssignment) -> list[Stop]:
    return [stop_of(arm, *layer) for layer in zip(assignment.variants, assignment.spins, strict=True)]
