"""What is left of a cell and task once their errors are cut out, so that its geometry is checked in the same go.

The cuts only take obstacles and duties away. A fault that shows in what is left is thus one of the whole.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._model.errors import InputError
from .._model.geometry import Body
from .._model.task import Problem, Task
from . import schemas
from .cells import read_cell
from .document import Document, Entry
from .findings import Findings, nearest
from .library import Library
from .tasks import read_task


def salvage(cell_path: Path, task_path: Path) -> Problem | None:
    """For files that `load` refuses: the sound arms and steps, with no precedence. None if no arm is sound."""
    findings, library = Findings(), Library()
    try:
        cell_file = Document.read(cell_path, schemas.CELL, findings)
    except InputError:
        return None
    cell, outline = read_cell(cell_file, library)
    try:
        task_file = Document.read(task_path, schemas.TASK, findings)
        task = read_task(task_file, outline, library)
        steps = list(zip(task_file.root.each("steps"), task.steps, strict=True))
        doubtful = _faulty(task_file, "parts")
    except InputError:
        task, steps, doubtful = Task(), [], set()
    doubtful |= _faulty(cell_file, "fixtures")
    arms = {name: arm for name, arm in cell.arms.items() if name not in _faulty(cell_file, "robots")}
    if not arms:
        return None

    handled = [{nearest(name, task.parts) or name for name in _under(e.value, "attach", "detach")} for e, _ in steps]
    # Where a part lies after several steps have moved it depends on their order.
    doubtful |= {part for part, count in Counter(part for parts in handled for part in parts).items() if count > 1}
    kept, unplaced = [], set(doubtful)
    for (entry, step), parts in zip(steps, handled, strict=True):
        named = parts | set(_under(entry.value, "in"))
        if _sound(entry) and step.robots and arms.keys() >= set(step.robots) and not named & doubtful:
            kept.append(replace(step, operations=tuple(replace(o, after=()) for o in step.operations)))
        else:
            unplaced |= parts
    fixtures = _without(cell.fixtures, doubtful)
    task = replace(task, steps=tuple(kept), parts=_without(task.parts, unplaced))
    return Problem(replace(cell, arms=arms, fixtures=fixtures), task)


def _without(bodies: Mapping[str, Body], names: set[str]) -> dict[str, Body]:
    return {name: body for name, body in bodies.items() if name not in names}


def _faulty(document: Document, section: str) -> set[str]:
    return {str(keys[1]) for keys in document.faulty if keys[:1] == (section,) and len(keys) > 1}


def _sound(step: Entry) -> bool:
    return not any(keys[:2] == step.keys and "after" not in keys for keys in step.document.faulty)


def _under(value: Any, *keys: str) -> Iterator[str]:
    """The text under any of the keys, at any depth."""
    if isinstance(value, dict):
        yield from (value[key] for key in keys if isinstance(value.get(key), str))
        value = list(value.values())
    for item in value if isinstance(value, list) else ():
        yield from _under(item, *keys)
