"""Checks that parts are attached and detached in turn."""

from .._model.task import Trigger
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


def _step(entry: Entry) -> tuple[str | int, ...]:
    return entry.keys[:2]
