"""What lies along each arm's trajectory: events to send, and gates that it may not pass until they open."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from .._model.plan import Event, Plan, ScheduledOperation
from .._model.task import Action, Operation, Problem, Trigger, Wait, tool_change
from .ramps import SAME_TIME

_ROUNDING = 1e-3
"""Seconds by which a valid plan's events may differ from its actions."""


@dataclass(frozen=True)
class _Interlock:
    at: float
    events_before: int
    """How many of the arm's events come before the gate. Several things may happen at one time."""
    other: str
    other_at: float


@dataclass
class _Wait:
    at: float
    events_before: int
    name: str
    start: float
    operation_start: float
    since: float | None = None
    """The cell's time at which the arm came to `start`."""


class Agenda:
    """It outlasts a stop, so that the arms can go on."""

    def __init__(self, problem: Problem, plan: Plan, independent: bool) -> None:
        self.plan = plan
        self.independent = independent
        """Whether each arm has a clock of its own and keeps the interlocks. If not, all keep one clock."""
        self.sent: list[Event] = []
        arms = problem.cell.arms
        self._events = {arm: [event for event in plan.events if event.robot == arm] for arm in arms}
        self._turns = {arm: [k for k, event in enumerate(plan.events) if event.robot == arm] for arm in arms}
        self._sent_counts = dict.fromkeys(arms, 0)
        self.progress = dict.fromkeys(arms, 0.0)
        self.ends = {
            arm: max([float(plan.trajectories[arm].times[-1]), *(e.time for e in self._events[arm])]) for arm in arms
        }
        self._waits: dict[str, deque[_Wait]] = {}
        self._interlocks: dict[str, deque[_Interlock]] = {}
        for arm in arms:
            actions = list(_actions(problem, plan, arm))
            self._waits[arm] = deque(self._read_waits(arm, actions))
            self._interlocks[arm] = deque(self._read_interlocks(arm, actions) if independent else ())

    @property
    def share_done(self) -> float:
        total = sum(self.ends.values())
        return sum(min(self.progress[arm], end) for arm, end in self.ends.items()) / total if total else 1.0

    def barrier(self, arm: str) -> float:
        """The progress of the arm's first gate that is shut."""
        return min((gates[0].at for gates in (self._interlocks[arm], self._waits[arm]) if gates), default=math.inf)

    def pending(self, arm: str) -> Event | None:
        """The arm's next event."""
        events, count = self._events[arm], self._sent_counts[arm]
        return events[count] if count < len(events) else None

    def done(self, arm: str) -> bool:
        return self.progress[arm] >= self.ends[arm] - SAME_TIME and not self.pending(arm) and not self._waits[arm]

    def advance(self, progress: Mapping[str, float], now: float) -> list[Event]:
        """Take the arms' measured progress, open what that opens, and return the events that are due."""
        for arm, reached in progress.items():
            self.progress[arm] = max(self.progress[arm], reached)
        due = self._go_through(now)
        while due and (more := self._go_through(now)):  # Another arm may have been waiting for one.
            due += more
        self.sent += due
        return due

    def _go_through(self, now: float) -> list[Event]:
        due = []
        for arm, interlocks in self._interlocks.items():
            while interlocks and self._has_reached(interlocks[0].other, interlocks[0].other_at):
                interlocks.popleft()
            waits, reached = self._waits[arm], self.progress[arm] + SAME_TIME
            while (event := self.pending(arm)) and event.time <= reached and self._may_send(arm):
                self._sent_counts[arm] += 1
                due.append(event)
            held_up = interlocks and waits and interlocks[0].at <= waits[0].operation_start + SAME_TIME
            if waits and waits[0].since is None and waits[0].start <= reached and not held_up:
                waits[0].since = now
        return sorted(due, key=lambda event: event.time)

    def report(self, name: str) -> bool:
        """Release the arms that stand in a wait for NAME, or the one of ARM/NAME. Says whether there was any."""
        heard = False
        for arm, waits in self._waits.items():
            if waits and waits[0].since is not None and name in (waits[0].name, f"{arm}/{waits[0].name}"):
                waits.popleft()
                heard = True
        return heard

    def overdue(self, now: float, timeout: float) -> str | None:
        for arm, waits in self._waits.items():
            if waits and (since := waits[0].since) is not None and now - since > waits[0].at - waits[0].start + timeout:
                return f"arm '{arm}' waited {now - since:.1f} s for '{waits[0].name}', and it was not reported"
        return None

    def deadlock(self) -> str | None:
        """Whether all arms with work left stand at interlocks that none of them can open."""
        busy = [arm for arm in self._interlocks if not self.done(arm)]
        for arm in busy:
            gates, waits = self._interlocks[arm], self._waits[arm]
            standing = gates and self.progress[arm] >= gates[0].at - SAME_TIME
            if not standing or self._has_reached(gates[0].other, gates[0].other_at) or (waits and waits[0].since):
                return None
        reasons = ", and ".join(f"{arm} waits for {what}" for arm, what in self.waiting().items())
        return f"the interlocks cannot be met: {reasons}" if busy else None

    def renew_patience(self, now: float) -> None:
        for waits in self._waits.values():
            if waits and waits[0].since is not None:
                waits[0].since = now

    def waiting(self) -> dict[str, str]:
        """What each arm that stands at a gate waits for."""
        reasons = {}
        for arm, interlocks in self._interlocks.items():
            if (waits := self._waits[arm]) and waits[0].since is not None:
                reasons[arm] = f"the report '{waits[0].name}'"
            elif interlocks and self.progress[arm] >= interlocks[0].at - SAME_TIME:
                reasons[arm] = f"{interlocks[0].other} to reach {interlocks[0].other_at:.2f} s"
        return reasons

    def _may_send(self, arm: str) -> bool:
        """With no interlocks, only the order of the events keeps a giver from letting go before a late taker grips."""
        if self._gated(arm):
            return False
        if self.independent:
            return True
        turns = {other: self._turns[other][count] for other, count in self._sent_counts.items() if self.pending(other)}
        return all(turn >= turns[arm] or self._gated(other) for other, turn in turns.items())

    def _gated(self, arm: str) -> bool:
        """Whether the arm's next event lies behind a gate that is shut."""
        shut = [gates[0] for gates in (self._interlocks[arm], self._waits[arm]) if gates]
        return any(self._sent_counts[arm] >= gate.events_before for gate in shut)

    def _has_reached(self, arm: str, time: float) -> bool:
        """With the reports that it waits for and the events that it sends up to then."""
        if self.progress[arm] < min(time, self.ends[arm]) - SAME_TIME:
            return False
        waits, event = self._waits[arm], self.pending(arm)
        return not (waits and waits[0].at <= time + SAME_TIME) and not (event and event.time <= time + SAME_TIME)

    def _read_waits(self, arm: str, actions: "list[_Action]") -> Iterator[_Wait]:
        for k, (operation, action, end) in enumerate(actions):
            if isinstance(action, Wait) and action.until:
                start = max(operation.start, actions[k - 1][2])
                yield _Wait(end, self._count_before(arm, end, actions[:k]), action.until, start, operation.start)

    def _read_interlocks(self, arm: str, actions: "list[_Action]") -> Iterator[_Interlock]:
        for each in sorted((each for each in self.plan.interlocks if each.robot == arm), key=lambda each: each.at):
            begun = [action for action in actions if action[0].start < each.at - SAME_TIME]
            yield _Interlock(each.at, self._count_before(arm, each.at, begun), each.after_robot, each.after_at)

    def _count_before(self, arm: str, time: float, earlier: "list[_Action]") -> int:
        """The events before a gate: those well before its time, and those of the earlier actions that end with it."""
        close = sum(
            isinstance(action, Trigger) and time - _ROUNDING <= end <= time + _ROUNDING for _, action, end in earlier
        )
        return close + sum(event.time < time - _ROUNDING for event in self._events[arm])


_Action = tuple[ScheduledOperation, Action, float]
"""With the time at which it ends."""


def _actions(problem: Problem, plan: Plan, arm: str) -> Iterator[_Action]:
    for scheduled in (each for each in plan.operations if each.robot == arm):
        actions = operation_of(problem, scheduled).actions
        yield from ((scheduled, action, end) for action, end in zip(actions, scheduled.action_ends, strict=True))


def operation_of(problem: Problem, scheduled: ScheduledOperation) -> Operation:
    """What the task or the cell asks of an entry of a valid plan."""
    if scheduled.step is None:
        return tool_change(problem.cell.arms[scheduled.robot].tools[scheduled.tool or ""], scheduled.name)
    step = next(step for step in problem.task.steps if step.name == scheduled.step)
    return next(operation for operation in step.operations if operation.name == scheduled.name)
