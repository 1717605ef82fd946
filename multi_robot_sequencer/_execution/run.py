"""One run of a plan, from rest to its end or to a stop."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from .._model.cell import Cell
from .._model.plan import Event, Plan
from .._model.trajectory import Trajectory
from .agenda import Agenda
from .follower import Follower
from .group import Group
from .link import Link
from .ramps import SAME_TIME, Ramps
from .readings import Readings, continuous_joints, displacement, positions_of, whole_turns
from .settings import Settings
from .status import NotReadyError, StoppedError
from .timeline import Course, Timeline


class Run:
    """Starts where the agenda stands. Call `start`, then `step` every few milliseconds until `finished`.

    `clock` tells the cell's time. If `start` or `step` raises, call `stop`.
    """

    def __init__(
        self,
        cell: Cell,
        agenda: Agenda,
        links: Mapping[str, Link],
        readings: Readings,
        settings: Settings,
        clock: Callable[[], float],
    ) -> None:
        self._cell, self._agenda, self._settings, self._clock = cell, agenda, settings, clock
        self._groups: list[Group] = []
        self._ends: dict[Group, float] = {}
        self._idle: dict[Group, list[tuple[float, float]]] = {}
        for names in [[name] for name in cell.arms] if agenda.independent else [list(cell.arms)]:
            arms, initial = [cell.arms[name] for name in names], max(agenda.progress[name] for name in names)
            trajectories = [self._from_here(name, initial, readings) for name in names]
            timeline = Timeline(Ramps(arms, trajectories), initial)
            followers = [
                Follower(arm, trajectory, links[arm.name], timeline, cell.lag, settings)
                for arm, trajectory in zip(arms, trajectories, strict=True)
            ]
            group = Group(followers, timeline, settings, clock)
            self._ends[group] = max(agenda.ends[name] for name in names)
            self._groups.append(group)
            self._idle[group] = list(_between_operations(agenda.plan, names[0])) if agenda.independent else []
        self._followers = {each.arm.name: each for group in self._groups for each in group.followers}
        self._unanswered = list(self._followers)
        self._origin = np.inf
        self._rate = 0.0
        self._on_time = (0.0, max(agenda.progress.values()))
        """A command time since which the rate has been the same, and the progress then of an arm that is never late."""

    @property
    def finished(self) -> bool:
        return all(map(self._agenda.done, self._followers)) and all(group.finished for group in self._groups)

    @property
    def paused(self) -> bool:
        """Whether all arms stand or are braking for a pause."""
        return not self._rate and not any(group.unstoppable for group in self._groups)

    def warnings(self) -> list[str]:
        """About the commands that were sent so far."""
        return [
            f"a command reached the controller of arm '{name}' while that was scaling its speed, and may have jumped "
            f"by the travel of {'a control cycle or two' if each.reports else 'the servo delay'}; "
            "slow the cell with the parameter speed instead"
            for name, each in self._followers.items()
            if each.may_have_jumped
        ]

    def start(self, rate: float) -> None:
        """`rate` is the speed override, or 0 while the cell is paused."""
        self._origin, self._rate = self._clock() + self._settings.start_delay, rate
        self._agenda.renew_patience(self._origin)
        for group in self._groups:
            group.start(self._origin, self._course(group))
        if self._clock() >= self._origin:
            raise StoppedError("sending the trajectories took longer than start_delay")

    def step(self, readings: Readings, rate: float) -> list[Event]:
        """Returns the events that the arms have come to. Call `steer` once they are sent."""
        now = self._clock()
        faults = [follower.observe(readings, now) for follower in self._followers.values()]
        if fault := "; ".join(filter(None, faults)):
            raise (NotReadyError if now < self._origin - self._answer_time else StoppedError)(fault)
        if rate != self._rate:
            since, then = self._on_time
            time = max(now - self._origin, 0.0)
            self._on_time = (time, then + self._rate * (time - since))
            self._rate = rate
        if not rate:
            self._agenda.renew_patience(now)
        if now < self._origin:
            self._expect_answers(now)
            return []
        if delay := self._late() or self._agenda.overdue(now, self._settings.wait_timeout) or self._agenda.deadlock():
            raise StoppedError(delay)
        reached = {name: each.reached for name, each in self._followers.items()}
        progress = {
            name: float(self._followers[name].timeline.progress(time)) for name, time in reached.items() if time >= 0
        }
        return self._agenda.advance(progress, now)

    def steer(self) -> None:
        """Send the controllers what the last step has made necessary."""
        for group in self._groups:
            group.steer(self._course(group))

    def stop(self) -> str:
        """Brake all arms, and say how. Call `repeat` a few times more."""
        if np.isinf(self._origin):
            return "nothing was sent"
        others = {name: _how_stopped(each) for name, each in self._followers.items()}
        with ExitStack() as stops:  # An error in one must not leave the others running.
            for group in self._groups:
                stops.callback(group.stop)
        told = [f"arm '{name}' {how}" for name, how in others.items() if how]
        if braked := [self._followers[name] for name, how in others.items() if not how]:
            seconds = max(each.timeline.end_time - each.controller_time(self._clock()) for each in braked)
            ends = {f"{each.timeline.end_progress:.3f} s": None for each in braked}
            places = [f"{each.timeline.end_progress:.3f} s ({each.arm.name})" for each in braked]
            told.append(
                f"{'the other' if told else 'all'} arms were told to brake, "
                f"and to stand within {max(seconds, 0):.2f} s, "
                f"at {', '.join(ends if len(ends) == 1 else places)} of the plan"
            )
        return "; ".join(told)

    def repeat(self) -> None:
        """Send again what may have been lost."""
        for follower in self._followers.values():
            follower.repeat()

    @property
    def _answer_time(self) -> float:
        """Seconds before the start up to which it can be called off."""
        return min(self._settings.stop_delay, self._settings.start_delay / 2)

    def _expect_answers(self, now: float) -> None:
        self._unanswered = [name for name in self._unanswered if not self._followers[name].link.answered]
        if self._unanswered and now >= self._origin - 1.5 * self._answer_time:
            raise NotReadyError(f"the controller of arm '{self._unanswered[0]}' did not accept its goal in time")

    def _late(self) -> str | None:
        if self._agenda.independent:
            return None
        lag = self._cell.lag
        late = {name: each.lateness(self._origin) for name, each in self._followers.items()}
        return "; ".join(
            f"arm '{name}' is at least {seconds:.3f} s late, and the cell's lag is {lag:g} s"
            for name, seconds in late.items()
            if seconds > lag + 1e-3
        )

    def _course(self, group: Group) -> Course:
        barrier = min(self._ends[group], *[self._agenda.barrier(each.arm.name) for each in group.followers])
        (since, progress), rate = self._on_time, self._rate
        return Course(rate, barrier, self._idle[group], lambda later: since + (later - progress) / rate)

    def _from_here(self, name: str, progress: float, readings: Readings) -> Trajectory:
        """The arm's trajectory, with each continuous joint in the turn that it reports."""
        arm, trajectory = self._cell.arms[name], self._agenda.plan.trajectories[name]
        planned = trajectory.sample(progress)
        if off := displacement(arm, readings, planned, self._settings.position_tolerance):
            place = "where it was stopped" if progress else "at the plan's start"
            raise NotReadyError(f"arm '{name}' is not {place}: {off}")
        turns = whole_turns(positions_of(arm, readings) - planned, continuous_joints(arm))
        return replace(trajectory, positions=trajectory.positions + turns)


def _between_operations(plan: Plan, arm: str) -> Iterator[tuple[float, float]]:
    free = 0.0
    for operation in (each for each in plan.operations if each.robot == arm):
        if operation.start > free + SAME_TIME:
            yield free, operation.start
        free = operation.end
    yield free, np.inf


def _how_stopped(follower: Follower) -> str | None:
    """None for an arm that is braked on its path."""
    if follower.given_up:
        return "was left to its controller"
    if not follower.link.replaces:
        return "had its goal cancelled, so its controller brakes it"
    return "had halted, and is held there" if follower.halted else None
