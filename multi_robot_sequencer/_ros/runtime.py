"""What the nodes share: parameters, the clock, and a main loop that ends in good order."""

import difflib
import math
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from .._files import load_cell
from .._model.cell import Cell
from .._model.errors import InputError
from .example import built_in_cell

_ALIKE = 0.8
_FAREWELL = 0.4
"""Seconds for which a closed node spins on, so that a last stop and a last result are delivered."""


class ClosingNode(Node):
    """A node that may need to go on spinning for a moment after it is told to end."""

    def __init__(self, name: str) -> None:
        # MoveIt's parameters, and misspelt ones, can be seen only if every override is declared.
        super().__init__(name, automatically_declare_parameters_from_overrides=True)

    def close(self) -> bool:
        """Called over and over once the process is told to end, until it returns True."""
        return True


def serve(make_node: Callable[[], ClosingNode]) -> int:
    """Spin a node until SIGINT or SIGTERM, and return the exit status."""
    # rclpy's own handlers would shut the middleware down before moving arms could be braked.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    ending = catch_signals()
    try:
        node = make_node()
        _refuse_misspelt(node)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    status, farewell = 0, math.inf
    while time.monotonic() < farewell:
        if farewell == math.inf and ending.is_set() and node.close():
            farewell = time.monotonic() + _FAREWELL
        try:
            executor.spin_once(timeout_sec=0.1)
        except Exception:  # End as on a signal, so that moving arms are braked.
            traceback.print_exc()
            status = 1
            ending.set()
    node.destroy_node()
    rclpy.shutdown()
    return status


def _refuse_misspelt(node: Node) -> None:
    """Other names are let through, since they may be MoveIt's, or meant for another node that shares the file."""
    described = [name for name in parameters(node) if node.describe_parameter(name).description]
    for name in parameters(node).keys() - {*described, "use_sim_time"}:
        if meant := difflib.get_close_matches(name, described, 1, _ALIKE):
            raise InputError(f"parameter {name}: it is unknown; did you mean {meant[0]}?")


def catch_signals() -> threading.Event:
    """An event that SIGINT and SIGTERM set from now on."""
    ending = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: ending.set())
    return ending


def now(node: Node) -> float:
    """Seconds on the node's clock, which may be simulated."""
    return float(node.get_clock().now().nanoseconds / 1e9)


def declare(node: Node, name: str, default: Any, description: str, choices: Sequence[str] = ()) -> Any:
    """The value of a parameter that is fixed at start-up. A number must be above 0, and may be written as 1 or 1.0."""
    constraints = f"One of: {', '.join(choices)}." if choices else ""
    descriptor = ParameterDescriptor(
        description=description, additional_constraints=constraints, read_only=True, dynamic_typing=True
    )
    if node.has_parameter(name):  # From an override, with no description.
        node.undeclare_parameter(name)
    value = node.declare_parameter(name, default, descriptor).value
    if isinstance(default, float):
        if not is_number(value) or value <= 0:
            raise InputError(f"parameter {name}: {value!r} is not a number above 0")
        return float(value)
    if not isinstance(value, str) or (choices and value not in choices):
        raise InputError(f"parameter {name}: {value!r} is not {' or '.join(choices) or 'text'}")
    return value


def declare_live(
    node: Node, name: str, default: Any, description: str, valid: Callable[[Any], bool]
) -> Callable[[], Any]:
    """A reader of a parameter that may be set at any time. The description says which values are valid."""

    def judge(changed: Sequence[Any]) -> SetParametersResult:
        wrong = [each.value for each in changed if each.name == name and not valid(each.value)]
        reason = f"parameter {name}: {wrong[0]!r} is not valid. {description}" if wrong else ""
        return SetParametersResult(successful=not wrong, reason=reason)

    if node.has_parameter(name):
        node.undeclare_parameter(name)
    declared = node.declare_parameter(name, default, ParameterDescriptor(description=description, dynamic_typing=True))
    if not (verdict := judge([declared])).successful:
        raise InputError(verdict.reason)
    node.add_on_set_parameters_callback(judge)
    return lambda: node.get_parameter(name).value


def parameters(node: Node) -> dict[str, Any]:
    """Every `Parameter` of a node, by name."""
    return dict(node.get_parameters_by_prefix(""))


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def declared_cell(node: Node) -> Cell:
    path = declare(node, "cell", "", "The cell file, read once at start-up. Empty means the built-in cell.")
    return load_cell(path or built_in_cell())
