"""Holds and fingers in the typed messages."""

import pytest
import ros_support  # noqa: F401 - skips this module if ROS is not built
from multi_robot_sequencer_interfaces.action import PlanAssembly
from multi_robot_sequencer_interfaces.msg import Action, Event, Operation, Step, Task

import multi_robot_sequencer
from multi_robot_sequencer._files import load_cell, task_from_data
from multi_robot_sequencer._files.examples import share_folder
from multi_robot_sequencer._ros import messages
from multi_robot_sequencer._ros.goals import task_source


def typed(*finger_moves):
    stand = Action(type=Action.MOVE_JOINTS, joints=[0.0, -2.1, 1.6, -1.0, -1.5, 0.0])
    steps = [
        Step(name="wait", robots=["right"], operations=[Operation(name="here", hold=["flex"], actions=[stand])]),
        Step(name="flex", robots=["left"], operations=[Operation(name="hand", actions=[stand, *finger_moves])]),
    ]
    data = task_source(PlanAssembly.Goal(task=Task(steps=steps)))
    return task_from_data(data, load_cell(share_folder() / "config" / "held" / "cell.yaml"))


def test_a_typed_task_has_its_holds_and_finger_moves():
    task = typed(Action(type=Action.FINGERS, finger_names=["grip"], joints=[0.2], seconds=0.5))
    assert task.holds() == [(("wait", "here"), ("flex", "hand"))]
    move = task.steps[1].operations[0].actions[1]
    assert (move.positions, move.seconds) == ({"grip": 0.2}, 0.5)


def test_each_finger_value_needs_a_name():
    with pytest.raises(multi_robot_sequencer.InputError, match="finger_names needs one name"):
        typed(Action(type=Action.FINGERS, finger_names=["grip"], joints=[0.2, 0.3], seconds=0.5))


def test_a_finger_event_says_where_to_and_how_long():
    sent = messages.event(multi_robot_sequencer.Event(1.0, "left", "fingers", "left_grip", 0.2, 0.5))
    assert (sent.type, sent.name, sent.position, sent.seconds) == (Event.FINGERS, "left_grip", 0.2, 0.5)
