"""Runs plans on simulated arms in simulated time, and records the motion that was really made."""

import heapq
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np
from scipy.interpolate import PchipInterpolator

from multi_robot_sequencer._checking.mirror import Mirror
from multi_robot_sequencer._checking.structure import read_runs
from multi_robot_sequencer._execution.agenda import Agenda
from multi_robot_sequencer._execution.playing import positions_at, velocities_at
from multi_robot_sequencer._execution.readings import Reading
from multi_robot_sequencer._execution.run import Run
from multi_robot_sequencer._execution.settings import Settings
from multi_robot_sequencer._execution.simulated_arm import Habits, SimulatedArm
from multi_robot_sequencer._execution.status import NotReadyError, StoppedError
from multi_robot_sequencer._model.trajectory import Trajectory

PERIOD = 0.01
KINDS = ("action", "topic", "bare topic", "one at a time")
"""A bare topic is one beside which no controller_state can be read."""


class WatchedArm(SimulatedArm):
    """Notes how far each new command is from the one that it replaces."""

    def __init__(self, arm, period, habits):
        super().__init__(arm, period, habits)
        self.changeovers, self.commands, self._elapsed, self._scaled = [], [], 0.0, False

    def place(self, posture):
        """As if it had been jogged there."""
        self.positions = posture
        self._cycles.clear()
        self._playing = Trajectory(np.zeros(1), posture[None], 0 * posture[None])

    def cycle(self, now):
        self._elapsed = now - self._time
        self._scaled |= self.habits.scaling != 1
        super().cycle(now)

    def _begin(self, command, stamp, now):
        before = state_of(self._playing, self._command_time + self._elapsed * self._scaling + self._period)
        super()._begin(command, stamp, now)
        after = state_of(self._playing, self._command_time + self._period)
        jump, jolt = (float(np.abs(one - other).max()) for one, other in zip(before, after, strict=True))
        self.changeovers.append(Changeover(now, jump, jolt, self._scaled))
        self._scaled = False
        if not any(command is earlier for earlier in self.commands[-1:]):
            self.commands.append(command)


@dataclass
class Changeover:
    time: float
    jump: float
    jolt: float
    """The step in velocity."""
    scaled: bool
    """Whether the controller had lost time to speed scaling since the command before."""


class SimulatedLink:
    def __init__(self, cell, arm, kind, loss):
        self._cell, self._arm, self._kind, self._loss = cell, arm, kind, loss
        self.replaces, self.lossy = kind != "one at a time", "topic" in kind
        self._on_the_way, self._refusal, self._cancelled, self._used = 0, None, False, False

    def reset(self):
        self._refusal, self._used = None, False

    @property
    def answered(self):
        return self.lossy or not self._on_the_way

    @property
    def busy(self):
        return bool(self._on_the_way) or self._arm.outcome is None

    @property
    def complaint(self):
        if self.lossy or self._on_the_way or not self._used:
            return None
        return self._refusal or ("aborted its goal" if self._arm.outcome == "aborted" else None)

    def reference(self):
        return None if self._kind == "bare topic" else self._arm.reference()

    def encode(self, command):
        return command

    def send(self, command, stamp):
        self._used = True
        if not self.lossy or self._cell.random.random() >= self._loss:
            self._on_the_way += 1
            self._cell.after(self._cell.transit, lambda: self._arrive(command, stamp))

    def cancel(self):
        self._cell.after(self._cell.transit, self._arm.cancel)

    def _arrive(self, command, stamp):
        self._on_the_way -= 1
        occupied = not self.replaces and self._arm.outcome is None
        if occupied or self._arm.receive(command, stamp, self._cell.now):
            self._refusal = "refused its goal"


@dataclass
class Outcome:
    error: Exception | None = None
    stop: str = ""
    seconds: float = 0.0
    """From the start of the motion until the run was over."""
    events: list = field(default_factory=list)
    """Each with the time at which it was sent."""
    warnings: list = field(default_factory=list)


class SimulatedCell:
    """All controllers share one loop, as under one controller manager. `late_cycles` is the share that come late."""

    def __init__(self, problem, kind="action", *, seed=0, loss=0.0, late_cycles=0.0, settings=None, **habits):
        self.problem, self.settings, self.random = problem, settings or Settings(), np.random.default_rng(seed)
        self.arms = {name: WatchedArm(arm, PERIOD, Habits(**habits)) for name, arm in problem.cell.arms.items()}
        self.links = {name: SimulatedLink(self, arm, kind, loss) for name, arm in self.arms.items()}
        self.kind = kind
        self.now, self.transit, self.origin = 100.0, 0.002, 100.0
        self.speed, self.paused, self.cancelled = 1.0, False, False
        self.agenda, self.readings, self.on_event = None, {}, lambda event: None
        self._late_cycles, self._cycle, self._due, self._order = late_cycles, round(self.now / PERIOD), [], count()
        self.times, self.postures, self.progress = [], {name: [] for name in self.arms}, []
        self.tick()

    def after(self, seconds, action):
        heapq.heappush(self._due, (self.now + seconds, next(self._order), action))

    def at(self, time, target, **values):
        """Set attributes this long after the start of the next run's motion."""
        self.after(self.settings.start_delay + time, lambda: vars(target).update(values))

    def tick(self):
        """One control cycle, and then the moment that its states take to reach the sequencer."""
        self._cycle = max(self._cycle + 1, int(self.now / PERIOD) + 1)
        cycle = self._cycle * PERIOD + (self.random.random() < self._late_cycles) * self.random.uniform(0.002, 0.02)
        while self._due and self._due[0][0] <= cycle:
            self.now, _, action = heapq.heappop(self._due)
            action()
        for name, simulated in self.arms.items():
            simulated.cycle(cycle)
            self.postures[name].append(simulated.positions)
            velocities = simulated.velocities * simulated.habits.velocity_state
            joints = self.problem.cell.arms[name].joint_names
            for joint, *state in zip(joints, simulated.reported_positions().tolist(), velocities.tolist(), strict=True):
                self.readings[name, joint] = Reading(cycle, *state)
        self.times.append(cycle)
        self.progress.append(dict(self.agenda.progress) if self.agenda else dict.fromkeys(self.arms, 0.0))
        self.now = cycle + self.random.uniform(0.001, 0.005)

    def execute(self, plan, independent):
        self.agenda = Agenda(self.problem, plan, independent)
        return self.run(self.agenda)

    def run(self, agenda, longest=600.0):
        """Until the arms stand."""
        outcome, run, self.cancelled = Outcome(), None, False
        self.origin = self.now + self.settings.start_delay
        for link in self.links.values():
            link.reset()
        try:
            run = Run(self.problem.cell, agenda, self.links, self.readings, self.settings, lambda: self.now)
            run.start(self._rate)
            while not run.finished and not self.cancelled:
                assert self.now < self.origin + longest, f"deadlock: {agenda.waiting()}"
                self.tick()
                for event in run.step(self.readings, self._rate):
                    outcome.events.append((self.times[-1], event))
                    self.on_event(event)
                run.steer()
        except (NotReadyError, StoppedError) as error:
            outcome.error = error
        outcome.seconds = self.now - self.origin
        if run and not run.finished:
            outcome.stop = run.stop()
            for _ in range(round(1.5 / PERIOD)):
                self.tick()
                run.repeat()
        outcome.warnings = run.warnings() if run else []
        return outcome

    def motion(self, arm):
        return np.array(self.postures[arm])

    def changeovers(self):
        return [each for arm in self.arms.values() for each in arm.changeovers]

    def excess(self):
        """The greatest share of a limit of velocity, acceleration and jerk that any command asked for."""
        shares = [
            shares_of_limits(self.problem.cell.arms[name], command)
            for name, simulated in self.arms.items()
            for command in simulated.commands
        ]
        return np.max(shares, axis=0)

    @property
    def _rate(self):
        return 0.0 if self.paused else self.speed


def state_of(command, time):
    return positions_at(command, time), velocities_at(command, time)


def shares_of_limits(arm, command):
    """Slowing down may use `braking`."""
    times = (command.times[:-1, None] + np.diff(command.times)[:, None] * np.linspace(1e-4, 1 - 1e-4, 5)).ravel()
    velocity, acceleration, jerk = (command.sample(times, derivative) for derivative in (1, 2, 3))
    braking = np.maximum(arm.deceleration, arm.acceleration)
    allowed = np.where(velocity * acceleration < 0, braking, arm.acceleration)
    jerk_limit = np.inf if arm.jerk is None else arm.jerk
    pairs = (velocity, arm.velocity), (acceleration, allowed), (jerk, jerk_limit)
    return [np.max(np.abs(values) / limit, initial=0.0) for values, limit in pairs]


def disturb(cell, plan, random, longest=10.0):
    """Stalls, speed scaling, pauses and overrides at random times, and reports that come late."""

    def spell(target, name, value, normal, seconds):
        start = random.uniform(-0.3, 1.2 * plan.makespan)
        cell.at(start, target, **{name: value})
        cell.at(start + seconds, target, **{name: normal})

    arms = list(cell.arms.values())
    for _ in range(random.integers(1, 4)):
        spell(random.choice(arms).habits, "scaling", 0.0, 1.0, longest * random.random() ** 2)
    for _ in range(random.integers(0, 3)):
        spell(random.choice(arms).habits, "scaling", random.uniform(0.2, 0.9), 1.0, random.uniform(0.1, longest / 3))
    for _ in range(random.integers(0, 3)):
        spell(cell, "paused", True, False, random.uniform(0.02, longest / 5))
    for _ in range(random.integers(0, 2)):
        spell(cell, "speed", random.uniform(0.2, 0.9), 1.0, random.uniform(0.1, longest / 3))
    cell.on_event = lambda event: cell.after(longest * random.random() ** 4, lambda: cell.agenda.report(event.name))


def awkward_cell(problem, random):
    """With a random kind of controller, and random habits."""
    return SimulatedCell(
        problem,
        KINDS[random.integers(len(KINDS))],
        seed=random.integers(2**32),
        loss=random.choice([0.0, 0.05]),
        late_cycles=random.choice([0.0, 0.02]),
        servo_delay=random.choice([0.0, 0.04, 0.08]),
        velocity_state=random.random() < 0.5,
    )


def collisions(cell, plan):
    """What the checker's mirror finds in the motion that was made, with operations and events where they were met."""
    times = np.array(cell.times) - cell.times[0]

    def when(arm, progress, side="left"):
        """At which the arm first had this progress; or last, with `right`."""
        history = np.array([each[arm] for each in cell.progress[1:]] + [np.inf])
        after = min(history.searchsorted(progress + (1e-6 if side == "right" else -1e-6)), len(times) - 1)
        return float(np.interp(progress, history[after - 1 : after + 1], times[after - 1 : after + 1]))

    def met(operation):
        ends = (
            when(operation.robot, operation.start, "right"),
            *(when(operation.robot, t) for t in operation.action_ends[1:]),
        )
        ends = tuple(np.maximum.accumulate(ends).tolist())
        return replace(operation, start=ends[0], end=ends[-1], action_ends=ends)

    made = {}
    for arm in cell.arms:
        path = PchipInterpolator(times, cell.motion(arm))
        velocities = path(times, 1)
        moving = np.convolve(np.abs(velocities).max(axis=1) > 0, np.ones(5), "same") > 0
        moving[[0, -1]] = True
        made[arm] = Trajectory(times[moving], cell.motion(arm)[moving], velocities[moving])
    events = sorted(
        (replace(each, time=when(each.robot, each.time)) for each in plan.events), key=lambda each: each.time
    )
    operations = tuple(sorted(map(met, plan.operations), key=lambda each: each.start))
    motion = replace(
        plan, makespan=times[-1], operations=operations, events=tuple(events), trajectories=made, interlocks=()
    )
    problem = replace(cell.problem, cell=replace(cell.problem.cell, lag=0.0, interlocks=False))
    runs, faults = read_runs(problem, motion)
    with closing(Mirror(problem)) as mirror:
        return faults or mirror.plan_faults(motion, runs)


def assert_smooth(cell):
    """No command jumps from the one before, and none passes a limit by more than rounding."""
    assert max(each.jump for each in cell.changeovers()) < 3e-4
    assert max(each.jolt for each in cell.changeovers()) < 0.07
    assert (cell.excess() <= [1.001, 1.02, 1.05]).all()
