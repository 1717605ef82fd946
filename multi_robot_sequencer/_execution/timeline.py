"""Progress against command time, and the commands that play a plan so.

A changed timeline keeps its past. So a command made from it starts on the one that is running, and the controller can
change over at any moment before they part, with no jump.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._model.geometry import Array
from .._model.trajectory import Trajectory
from .ramps import SAME_TIME, STEP, Ramps

_SHORTEST_PIECE = 1e-3
"""Seconds. Between points that are closer, rounding would show as jerk."""
_LEAST_WAIT = 4
"""Steps by which a change of course is first put off."""
_B_SPLINE = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
"""From four control points to the coefficients of a piece, lowest power first."""


@dataclass(frozen=True)
class Course:
    """How a timeline is to go on."""

    rate: float
    barrier: float
    """The progress at which it ends, at rest."""
    idle: Sequence[tuple[float, float]] = ()
    """Spans of progress in which the arm only waits for others. It leaves each as soon as that is `due`."""
    due: Callable[[float], float] = float
    """The command time at which an arm that was never late would come to some progress."""


class _Dwell(NamedTuple):
    """Progress that needs no command: it runs on while all arms stand, or it is past."""

    times: Array
    progress: Array


class _Move:
    """A ramp, averaged over `taps` samples and then taken as the control points of a cubic B-spline.

    Both keep progress rising and even rates even, and neither makes a derivative larger. It begins at command time
    `start` with progress `first`, and ends on coming to rest, or with the plan's move at progress `last`.
    """

    def __init__(self, start: float, first: float, last: float, samples: Array, rates: Array, taps: int) -> None:
        if rates[-1] == 0:
            samples, rates = np.append(samples, np.full(taps + 1, samples[-1])), np.append(rates, np.zeros(taps + 1))
        self.start, self.first, self.last, self.samples, self.rates = start, first, last, samples, rates
        controls = np.convolve(samples - first, np.full(taps, 1 / taps), "valid")
        self._pieces = np.lib.stride_tricks.sliding_window_view(controls, 4) @ _B_SPLINE.T
        self.times = start + STEP * np.arange(len(self._pieces) + 1)
        self.progress = np.maximum.accumulate(first + np.append(self._pieces[:, 0], self._pieces[-1].sum()))
        self.progress[0] = first
        if samples[-1] > last + SAME_TIME:
            end = self.times_of(np.array([last]))[0]
            before = self.times < end - SAME_TIME
            self.times, self.progress = np.append(self.times[before], end), np.append(self.progress[before], last)
        else:
            self.progress[-1] = min(samples[-1], last)

    def at(self, times: Array) -> tuple[Array, Array, Array]:
        """Progress, rate, and the rate's derivative."""
        steps = (times - self.start) / STEP
        piece = np.clip(steps.astype(int), 0, len(self._pieces) - 1)
        share = steps - piece
        constant, linear, square, cube = self._pieces[piece].T
        progress = self.first + constant + share * (linear + share * (square + share * cube))
        return (
            progress,
            (linear + share * (2 * square + 3 * share * cube)) / STEP,
            (2 * square + 6 * share * cube) / STEP**2,
        )

    def overloaded(self, ramps: Ramps, since: int) -> Array:
        """The progress at which it passes a limit, from a piece on."""
        pieces = since + np.flatnonzero(self._curved[since:])
        if not len(pieces):
            return np.empty(0)
        edges = self.times[np.union1d(pieces, pieces + 1)]
        first, last = self.progress[[pieces[0], pieces[-1] + 1]]
        edges = np.append(edges, self.times_of(ramps.knots[(ramps.knots > first) & (ramps.knots < last)]))
        # Jerk jumps at each of these, so look on both sides.
        times = np.concatenate([edges - 10 * SAME_TIME, edges + 10 * SAME_TIME])
        piece = np.floor((times - self.start) / STEP).astype(int)
        inside = np.isin(piece, pieces) & (times < self.times[-1])
        return ramps.overloaded(*self.at(times[inside]), 6 * self._pieces[piece[inside], 3] / STEP**3)

    @property
    def _curved(self) -> NDArray[np.bool_]:
        """Whether the rate changes in each piece."""
        return np.abs(self._pieces[: len(self.times) - 1, 2:]).max(axis=1) > 1e-11

    def times_of(self, progress: Array) -> Array:
        after = np.clip(np.searchsorted(self.progress, progress), 1, len(self.times) - 1)
        times = np.interp(progress, self.progress, self.times)
        for _ in range(4):  # Newton's method
            found, rates, _ = self.at(times)
            times = np.clip(
                times + (progress - found) / np.maximum(rates, 1e-9), self.times[after - 1], self.times[after]
            )
        return times

    def points(self, trajectory: Trajectory) -> tuple[Array, Array, Array, Array]:
        """Times, positions, velocities and accelerations: at the plan's knots, and every STEP in a ramp."""
        knots = trajectory.times
        knots = knots[(knots > self.first + SAME_TIME / 2) & (knots < self.progress[-1] - SAME_TIME / 2)]
        fixed = np.concatenate([self.times[:1], self.times_of(knots), self.times[-1:]])
        curved = self._curved
        between = self.times[1:-1][curved[:-1] | curved[1:]]
        after = np.searchsorted(fixed, between)
        between = between[np.minimum(fixed[after] - between, between - fixed[after - 1]) >= _SHORTEST_PIECE]
        # A message holds whole nanoseconds, and the values must be those at the times that it holds.
        times = np.unique(np.round(np.concatenate([fixed, between]), 9))
        progress, rates, changes = self.at(times)
        progress[0], progress[-1] = self.first, self.progress[-1]
        rates, changes = rates[:, None], changes[:, None]
        slope = trajectory.sample(progress, 1)
        bend = trajectory.sample(progress, 2) * (progress <= trajectory.times[-1] + SAME_TIME / 2)[:, None]
        velocities = slope * rates
        velocities[[0, -1]] = 0.0
        return times, trajectory.sample(progress), velocities, bend * rates**2 + slope * changes


@dataclass(frozen=True, eq=False)
class Timeline:
    """The arms stand at `initial` before its first phase, and stand between and after the phases."""

    ramps: Ramps
    initial: float = 0.0
    phases: tuple[_Dwell | _Move, ...] = ()

    @property
    def end_time(self) -> float:
        return float(self.phases[-1].times[-1]) if self.phases else 0.0

    @property
    def end_progress(self) -> float:
        return float(self.phases[-1].progress[-1]) if self.phases else self.initial

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        if not self.phases:
            return np.zeros(1), np.full(1, self.initial)
        return np.concatenate([p.times for p in self.phases]), np.concatenate([p.progress for p in self.phases])

    def progress(self, times: ArrayLike) -> Array:
        """At command times, to within a third of a millisecond."""
        return np.interp(np.asarray(times, dtype=float), *self._table)

    def since(self, time: float) -> "Timeline":
        """Without the phases that ended before a command time."""
        kept = tuple(phase for phase in self.phases[:-1] if phase.times[-1] >= time) + self.phases[-1:]
        return replace(self, initial=float(kept[0].progress[0]), phases=kept) if kept else self

    def halted(self, time: float) -> "Timeline":
        """Cut short at a command time, for an arm that has come to stand there by other means."""
        times = np.append(self._table[0][self._table[0] < time], time)
        return replace(self, phases=(_Dwell(times, self.progress(times)),))

    def changed(self, time: float, course: Course) -> "Timeline":
        """The same until a command time, and on a new course from then on."""
        time = max(time, 0.0)
        phases = [phase for phase in self.phases if phase.times[0] < time]
        if phases and (current := phases[-1]).times[-1] > time:
            if isinstance(current, _Dwell):
                reached = np.interp(time, *current)
                phases[-1] = _Dwell(np.array([current.times[0], time]), np.array([current.progress[0], reached]))
            else:
                phases[-1] = self._diverted(current, math.ceil((time - current.start) / STEP), course)
        past_only = replace(self, phases=tuple(phases))
        following = self._phases(max(time, past_only.end_time), past_only.end_progress, course)
        return replace(self, phases=(*phases, *following))

    def command(self, trajectory: Trajectory, since: float, hold: float = 0.0) -> Trajectory:
        """What one arm's controller must play from a command time on. It ends with `hold` seconds of standing."""
        since = round(max(since, 0.0), 9)
        moves = [phase for phase in self.phases if isinstance(phase, _Move) and phase.times[-1] > since]
        parts = [move.points(trajectory) for move in moves]
        if not moves or moves[0].start > since + SAME_TIME:
            parts.insert(0, _standing(since, trajectory.sample(moves[0].first if moves else self.end_progress)))
        parts.append(_standing(max(self.end_time, since) + hold, parts[-1][1][-1]))
        times, positions, velocities, accelerations = (np.concatenate(column) for column in zip(*parts, strict=True))
        kept = np.append(True, np.diff(times) > SAME_TIME / 2)
        kept[: max(int(np.searchsorted(times[kept], since, side="right")) - 1, 0)] = False
        if trajectory.accelerations is None:
            return _thinned(Trajectory(times[kept], positions[kept], velocities[kept]))
        return _thinned(Trajectory(times[kept], positions[kept], velocities[kept], accelerations[kept]))

    def _phases(self, time: float, progress: float, course: Course) -> Iterator[_Dwell | _Move]:
        """From rest."""
        moves = self.ramps.moves
        while course.rate > 0 and progress < course.barrier - SAME_TIME:
            following = bisect_right(moves, progress + SAME_TIME, key=lambda move: move[1])
            first, last = moves[following] if following < len(moves) else (math.inf, math.inf)
            phase: _Dwell | _Move
            if progress < first - SAME_TIME:
                phase = _dwell(time, progress, min(first, course.barrier), course)
            elif progress < first + SAME_TIME:
                phase = self._set_off(time, first, last, course.rate, course)
            else:
                phase = self._set_off(time, progress, last, 0.0, course)
            yield phase
            time, progress = float(phase.times[-1]), float(phase.progress[-1])

    def _diverted(self, move: _Move, piece: int, course: Course) -> _Move:
        """From a piece on. Where no ramp can follow a bold one within the limits, that runs on a little."""
        ramps, wait = self.ramps, 0
        while not wait or piece + wait < len(move.times) - 1:
            kept = piece + wait + ramps.taps + 2
            samples, rates = move.samples[:kept], move.rates[:kept]
            make = partial(self._move, move.start, move.first, move.last, samples, rates, course)
            diverted, fits = self._boldest(make, piece + wait)
            if fits or (
                np.ptp(rates[-ramps.taps - 2 :]) == 0
                and rates[-1] <= self._highest_rate(samples[-1], move.last, course, ramps.full_caution)
            ):
                return diverted
            wait = max(2 * wait, _LEAST_WAIT)
        return move

    def _boldest(self, make: Callable[[Array], _Move], piece: int) -> tuple[_Move, bool]:
        """The move for the least caution that keeps the limits from a piece on, and whether any does."""
        if not self.ramps.bold:
            return make(self.ramps.full_caution), True
        cautions = self.ramps.cautions()
        caution = next(cautions)
        while len(overloaded := (move := make(caution)).overloaded(self.ramps, piece)):
            if caution is self.ramps.full_caution:
                return move, False
            caution = cautions.send(overloaded)
        return move, True

    def _highest_rate(self, progress: float, last: float, course: Course, caution: Array) -> float:
        return self.ramps.highest_rate(progress, course.barrier, caution) if course.barrier < last - SAME_TIME else 1.0

    def _set_off(self, time: float, first: float, last: float, rate: float, course: Course) -> _Move:
        """A move whose clock has been running at `rate`, which is of no account while the plan itself is at rest."""
        offsets = STEP * (np.arange(self.ramps.taps + 2) - (self.ramps.taps + 1) / 2)

        def make(caution: Array) -> _Move:
            held = rate and min(rate, self._highest_rate(first + rate * offsets[-1], last, course, caution))
            return self._move(time, first, last, first + held * offsets, np.full(len(offsets), held), course, caution)

        return self._boldest(make, 0)[0]

    def _move(
        self, start: float, first: float, last: float, samples: Array, rates: Array, course: Course, caution: Array
    ) -> _Move:
        halt = course.barrier < last - SAME_TIME
        # Smoothing lags, so the ramp must run on past the end of the move.
        end = course.barrier if halt else max(last, samples[-1]) + (self.ramps.taps + 3) * STEP
        more_samples, more_rates = self.ramps.ramp(samples[-1], rates[-1], course.rate, end, halt, caution)
        samples, rates = np.append(samples, more_samples), np.append(rates, more_rates)
        if halt:
            rates[-1] = 0.0
        return _Move(start, first, last, samples, rates, self.ramps.taps)


def _dwell(time: float, progress: float, end: float, course: Course) -> _Dwell:
    """As far as `end`, or the next start or end of an idle span."""
    following = bisect_right(course.idle, progress + SAME_TIME, key=lambda span: span[1])
    first, last = course.idle[following] if following < len(course.idle) else (math.inf, math.inf)
    idle = first < progress + SAME_TIME
    end = min(end, last if idle else first)
    seconds = (end - progress) / course.rate
    if idle:
        seconds = min(seconds, max(course.due(end) - time, _SHORTEST_PIECE))
    return _Dwell(np.array([time, time + seconds]), np.array([progress, end]))


def _standing(time: float, positions: Array) -> tuple[Array, Array, Array, Array]:
    zeros = np.zeros((1, len(positions)))
    return np.array([time]), positions[None], zeros, zeros


def _thinned(command: Trajectory) -> Trajectory:
    """Each standstill as one piece. A quintic would stir in one whose ends accelerate, so those get a point beside."""
    at_rest = np.abs(command.velocities).max(axis=1) == 0
    standing = at_rest[:-1] & at_rest[1:] & ~np.diff(command.positions, axis=0).any(axis=1)
    kept = np.flatnonzero(~(np.append(False, standing) & np.append(standing, False)))
    times, positions, velocities = command.times[kept], command.positions[kept], command.velocities[kept]
    if command.accelerations is None:
        return Trajectory(times, positions, velocities)
    accelerations = command.accelerations[kept]
    stirring = np.abs(accelerations).max(axis=1) > 1e-6
    pieces = np.flatnonzero(standing[kept[:-1]] & (np.diff(times) > 3 * SAME_TIME) & (stirring[:-1] | stirring[1:]))
    beside = np.column_stack([times[pieces] + SAME_TIME, times[pieces + 1] - SAME_TIME]).ravel()
    places = np.repeat(pieces + 1, 2)
    return Trajectory(
        np.insert(times, places, beside),
        np.insert(positions, places, positions[places], axis=0),
        np.insert(velocities, places, 0.0, axis=0),
        np.insert(accelerations, places, 0.0, axis=0),
    )
