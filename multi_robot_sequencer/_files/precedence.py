"""What `after` names, and whether it goes round in a circle."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from .._model.task import OperationKey, Task
from .document import Entry
from .findings import quoted

_CYCLES_SHOWN = 10


class Precedence:
    """Resolves `after` entries, and remembers each so that a cycle can be blamed on one."""

    def __init__(self, steps: Iterable[Entry]) -> None:
        self._targets: dict[str, list[OperationKey]] = {}
        self._entries: dict[tuple[OperationKey, OperationKey], Entry] = {}
        for step in steps:
            name = step.read("name")
            keys = [(name, operation.read("name", "")) for operation in step.each("operations")]
            if name is not None:
                self._targets.setdefault(name, []).extend(keys[-1:])
                for key in keys:
                    self._targets.setdefault(".".join(key), []).append(key)

    def resolve(self, later: OperationKey, *owners: Entry) -> tuple[OperationKey, ...]:
        """The operations that the owners' `after` entries make `later` wait for."""
        earlier = []
        for entry in (entry for owner in owners for entry in owner.each("after")):
            if not entry.among("step or operation", self._targets):
                continue
            targets = self._targets[entry.value]
            if len({step for step, _ in targets}) > 1:
                entry.problem(f"{quoted(entry.value)} could mean more than one step or operation; rename one")
            for key in targets[:1]:
                self._entries[key, later] = entry
                earlier.append(key)
        return tuple(dict.fromkeys(earlier))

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
                self._entries[edges[start]].problem(f"a precedence cycle: {story}")
            del graph[edges[start][1]][edges[start][0]]
