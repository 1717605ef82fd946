"""Checks that parts are attached and detached in turn, and held still for the work on them."""

from collections.abc import Iterator, Mapping

from .._model.task import Move, OperationKey, Step, Task, Trigger
from .actions import Located
from .document import Entry
from .findings import quoted


def check_handling(steps: list[Located]) -> None:
    """A part may be attached in one step and detached in another, so what a step leaves open is matched up."""
    kept: dict[str, list[Entry]] = {}
    inherited: dict[str, list[Entry]] = {}
    for actions in steps:
        last: dict[str, Entry] = {}
        for entry, action in actions:
            if not isinstance(action, Trigger) or action.type == "signal":
                continue
            if action.name in last and last[action.name].name == action.type:
                entry.problem(f"{quoted(action.name)} is already {action.type}ed at this point")
            elif action.name not in last and action.type == "detach":
                inherited.setdefault(action.name, []).append(entry)
            last[action.name] = entry
        for part, entry in last.items():
            if entry.name == "attach":
                kept.setdefault(part, []).append(entry)
    for part in dict.fromkeys([*inherited, *kept]):
        attaches, detaches = kept.get(part, []), inherited.get(part, [])
        # A step cannot hand a part over to its own start.
        if len(attaches) == len(detaches) == 1 and _step(attaches[0]) == _step(detaches[0]):
            attaches = []
        for entry in detaches[len(attaches) :]:
            entry.problem(f"a detach with no attach: no arm holds {quoted(part)} at this point")
        for entry in attaches[len(detaches) :]:
            entry.doubt(f"{quoted(part)} is never detached, so the arm takes it home")


def check_ends_at_rest(actions: Located) -> None:
    """For an operation with a `hold`."""
    for entry, action in [(entry, action) for entry, action in actions if entry.name == "move"][-1:]:
        if isinstance(action, Move) and action.blend:
            entry["blend"].problem("the arm holds at this waypoint, so it can have no blend")


def check_work_on_carried_parts(task: Task, entries: Mapping[OperationKey, Entry]) -> None:
    """An operation that touches a part, and is `after` one that ends with it in the hand, wants a `hold`."""
    presented = {(step.name, name): parts for step in task.steps for name, parts in _presented(step)}
    awaited = {worker for _, worker in task.holds()}
    for step, operation in ((s, o) for s in task.steps for o in s.operations):
        key = step.name, operation.name
        earlier = {first for own in step.operations for first in own.after}
        for first in operation.after if key not in awaited else ():
            put_down = any(other[0] == first[0] and not presented.get(other) for other in earlier)
            touched = presented.get(first, set()) & (set(operation.touch) - _detached(step))
            if touched and not put_down:
                entries[key].doubt(
                    f"touches {quoted(min(touched))}, which {'.'.join(first)} leaves in its arm's hand; "
                    f"if that arm is to keep it there, give {'.'.join(first)} `hold: [{'.'.join(key)}]`"
                )


def _presented(step: Step) -> Iterator[tuple[str, set[str]]]:
    """Each operation, with the parts that it leaves in the hand if it has no `hold`."""
    carried: set[str] = set()
    for operation in step.operations:
        for action in operation.actions:
            if isinstance(action, Trigger) and action.type != "signal":
                carried = carried | {action.name} if action.type == "attach" else carried - {action.name}
        yield operation.name, set() if operation.hold else carried


def _detached(step: Step) -> set[str]:
    actions = (action for operation in step.operations for action in operation.actions)
    return {action.name for action in actions if isinstance(action, Trigger) and action.type == "detach"}


def _step(entry: Entry) -> tuple[str | int, ...]:
    return entry.keys[:2]
