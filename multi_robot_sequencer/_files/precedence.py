"""What `after` and `hold` name, and whether they go round in a circle."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from .._model.task import OperationKey, Task
from .document import Entry
from .findings import quoted

_CYCLES_SHOWN = 10


class Precedence:
    """Resolves `after` and `hold` entries, and remembers each so that a cycle can be blamed on one."""

    def __init__(self, steps: Iterable[Entry]) -> None:
        self._targets: dict[str, list[OperationKey]] = {}
        self._steps: dict[str, list[OperationKey]] = {}
        self._entries: dict[tuple[OperationKey, OperationKey], Entry] = {}
        for step in steps:
            name = step.read("name")
            keys = [(name, operation.read("name", "")) for operation in step.each("operations")]
            if name is not None:
                self._steps[name] = keys
                self._targets.setdefault(name, []).extend(keys[-1:])
                for key in keys:
                    self._targets.setdefault(".".join(key), []).append(key)

    def resolve(self, later: OperationKey, *owners: Entry) -> tuple[OperationKey, ...]:
        """The operations that the owners' `after` entries make `later` wait for."""
        earlier = []
        for entry in (entry for owner in owners for entry in owner.each("after")):
            for key in self._named(entry):
                self._entries[key, later] = entry
                earlier.append(key)
        return tuple(dict.fromkeys(earlier))

    def awaited(self, holding: OperationKey, owner: Entry) -> tuple[OperationKey, ...]:
        """The operations that the owner's `hold` entries name; for a step, all of its own."""
        later = []
        for entry in owner.each("hold"):
            for key in self._named(entry):
                if key[0] == holding[0]:
                    entry.problem("is of this very step; an arm holds still for what another arm does")
                    continue
                for awaited in self._steps.get(entry.value) or [key]:
                    self._entries[holding, awaited] = entry
                    later.append(awaited)
        return tuple(dict.fromkeys(later))

    def _named(self, entry: Entry) -> list[OperationKey]:
        """The operation that an entry names, or the last of the step; none if it names nothing."""
        if not entry.among("step or operation", self._targets):
            return []
        targets = self._targets[entry.value]
        if len({step for step, _ in targets}) > 1:
            entry.problem(f"{quoted(entry.value)} could mean more than one step or operation; rename one")
        return targets[:1]

    def report_cycles(self, task: Task) -> None:
        graph: dict[OperationKey, dict[OperationKey, None]] = {}
        for earlier, later in task.precedence():
            graph.setdefault(later, {})[earlier] = None
        for _ in range(_CYCLES_SHOWN):
            try:
                TopologicalSorter(graph).prepare()
            except CycleError as error:
                ring = error.args[1][:0:-1]
            else:
                return
            # Each in the ring waits for the next. Without an `after` in it, it comes of a name used twice.
            edges = list(zip([*ring[1:], ring[0]], ring, strict=True))
            start = next((k for k, edge in enumerate(edges) if edge in self._entries), 0)
            if edges[start] in self._entries:
                names = [".".join(key) for key in (*ring[start:], *ring[: start + 1])]
                story = f"{names[0]} waits for " + ", which waits for ".join(names[1:])
                for entry in (self._entries[edge] for edge in edges if edge in self._entries):
                    if "hold" in entry.keys and len(self._steps.get(entry.value, ())) > 1:
                        story += f"; `hold: [{entry.value}]` makes that whole step wait, so name its operations"
                self._entries[edges[start]].problem(f"a precedence cycle: {story}")
            del graph[edges[start][1]][edges[start][0]]
