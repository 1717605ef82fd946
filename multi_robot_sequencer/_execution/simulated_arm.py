"""An arm under a model of joint_trajectory_controller 4.42, with as many of a real one's habits as are asked for."""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._model.cell import Arm
from .._model.geometry import Array
from .._model.trajectory import Trajectory
from .link import Reference
from .playing import positions_at, velocities_at
from .readings import continuous_joints, whole_turns

_STANDING = float(np.finfo(np.float32).eps)


@dataclass
class Habits:
    """They may be changed at any time."""

    servo_delay: float = 0.0
    """Seconds by which the arm follows its controller."""
    start_delay: float = 0.0
    """Seconds that the controller's clock loses when it is sent a motion from rest."""
    scaling: float = 1.0
    """The controller's speed scaling."""
    velocity_state: bool = True
    wrapped: bool = False
    """Whether continuous joints are reported between -pi and pi."""
    active: bool = True
    protective_stop: bool = False
    """While it is set, the arm stands whatever its controller plays."""
    path_tolerance: float = 0.0
    """Radians by which the arm may trail before the controller gives up and holds it. 0 means any."""


class _Cycle(NamedTuple):
    time: float
    playing: Trajectory
    command_time: float
    scaling: float


class SimulatedArm:
    """Times are on the cell's clock.

    The controller commands one `period` ahead, so the arm is late after a late cycle and early after an early one.
    A period of 0 gives an ideal controller, which needs no cycle to keep the arm moving.
    """

    def __init__(self, arm: Arm, period: float, habits: Habits | None = None) -> None:
        self.habits = habits or Habits()
        self._period, self._continuous = period, continuous_joints(arm)
        self.positions, self.velocities = arm.home.astype(float), np.zeros(arm.dof)
        """Where the arm really is."""
        self.outcome: str | None = "done"
        """Of the last command: None while it plays, then "done" or "aborted"."""
        self._cycles: deque[_Cycle] = deque()
        self._next: tuple[Trajectory, float | None] | None = None
        self._playing = _holding(self.positions)
        self._time = self._command_time = 0.0
        self._scaling = 1.0

    def receive(self, command: Trajectory, stamp: float | None, now: float) -> str | None:
        """Play a command from the next cycle on, in place of the running one; or return why it is dropped."""
        if not self.habits.active:
            return "the controller is not active"
        if np.abs(command.velocities[-1]).max() > _STANDING:
            return "it does not end at rest"
        if stamp is not None and stamp + command.times[-1] < now:
            return "it ends in the past"
        if (np.diff(np.round(command.times * 1e9)) <= 0).any():
            return "its times do not rise"
        self._next, self.outcome = (command, stamp), None
        return None

    def cancel(self) -> None:
        """As by default: hold at once, wherever the arm is."""
        self._next, self.outcome = (_holding(self.positions), None), "aborted"

    def cycle(self, now: float) -> None:
        """Read the arm, update the controller, and write."""
        self._read(now)
        if not self.habits.active:
            if self.outcome is None:
                self.cancel()
                self._cycles.append(_Cycle(now, _holding(self.positions), 0.0, 0.0))
            return
        elapsed, self._time, self._scaling = now - self._time, now, self.habits.scaling
        if self._next:
            self._begin(*self._next, now)
        else:
            self._command_time += elapsed * self._scaling
        if self.outcome is None and (tolerance := self.habits.path_tolerance):
            errors = positions_at(self._playing, self._command_time) - self.positions
            if np.abs(errors - whole_turns(errors, self._continuous)).max() > tolerance:
                self.cancel()
                return
        self._cycles.append(_Cycle(now, self._playing, self._command_time, self._scaling))
        if self.outcome is None and self._command_time >= self._playing.times[-1]:
            self.outcome = "done"

    def reported_positions(self) -> Array:
        return self.positions - whole_turns(self.positions, self._continuous) if self.habits.wrapped else self.positions

    def reference(self) -> Reference:
        """As of the last cycle."""
        return Reference(self._time, self._command_time, positions_at(self._playing, self._command_time), self._scaling)

    def _read(self, now: float) -> None:
        """The arm is where the last cycle that has had the servo delay to take effect is sending it."""
        cycles, then = self._cycles, now - self.habits.servo_delay
        while len(cycles) > 1 and cycles[1].time < then:
            cycles.popleft()
        if self.habits.protective_stop or not cycles or cycles[0].time > then:
            self.velocities = np.zeros_like(self.velocities)
            return
        time, playing, command_time, scaling = cycles[0]
        ahead = (then - time) * scaling
        if self._period:  # With no servo delay this is mock hardware, which is at once wherever it is sent.
            ahead = self._period - max(self._period * scaling - ahead, 0.0) * bool(self.habits.servo_delay)
        self.positions = positions_at(playing, command_time + ahead)
        self.velocities = velocities_at(playing, command_time + ahead) * scaling

    def _begin(self, command: Trajectory, stamp: float | None, now: float) -> None:
        """The stamp says where to begin, whatever time was lost before."""
        self._next = None
        self._command_time = 0.0 if stamp is None else now - stamp
        if self._command_time < command.times[0]:
            if not self.velocities.any():
                self._command_time -= self.habits.start_delay
            # Before the first point, the controller heads there from where the arm is measured.
            here = self.positions - whole_turns(self.positions - command.positions[0], self._continuous)
            velocities = self.velocities * self.habits.velocity_state
            command = Trajectory(
                np.append(self._command_time, command.times),
                np.vstack([here, command.positions]),
                np.vstack([velocities, command.velocities]),
                None if command.accelerations is None else np.vstack([0 * here, command.accelerations]),
            )
        self._playing = command


def _holding(positions: Array) -> Trajectory:
    return Trajectory(np.zeros(1), positions[None], np.zeros((1, len(positions))))
