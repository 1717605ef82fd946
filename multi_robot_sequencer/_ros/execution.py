"""The node's side of running a plan: parameters, topics, and the loop that turns `_execution`."""

import sys
import time
from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any, Protocol

from multi_robot_sequencer_interfaces.msg import Event
from rclpy.node import Node
from std_msgs.msg import String

from .._execution.agenda import Agenda
from .._execution.follower import COPIES
from .._execution.homing import Standstill, WayHome
from .._execution.readings import Readings, positions_of, silence, unrest, unwrapped
from .._execution.resuming import find_place, prepare_to_go_on
from .._execution.run import Run
from .._execution.settings import SLOWEST, Settings
from .._execution.status import NotReadyError, State, Status
from .._model.cell import Cell
from .._model.geometry import Array
from .._model.plan import Plan
from .._model.task import Problem
from . import messages, topics
from .controllers import Controller
from .joint_states import JointStates
from .outcome import Code, GoalError
from .runtime import declare, declare_live, is_number, now

_TICK = 0.004
_REPORT_EVERY = 0.1
_PATIENCE = 2.0
"""Wall seconds to wait for controllers and joint states, which may still be in discovery."""
_WATCH = 0.05
"""Wall seconds over which the arms are seen to stand."""
_ABOUT = {
    "start_delay": "Seconds from sending trajectories to their start.",
    "stop_delay": "Seconds to work out a stop and get it to the controllers.",
    "command_delay": "The most seconds from sending a command to its being played: network, and one control cycle.",
    "position_tolerance": "Radians or metres by which a joint may be off its path.",
    "timing_tolerance": "Seconds of jitter in the control cycles.",
    "state_timeout": "Seconds after which an arm without joint states counts as silent.",
    "wait_timeout": "Seconds for which a wait may stand for its report, and an arm may stall.",
}


class Goal(Protocol):
    def cancelled(self) -> bool: ...

    def warn(self, text: str) -> None: ...

    def report(self, phase: str, progress: float = 0.0, **others: Any) -> None: ...


class Execution:
    """The node's link to the arms. Whatever moves them blocks, so it needs another thread than the one that spins.

    It returns when all arms have finished, and raises otherwise.
    """

    def __init__(self, node: Node, cell: Cell) -> None:
        self._node, self._cell = node, cell
        self._settings = Settings(
            **{f.name: declare(node, f.name, f.default, _ABOUT[f.name]) for f in fields(Settings)}
        )
        about = f"The speed override, from {SLOWEST} to 1."
        self._speed = declare_live(node, "speed", 1.0, about, lambda value: is_number(value) and SLOWEST <= value <= 1)
        about = "Whether the arms are kept from moving: true or false."
        self._paused = declare_live(node, "paused", False, about, lambda value: isinstance(value, bool))
        commands = topics.controller_topics(node, cell)
        actions = topics.controller_actions(node, cell, commands)
        modes = topics.controller_modes(node, cell)
        self._controllers = {
            name: Controller(node, arm, modes[name], commands[name], actions[name]) for name, arm in cell.arms.items()
        }
        self._states = JointStates(node, cell, topics.joint_state_topics(node, cell, commands))
        self._events = node.create_publisher(Event, "~/events", 100)
        self._reports: list[str] = []
        node.create_subscription(String, "~/reports", self._hear, 100)
        self._agenda: Agenda | None = None
        self._running = False
        self.status: Status | None = None
        """Of the latest plan that was started."""
        sys.setswitchinterval(0.001)  # By default, another thread could hold a command up for 5 ms at a time.

    def positions(self) -> dict[str, Array]:
        """Of each arm that has reported all its joints."""
        readings = self._states.readings
        arms = (a for a in self._cell.arms.values() if all((a.name, joint) in readings for joint in a.joint_names))
        return {arm.name: unwrapped(arm, positions_of(arm, readings), arm.home) for arm in arms}

    def run(self, problem: Problem, plan: Plan, goal: Goal) -> None:
        agenda = Agenda(problem, plan, independent=problem.cell.interlocks)
        run = self._prepared(agenda, self._await_readiness(goal))
        self._agenda = agenda
        self.status = Status(problem, plan, "executing", self._speed(), dict(agenda.progress), {}, ())
        self._play(run, agenda, goal)
        self._note("finished")

    def stopped(self, going_on: bool = False) -> Status:
        """That of a plan which was stopped on the way."""
        status = self.status
        if not status or status.state != "stopped":
            raise NotReadyError("no plan has been stopped on its way, so it is not known what the arms carry")
        if going_on and status.homing:
            raise NotReadyError("the arms have left the plan for the way home")
        return status

    def go_on(self, goal: Goal) -> None:
        problem, agenda = self.stopped(going_on=True).problem, self._agenda
        assert agenda is not None
        readings = self._await_readiness(goal, settle=True)
        if way_back := prepare_to_go_on(problem, agenda, readings, self._settings.position_tolerance):
            self._play(self._prepared(way_back, readings), way_back, goal)
            self._note("stopped")
            readings = self._await_readiness(goal, settle=True)
        self._play(self._prepared(agenda, readings), agenda, goal)
        self._note("finished")

    def standstill(self, goal: Goal) -> Standstill:
        status, agenda = self.stopped(), self._agenda
        assert agenda is not None
        readings, tolerance = self._await_readiness(goal, settle=True), self._settings.position_tolerance
        arms = self._cell.arms
        places = {name: find_place(agenda, [arm], readings, tolerance) for name, arm in arms.items()}
        return Standstill(status.plan, status.events, self.positions(), places)

    def go_home(self, way: WayHome, goal: Goal) -> None:
        status = self.stopped()
        for k, leg in enumerate(way.legs):
            agenda = Agenda(status.problem, leg, independent=True)
            run = self._prepared(agenda, self._await_readiness(goal, settle=True))
            self.status = replace(status, homing=True)
            self._play(run, agenda, goal, k, len(way.legs))
            self._note("stopped")
        self.status = replace(status, state="finished", reason="", homing=True)

    def _hear(self, report: String) -> None:
        if self._running:
            self._reports.append(report.data)

    def _await_readiness(self, goal: Goal, settle: bool = False) -> Readings:
        """The states of arms at rest. With `settle`, arms that still move are given a moment."""
        if ambiguity := self._states.ambiguity():
            raise NotReadyError(ambiguity)
        deadline = time.monotonic() + _PATIENCE
        while not goal.cancelled():
            earlier = self._states.readings
            missing = self._missing(earlier)
            time.sleep(_WATCH)
            readings = self._states.readings
            moving = None if missing else _first(unrest(arm, earlier, readings) for arm in self._cell.arms.values())
            if not (fault := missing or moving):
                return readings
            if (moving and not settle) or time.monotonic() > deadline:
                raise NotReadyError(fault)
        raise GoalError(Code.CANCELED, "cancelled before any arm moved")

    def _missing(self, readings: Readings) -> str | None:
        moment, timeout = now(self._node), self._settings.state_timeout
        if moment == 0:
            return "use_sim_time is set, but nothing has come on /clock"
        faults = [controller.absence(moment, timeout) for controller in self._controllers.values()]
        faults += [silence(arm, readings, moment, timeout) for arm in self._cell.arms.values()]
        return _first(faults)

    def _prepared(self, agenda: Agenda, readings: Readings) -> Run:
        links = {name: controller.link() for name, controller in self._controllers.items()}
        return Run(self._cell, agenda, links, readings, self._settings, lambda: now(self._node))

    def _play(self, run: Run, agenda: Agenda, goal: Goal, part: int = 0, parts: int = 1) -> None:
        for doubt in filter(None, (controller.doubt() for controller in self._controllers.values())):
            goal.warn(doubt)
        self._reports.clear()
        self._running, reported = True, -_REPORT_EVERY
        try:
            run.start(self._rate)
            while not run.finished:
                if goal.cancelled():
                    raise GoalError(Code.CANCELED, "cancelled")
                while self._reports:
                    if not agenda.report(name := self._reports.pop(0)):
                        self._node.get_logger().info(f"no arm waits for '{name}'", throttle_duration_sec=1.0)
                moment = now(self._node)
                for event in run.step(self._states.readings, self._rate):
                    self._events.publish(messages.event(event, now(self._node)))
                run.steer()
                state = self._note("paused" if run.paused else "executing")
                if moment >= reported + _REPORT_EVERY:
                    reported = moment
                    waiting = [f"{arm} waits for {what}" for arm, what in agenda.waiting().items()]
                    goal.report(state, (part + agenda.share_done) / parts, waiting=waiting)
                time.sleep(_TICK)
        except Exception as error:
            stop = run.stop()
            for _ in range(COPIES):
                time.sleep(_TICK)
                run.repeat()
            cause = GoalError.of(error)
            self._note("stopped", cause.message)
            raise GoalError(cause.code, f"{cause}; {stop}") from error
        finally:
            self._running = False
            for warning in run.warnings():
                goal.warn(warning)

    @property
    def _rate(self) -> float:
        return 0.0 if self._paused() else float(self._speed())

    def _note(self, state: State, reason: str = "") -> State:
        status, agenda = self.status, self._agenda
        assert status is not None and agenda is not None
        self.status = replace(
            status,
            state=state,
            reason=reason,
            speed=float(self._speed()),
            progress=dict(agenda.progress),
            waiting=agenda.waiting() if state == "executing" and not status.homing else {},
            events=status.events if len(status.events) == len(agenda.sent) else tuple(agenda.sent),
        )
        return state


def _first(faults: Iterable[str | None]) -> str | None:
    return next(filter(None, faults), None)
