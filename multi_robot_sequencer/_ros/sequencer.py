"""The `sequencer` node, which serves the actions plan_assembly and execute_plan, one goal at a time."""

import threading
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

from multi_robot_sequencer_interfaces.action import ExecutePlan, PlanAssembly
from rclpy.action import ActionServer, CancelResponse
from rclpy.task import Future

from .._model.errors import InputError
from .._model.plan import Plan, Progress
from .._model.task import Problem
from . import jobs, messages
from ._preview.captions import Captions
from ._preview.preview import Preview
from .execution import Execution
from .goals import plan_options, task_source
from .moveit_link import MoveItLink
from .outcome import Code, GoalError
from .runtime import ClosingNode, declare, declared_cell, serve
from .worker import Caller, Worker

_KEEP_RESULTS = 900
"""Seconds. Some releases of rcl count them from the start of the goal."""


class Goal:
    """A goal that is being served."""

    def __init__(self, action: Any, handle: Any) -> None:
        self._handle = handle
        self.request, self.result, self._feedback = handle.request, action.Result(), action.Feedback()
        self.abandoned = False

    def cancelled(self) -> bool:
        return self.abandoned or bool(self._handle.is_cancel_requested)

    def report(self, phase: str, progress: float = 0.0, **others: Any) -> None:
        for name, value in {"phase": phase, "progress": float(progress), **others}.items():
            setattr(self._feedback, name, value)
        self._handle.publish_feedback(self._feedback)

    def warn(self, text: str) -> None:
        if text not in self.result.warnings:
            self.result.warnings.append(text)

    def listen(self, news: Progress | str) -> None:
        if isinstance(news, str):
            self.warn(news)
        else:
            best, bound = float(news.makespan or 0), float(news.lower_bound or 0)
            self.report(news.phase, news.fraction, best_makespan=best, lower_bound=bound)

    def conclude(self, code: Code, message: str) -> Any:
        self.result.error_code, self.result.message = int(code), message
        if code == Code.SUCCESS:
            self._handle.succeed()
        elif code == Code.CANCELED and self._handle.is_cancel_requested:
            self._handle.canceled()
        else:
            self._handle.abort()
        return self.result


class Sequencer(ClosingNode):
    """One thread spins the node, a second serves the goal, and a child process plans."""

    def __init__(self) -> None:
        super().__init__("sequencer")
        self._cell = declared_cell(self)
        frame = declare(self, "world_frame", "world", "The name of the frame in which the cell file gives poses.")
        self._execution = Execution(self, self._cell)
        self._moveit = MoveItLink(self, self._cell, frame, lambda: self._execution.status)
        self._preview = Preview(
            self, self._cell, frame, lambda: self._execution.status, self._execution.positions, self._explain
        )
        self._worker = Worker(partial(jobs.prepare, self._cell, self._moveit.ik))
        self._goal: Goal | None = None
        self._started: tuple[jobs.TaskSource, str]
        """The task and the text of the plan that `Execution.status` is about."""
        self._closing = False
        for action, name, work in (
            (PlanAssembly, "plan_assembly", self._plan_assembly),
            (ExecutePlan, "execute_plan", self._execute_plan),
        ):
            execute, accept = partial(self._serve, action, work), lambda _: CancelResponse.ACCEPT
            ActionServer(self, action, name, execute, cancel_callback=accept, result_timeout=_KEEP_RESULTS)
        self.get_logger().info(f"serving {self._cell.source}, with the arms {', '.join(self._cell.arms)}")

    def close(self) -> bool:
        self._closing = True
        if self._goal:
            self._goal.abandoned = True
            return False
        self._worker.close()
        return True

    async def _serve(self, action: Any, work: Callable[[Goal], str], handle: Any) -> Any:
        goal = Goal(action, handle)
        if self._goal or self._closing:
            return goal.conclude(Code.BUSY, "the node is ending" if self._closing else "another goal is running")
        self._goal, done = goal, Future(executor=self.executor)
        threading.Thread(target=self._attempt, args=(work, goal, done), daemon=True).start()
        code, message = await done
        self._goal = None
        for warning in goal.result.warnings:
            self.get_logger().warning(warning)
        self.get_logger().info(f"{code.name}: {message}")
        return goal.conclude(code, message)

    def _attempt(self, work: Callable[[Goal], str], goal: Goal, done: Future) -> None:
        try:
            outcome = Code.SUCCESS, work(goal)
        except Exception as error:
            failure = GoalError.of(error)
            if failure.code == Code.INTERNAL_ERROR and failure is not error:
                traceback.print_exc()
            gave_up = failure.code == Code.NO_PLAN and goal.cancelled()
            outcome = Code.CANCELED if gave_up else failure.code, failure.message
        self._moveit.settle(goal.cancelled, goal.warn)
        done.set_result(outcome)
        assert self.executor is not None
        self.executor.wake()

    def _plan_assembly(self, goal: Goal) -> str:
        task, options = task_source(goal.request), plan_options(goal.request)
        goal.report("preparing")
        inputs = self._inputs(goal, task)
        answer = self._ask(goal, partial(jobs.make_plan, inputs, self._moveit.ik, options))
        messages.fill_result(goal.result, answer.plan, answer.plan_json)
        if goal.cancelled():
            raise GoalError(Code.CANCELED, "cancelled; the result holds the best plan so far")
        self._show(answer)
        if not goal.request.execute:
            return f"planned a cycle of {answer.plan.makespan:.2f} s"
        if inputs.scene:  # It may have changed while the plan was made.
            self._check(goal, task, answer.plan_json)
        return self._move(goal, task, answer)

    def _execute_plan(self, goal: Goal) -> str:
        request = goal.request
        if request.mode not in (request.FROM_THE_START, request.GO_ON, request.GO_HOME):
            raise InputError(f"goal: {request.mode} is not a mode")
        if request.mode != request.FROM_THE_START:
            return self._go_on(goal) if request.mode == request.GO_ON else self._go_home(goal)
        task = task_source(request)
        answer = self._check(goal, task, request.plan_json)
        self._show(answer)
        return self._move(goal, task, answer)

    def _go_on(self, goal: Goal) -> str:
        self._execution.stopped(going_on=True)
        answer = self._check(goal, *self._started, resumed=True)
        self._execution.go_on(goal)
        return f"finished a cycle of {answer.plan.makespan:.2f} s"

    def _go_home(self, goal: Goal) -> str:
        standstill = self._execution.standstill(goal)
        goal.report("planning")
        scene = self._moveit.scene(goal.cancelled, goal.warn, resumed=True)
        job = partial(jobs.find_way_home, self._cell, scene, self._execution.stopped().problem.task, standstill)
        way = self._worker.run(job, goal.cancelled, goal.listen)
        self._execution.go_home(way, goal)
        for leftover in way.leftovers:
            goal.warn(leftover)
        return "all arms are home"

    def _check(self, goal: Goal, task: jobs.TaskSource, plan_json: str, resumed: bool = False) -> jobs.Answer:
        goal.report("checking")
        return self._ask(goal, partial(jobs.check_plan, self._inputs(goal, task, resumed), plan_json))

    def _inputs(self, goal: Goal, task: jobs.TaskSource, resumed: bool = False) -> jobs.Inputs:
        return jobs.Inputs(self._cell, task, self._moveit.scene(goal.cancelled, goal.warn, resumed))

    def _ask(self, goal: Goal, job: Callable[[Caller], jobs.Answer]) -> jobs.Answer:
        answer: jobs.Answer = self._worker.run(job, goal.cancelled, goal.listen)
        return answer

    def _show(self, answer: jobs.Answer) -> None:
        self._preview.show(answer.problem, answer.plan, answer.captions)
        self._moveit.display(answer.plan)

    def _explain(self, problem: Problem, plan: Plan, deliver: Callable[[Captions | None], None]) -> None:
        self._worker.run_if_idle(partial(jobs.explain, problem, plan), deliver)

    def _move(self, goal: Goal, task: jobs.TaskSource, answer: jobs.Answer) -> str:
        try:
            self._execution.run(answer.problem, answer.plan, goal)
        finally:
            if self._execution.status and self._execution.status.plan is answer.plan:
                self._started = task, answer.plan_json
        return f"executed a cycle of {answer.plan.makespan:.2f} s"


def main() -> int:
    return serve(Sequencer)
