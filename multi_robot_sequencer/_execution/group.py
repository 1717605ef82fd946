"""The arms that keep one clock: all of them in a plan without interlocks, and each by itself in a plan with them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from .._model.trajectory import Trajectory
from .follower import HOLD, Follower
from .ramps import SAME_TIME
from .settings import Settings
from .timeline import Course, Timeline

_HISTORY = 0.25
"""Seconds of its past with which a command begins, so that the controller finds itself on it."""
_REPEATS = 0.012
"""Seconds over which the copies of a command go out on a lossy link."""
_REST = 1.0
"""Seconds of standing that end a new command, which would be refused if it had nothing left to play."""
_LEAST_ALLOWANCE = 0.004
_ATTEMPTS = 4


class Group:
    """`clock` tells the cell's time. Nothing is sent until `start`."""

    def __init__(
        self, followers: Sequence[Follower], timeline: Timeline, settings: Settings, clock: Callable[[], float]
    ) -> None:
        self.followers, self.timeline = followers, timeline
        self._settings, self._clock = settings, clock
        self._replaces = all(follower.link.replaces for follower in followers)
        self._course = Course(0.0, timeline.initial)
        self._origin = 0.0
        """The cell's time at command time 0."""
        self._begins = 0.0
        """The command time until which the controllers take the arms from where they are to the first point."""
        self._off_plan = False
        """Whether an arm is held where it was measured, which is only nearly on its path."""
        self._allowance = _LEAST_ALLOWANCE
        """Seconds for working out a command."""

    @property
    def finished(self) -> bool:
        """Whether all that was sent has been played."""
        return all(each.arrived and (each.link.replaces or not each.link.busy) for each in self.followers)

    @property
    def unstoppable(self) -> bool:
        """Whether controllers that cannot be interrupted are playing a stretch."""
        return not self._replaces and not self.finished

    def start(self, origin: float, course: Course) -> None:
        self._origin = origin
        self._restart()
        trajectories = [follower.trajectory for follower in self.followers]
        if not self._replaces:  # They start on arrival, so first see whether all accept a command.
            standing = [self.timeline.command(each, 0.0, self._settings.stop_delay) for each in trajectories]
            self._deliver(self.timeline, standing)
            return
        self._course = course
        timeline = self.timeline.changed(0.0, course)
        as_planned = course.rate == 1 and timeline.initial == 0
        commands = [
            each if as_planned and course.barrier >= each.times[-1] else timeline.command(each, 0.0)
            for each in trajectories
        ]
        self._deliver(timeline, commands)

    def steer(self, course: Course) -> None:
        """Take a new course as soon as that can be done with no jump."""
        for follower in self.followers:
            follower.repeat()
        old = self._course
        if course.rate == old.rate and (course.barrier == old.barrier or not course.rate):
            return
        if any(follower.given_up for follower in self.followers):
            return
        if not self._replaces:
            self._next_stretch(course)
        elif course.rate < old.rate and (not course.rate or all(f.steady or f.reports for f in self.followers)):
            self._slow_down(course)
        elif not self._off_plan and all(follower.steady for follower in self.followers):
            self._change(course, self._settings.command_delay if course.rate == old.rate else self._settings.stop_delay)
        elif all(follower.arrived and follower.standing for follower in self.followers):
            self._start_afresh(course)

    def stop(self) -> None:
        """Brake the arms that still follow their commands, and keep the others from starting again."""
        now, braking = self._clock(), []
        for follower in self.followers:
            if follower.given_up:
                continue
            if not follower.link.replaces:
                follower.link.cancel()
            elif follower.halted:
                follower.hold(now)
            elif self._course.rate:
                braking.append(follower)
        if braking:
            self._change(replace(self._course, rate=0.0), self._settings.stop_delay, braking)

    def _slow_down(self, course: Course) -> None:
        follower = self.followers[0]
        if len(self.followers) == 1 and follower.halted:
            follower.hold(self._clock())
            self.timeline, self._course, self._off_plan = follower.timeline, replace(course, rate=0.0), True
        else:
            self._change(course, self._settings.stop_delay)

    def _next_stretch(self, course: Course) -> None:
        now = self._clock()
        further = course.rate and course.barrier > self.timeline.end_progress + SAME_TIME
        if not (further and self.finished and now >= self._origin):
            return
        time = now - self._origin
        self._course, timeline = course, self.timeline.since(time).changed(time, course)
        commands = [timeline.command(each.trajectory, time) for each in self.followers]
        self._restart()
        self._deliver(timeline, commands)

    def _start_afresh(self, course: Course) -> None:
        """From rest, where it does not matter what time the controllers have."""
        exact = not self._off_plan and all(follower.reports for follower in self.followers)
        self._restart()
        if not exact:
            self._begins = self._clock() - self._origin + self._settings.start_delay
        self._off_plan = False
        self._change(course, self._settings.command_delay)

    def _restart(self) -> None:
        now = self._clock()
        for follower in self.followers:
            follower.restart(self._origin, now)

    def _change(self, course: Course, lead: float, followers: Sequence[Follower] = ()) -> None:
        """Part from the running commands `lead` seconds from now, or later if working that out takes too long."""
        followers = followers or self.followers
        needed = self._settings.command_delay + (_REPEATS if any(each.link.lossy for each in followers) else 0.0)
        past = self.timeline.since(min(each.reached for each in followers) - 1.0)
        for _ in range(_ATTEMPTS):
            began, seconds = self._clock(), max(lead, needed + self._allowance)
            playing = [each.controller_time(began) for each in followers]
            offsets = [0.0 if each.reports else each.offset(began) for each in followers]
            playing = [time - offset for time, offset in zip(playing, offsets, strict=True)]
            timeline = past.changed(max(max(playing) + seconds, self._begins), course)
            commands = [
                timeline.command(each.trajectory, max(time - _HISTORY, self._begins), _REST if course.rate else HOLD)
                for each, time in zip(followers, playing, strict=True)
            ]
            messages = [each.link.encode(command) for each, command in zip(followers, commands, strict=True)]
            took = self._clock() - began
            self._allowance = max(1.5 * took, 0.8 * self._allowance, _LEAST_ALLOWANCE)
            if took <= seconds - needed:
                break
        self.timeline, self._course = timeline, course
        for follower, command, message in zip(followers, commands, messages, strict=True):
            follower.send(timeline, command, message, self._clock())

    def _deliver(self, timeline: Timeline, commands: Sequence[Trajectory]) -> None:
        """To arms at rest."""
        messages = [
            each.link.encode(command if each.link.replaces else command.shifted(-command.times[0]))
            for each, command in zip(self.followers, commands, strict=True)
        ]
        self.timeline = timeline
        for follower, command, message in zip(self.followers, commands, messages, strict=True):
            follower.send(timeline, command, message, self._clock())
