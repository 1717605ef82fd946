"""One arm during a run: what its controller was sent, how far that has played, and how far the arm has followed."""

from collections import deque
from dataclasses import replace
from itertools import pairwise
from math import ceil, inf
from statistics import median
from typing import Any

import numpy as np

from .._model.cell import Arm
from .._model.trajectory import Trajectory
from .link import Link, Reference
from .playing import positions_at
from .readings import Readings, distance, positions_of, silence, unwrapped
from .settings import Settings
from .timeline import Timeline
from .tracking import Tracker

SERVO_DELAY = 0.15
"""Seconds of lateness that are put down to an arm's servos, unless the cell's `lag` is more."""
HOLD = 10.0
"""A controller drops a message whose end is past and plays on, so a stop ends with this many seconds of standing."""
COPIES = 5
"""Of each command on a lossy link: two at once, and one at each of the next steps."""
_COPYING = 0.03
"""Seconds by which the last copy of a command is out."""
_ABANDONED = 0.35
"""Seconds past the servo delay after which an arm that stands is taken to have stopped following its controller."""
_CLOCK_NOISE = 0.003
_STILL = 0.05
"""The share of the position tolerance by which a standing joint may seem to move."""


class Follower:
    """`trajectory` is the arm's in the plan, and `stamp` the cell's time at command time 0."""

    def __init__(
        self, arm: Arm, trajectory: Trajectory, link: Link, timeline: Timeline, lag: float, settings: Settings
    ) -> None:
        self.arm, self.trajectory, self.link, self.timeline = arm, trajectory, link, timeline
        self._settings, self._lag = settings, lag
        self._longest_delay = max(lag, SERVO_DELAY) + settings.timing_tolerance
        self._tracker = Tracker(arm, trajectory, timeline, settings)
        self.stamp = 0.0
        self._command, self._sent = trajectory, inf
        self._message: Any = None
        self._copies_left = 0
        self._played: deque[Reference] = deque(maxlen=3)
        """The latest references that were found to be of our command."""
        self._heard, self._read = -inf, -inf
        self._earliest = -inf
        """A command time that the controller has passed."""
        self._astray_since: float | None = None
        self._delay = 0.0
        """Seconds from the controller to the arm, with no regard to one late cycle."""
        self._servo_delay: float | None = None
        """The least that was seen."""
        self._has_slipped = False
        """Whether a controller that does not report has lost time. How much it loses is never known exactly."""
        self._met_on_the_move = False
        """Whether the last command replaced one that was moving the arm."""
        self.may_have_jumped = False
        """Whether a command has met the controller while that was being scaled, and so at a place that was guessed."""
        self._advanced = (-inf, 0.0)
        """The furthest command time of the arm, and the cell's time at which it last had no reason to be further."""

    def observe(self, readings: Readings, now: float) -> str | None:
        """Take in what is new, and return what is wrong."""
        if fault := silence(self.arm, readings, now, self._settings.state_timeout) or self._listen(now):
            return fault
        times = [readings[self.arm.name, joint].time for joint in self.arm.joint_names]
        if min(times) <= self._read:
            return None
        self._read = min(times)
        if fault := self._tracker.locate(times, positions_of(self.arm, readings), self.controller_time(max(times))):
            return fault
        fix, latest = self._tracker.fixes[-1], list(self._tracker.fixes)[-3:]
        self._delay = delay = median(each.controller_time - each.command_time for each in latest)
        self._has_slipped |= not self._played and self._slip() > 2 * self._settings.timing_tolerance
        if fix.telling and len(self._tracker.fixes) >= 3 and delay < self._longest_delay and not self._has_slipped:
            self._servo_delay = max(min(delay, inf if self._servo_delay is None else self._servo_delay), 0.0)
        if self._played and delay > self._longest_delay + _ABANDONED and self.standing:
            return f"arm '{self.arm.name}' stands while its controller plays on"
        if fix.command_time > self._advanced[0] + self._settings.timing_tolerance or self.arrived:
            self._advanced = (fix.command_time, now)
        elif now - self._advanced[1] > self._settings.wait_timeout:
            return f"arm '{self.arm.name}' has made no progress for {now - self._advanced[1]:.1f} s"
        return None

    @property
    def reached(self) -> float:
        """The command time to which the arm has come."""
        fixes = self._tracker.fixes
        return min(fixes[-1].command_time, fixes[-1].controller_time) if fixes else -inf

    @property
    def arrived(self) -> bool:
        return self.reached >= self.timeline.end_time

    @property
    def standing(self) -> bool:
        fixes = self._tracker.fixes
        if len(fixes) < 3 or fixes[-1].time - fixes[0].time < 1.9 * self._settings.timing_tolerance:
            return False
        travel = distance(fixes[0].positions, fixes[-1].positions, self._tracker.continuous)
        return travel <= _STILL * self._settings.position_tolerance

    @property
    def reports(self) -> bool:
        """Whether the controller says how far it has played."""
        return bool(self._played)

    @property
    def steady(self) -> bool:
        """Whether the controller is known to play at full speed, so that a new command can meet the old exactly."""
        scaled = any(reference.scaling != 1 for reference in self._played)
        if self._played:
            return not scaled and self._slip() <= 2 * self._settings.timing_tolerance
        delays = [fix.controller_time - fix.command_time for fix in self._tracker.fixes]
        slipping = bool(delays) and delays[-1] - delays[0] > self._settings.timing_tolerance / 5
        return not (slipping or self._has_slipped) and self._slip() <= self._settings.timing_tolerance

    @property
    def halted(self) -> bool:
        """Whether the arm stands where its command moves on."""
        frozen = bool(self._played) and self._played[-1].scaling == 0
        return not self.arrived and (frozen or self._slip() > 2 * self._settings.timing_tolerance) and self.standing

    @property
    def given_up(self) -> bool:
        """Whether the controller has dropped our command. Another would undo its own stop."""
        return bool(self.link.complaint) or self._astray_since is not None

    def lateness(self, origin: float) -> float:
        """Seconds by which the arm is behind a command that began at `origin`, jitter apart."""
        fixes = self._tracker.fixes
        if len(fixes) < 3:
            return 0.0
        late = min(fix.time - origin - fix.command_time for fix in fixes)
        if late > self._lag:
            late = min(late, fixes[-1].time - origin - self._tracker.furthest())
        # An arm that has yet to move may be slow or dead, and the two need different stops.
        in_doubt = late > self._lag and not self._played and self.standing and not self.halted
        return 0.0 if in_doubt else late

    def controller_time(self, time: float) -> float:
        """The command time that the controller plays at a time of the cell's clock."""
        if not self._played:
            return time - self.stamp
        latest = self._played[-1]
        return latest.command_time + latest.scaling * (time - latest.time)

    def offset(self, now: float) -> float:
        """By how much the stamp must move for a command sent now to meet the running one.

        joint_trajectory_controller starts a new command by its stamp, and forgets the time lost to speed scaling.
        """
        if not self._played:
            slip = self._slip()
            if slip <= self._settings.timing_tolerance:
                return 0.0
            first, last = self._tracker.fixes[0], self._tracker.fixes[-1]
            rate = np.clip((last.command_time - first.command_time) / max(last.time - first.time, 1e-3), 0.0, 1.0)
            behind = last.controller_time - last.command_time - (self._servo_delay or 0.0)
            return float(
                behind + (1 - rate) * (now + self._settings.command_delay / 4 - last.time + (self._servo_delay or 0.0))
            )
        if all(reference.scaling == 1 for reference in self._played):
            offset = median(each.time - self.stamp - each.command_time for each in self._played)
            return offset if abs(offset) > _CLOCK_NOISE else 0.0
        latest = self._played[-1].time
        period = min((b.time - a.time for a, b in pairwise(self._played)), default=self._settings.command_delay / 2)
        next_cycle = latest + period * max(ceil((now + 1e-3 - latest) / period), 1)
        return next_cycle - self.stamp - self.controller_time(next_cycle)

    def send(self, timeline: Timeline, command: Trajectory, message: Any, now: float) -> None:
        """A command that the link has encoded, in place of the running one."""
        steady = self.steady
        self._met_on_the_move = self.link.replaces and bool(self._tracker.fixes) and not self.standing
        self.may_have_jumped |= self._met_on_the_move and not steady
        if offset := self.offset(now):
            self.stamp += offset
            if not self._played:
                self._tracker.shift(offset)
                self._delay -= offset
        self.timeline, self._command, self._message, self._sent = timeline, command, message, now
        self._tracker.follow(timeline)
        self._copies_left = COPIES if self.link.lossy else 1
        # A copy that comes later would set a scaled controller's clock again.
        for _ in range(2 if steady else COPIES):
            self.repeat()

    def repeat(self) -> None:
        if self._copies_left and not self.given_up:
            self._copies_left -= 1
            self.link.send(self._message, self.stamp if self.link.replaces else None)

    def restart(self, stamp: float, now: float) -> None:
        """For an arm at rest, whose controller is about to be set to a stamp."""
        self.stamp, self._earliest = stamp, now - stamp - self._settings.timing_tolerance
        self._played.clear()
        self._tracker.restart()
        self._read, self._delay = -inf, 0.0
        self._advanced = (-inf, now)

    def hold(self, now: float) -> None:
        """Keep a halted arm where it is, whenever it is let go."""
        fix = self._tracker.fixes[-1]
        # An arm that seems to stand may have yet to follow the last that a scaled controller played.
        self.may_have_jumped |= any(reference.scaling != 1 for reference in self._played)
        timeline = self.timeline.halted(fix.command_time)
        planned = self.trajectory.sample(timeline.end_progress)
        here = np.tile(unwrapped(self.arm, fix.positions, planned), (2, 1))
        command = Trajectory(np.array([0.0, max(now - self.stamp, 0.0) + HOLD]), here, np.zeros_like(here))
        self.restart(self.stamp, now)
        self.send(timeline, command, self.link.encode(command), now)

    def _listen(self, now: float) -> str | None:
        about = f"the controller of arm '{self.arm.name}'"
        if complaint := self.link.complaint:
            return f"{about} {complaint}"
        if not self.link.replaces or not (reference := self.link.reference()):
            return None
        if now - reference.time > self._settings.state_timeout:
            return f"{about} is silent: its last state is {now - reference.time:.2f} s old"
        if self._met_on_the_move and reference.time <= self._sent + self._settings.command_delay + _COPYING:
            self.may_have_jumped |= reference.scaling != 1
        # Older releases of the controller leave the command time at 0.
        if reference.time > max(self._heard, self._sent + self._settings.command_delay) and reference.command_time:
            self._heard = reference.time
            self._match(reference)
        if self._astray_since is not None and self._heard - self._astray_since >= self._settings.timing_tolerance:
            return f"{about} has stopped playing its trajectory"
        return None

    def _match(self, reference: Reference) -> None:
        def plays(time: float) -> bool:
            error = distance(positions_at(self._command, time), reference.positions, self._tracker.continuous)
            return error <= self._settings.position_tolerance

        jitter, expected = self._settings.timing_tolerance, self.controller_time(reference.time)
        if self._earliest <= reference.command_time <= reference.time - self.stamp + jitter and plays(
            reference.command_time
        ):
            self._played.append(reference)
            self._earliest = reference.command_time - jitter
        elif plays(expected):  # After its last point, a controller holds that on a clock of its own.
            self._played.append(replace(reference, command_time=expected))
        else:
            self._astray_since = self._astray_since or reference.time
            return
        self._astray_since = None

    def _slip(self) -> float:
        """The delay that the servos do not explain."""
        delay = self._delay
        if self._servo_delay is None:
            return delay if delay > self._longest_delay else 0.0
        return delay - self._servo_delay
