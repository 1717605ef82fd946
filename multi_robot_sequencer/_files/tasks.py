"""A task file."""

import math

from .._model.task import Operation, OperationKey, Step, Task
from . import units
from .actions import Located, read_actions
from .bodies import read_bodies
from .candidates import able_arms
from .document import Document, Entry
from .findings import unknown
from .handling import check_ends_at_rest, check_handling, check_work_on_carried_parts
from .library import Library
from .outline import Outline
from .precedence import Precedence


def read_task(document: Document, outline: Outline, library: Library) -> Task:
    """The task is whole only if the document's findings hold no problem."""
    return _TaskReader(document, outline, library).read()


class _TaskReader:
    def __init__(self, document: Document, outline: Outline, library: Library) -> None:
        self.document, self.outline = document, outline
        self.parts = read_bodies(document.root, "parts", library)
        self.cell_bodies = dict.fromkeys([*outline.fixtures, *outline.arm_bodies()])
        self.bodies = self.cell_bodies | dict.fromkeys(self.parts)
        self.precedence = Precedence(document.root.each("steps"))
        self.actions: list[Located] = []
        self.entries: dict[OperationKey, Entry] = {}

    def read(self) -> Task:
        root = self.document.root
        for part in root.each("parts"):
            if part.name in self.cell_bodies:
                part.problem("a body of the cell has this name; no two bodies share one")
        self.check_stands()
        _check_unique(root.each("steps"), "step")
        steps = tuple(map(self.step, root.each("steps")))
        tilts = {part.name: part.read("tilt") for part in root.each("parts") if part.get("tilt")}
        for tilt in (part["tilt"] for part in root.each("parts") if tilts.get(part.name, 0) > math.pi + 0.01):
            tilt.problem(units.as_degrees(tilt.value))
        task = Task(steps, {name: part for name, part in self.parts.items() if part}, self.document.source, tilts)
        self.precedence.report_cycles(task)
        check_handling(self.actions)
        check_work_on_carried_parts(task, self.entries)
        return task

    def step(self, entry: Entry) -> Step:
        name = entry.read("name", "")
        _check_unique(entry.each("operations"), "operation of this step")
        operations, actions = [], []
        for k, operation in enumerate(entry.each("operations")):
            own = read_actions(operation, self.parts, self.outline)
            key = (name, operation.read("name", ""))
            after = self.precedence.resolve(key, *([] if k else [entry]), operation)
            touch = self.touched(operation.each("touch"))
            hold = self.precedence.awaited(key, operation)
            if hold:
                check_ends_at_rest(own)
            frames = dict.fromkeys(move.read("in") for move, _ in own if move.name == "move" and move.get("in"))
            performed = tuple(action for _, action in own)
            operations.append(Operation(key[1], performed, after, touch, operation.place, hold, tuple(frames)))
            self.entries[key] = operation
            actions += own
        self.actions.append(actions)
        spin = entry.read("spin", [0.0])
        if spin not in ("any", "free"):
            units.check_angles(entry.get("spin"))
        spins = None if spin in ("any", "free") else tuple(dict.fromkeys(spin))
        robots = able_arms(entry, actions, self.outline)
        return Step(name, tuple(operations), robots, entry.read("tool"), spins, entry.place, spin == "free")

    def touched(self, entries: list[Entry]) -> tuple[str, ...]:
        for entry in entries:
            robot, slash, _ = entry.value.partition("/")
            unread = slash and robot in self.outline.arms and self.outline.arms[robot] is None
            if self.outline.readable and not unread:
                entry.among("body", self.bodies)
        return tuple(dict.fromkeys(entry.value for entry in entries))

    def check_stands(self) -> None:
        self.touched(self.outline.stand_touches)
        if (cell := self.outline.cell) is None:
            return
        for arm in cell.arms.values():
            for tool in arm.tools.values():
                for name in tool.stand.touch if tool.stand else ():
                    if name not in self.bodies:
                        where = f"{cell.source}: robots.{arm.name}.tools.{tool.name}.stand.touch"
                        self.document.findings.problem(f"{where}: {unknown('body', name, self.bodies)}")


def _check_unique(entries: list[Entry], kind: str) -> None:
    first: dict[str, Entry] = {}
    for name in filter(None, (entry.get("name") for entry in entries)):
        if (earlier := first.setdefault(name.value, name)) is not name:
            name.problem(f"another {kind} has this name" + (f", on line {earlier.line}" if earlier.line else ""))
