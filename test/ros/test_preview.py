"""What RViz shows, by a stand-in that gets only some of the frames."""

from dataclasses import replace

import numpy as np
import pytest
import ros_errand
from ros_support import connected

# isort: split
from rclpy.parameter import Parameter
from rviz_stand_in import Display
from visualization_msgs.msg import InteractiveMarkerFeedback, Marker, MarkerArray
from visualization_msgs.srv import GetInteractiveMarkers

from multi_robot_sequencer._ros._preview.captions import caption, explained_captions, quick_captions
from multi_robot_sequencer._ros._preview.preview import Preview


class Bench:
    """A preview of the errand, paused, in the frame `hall`. The test says what the real arms do."""

    def __init__(self, client, folder):
        self.client, self.status, self.explanations = client, None, []
        self.problem, self.plan = ros_errand.errand(folder)
        self.positions = {"a": np.zeros(1), "b": np.zeros(1)}
        sources = lambda: self.status, lambda: self.positions, lambda *job: self.explanations.append(job)
        self.preview = Preview(client, self.problem.cell, "hall", *sources)
        self.frames = {topic: client.collect(MarkerArray, f"~/{topic}") for topic in ("view", "preview")}
        self.set(paused=True)
        self.show(self.problem)

    def show(self, problem):
        self.problem, self.plan = problem, replace(self.plan)
        self.preview.show(problem, self.plan, quick_captions(self.plan))

    def set(self, **values):
        given = [Parameter(f"preview_{name}", value=value) for name, value in values.items()]
        return all(result.successful for result in self.client.set_parameters(given))

    def run(self, moment, state="executing", **others):
        self.status = ros_errand.status(self.problem, self.plan, moment, state, **others)
        self.positions = {arm: motion.sample(moment) for arm, motion in self.plan.trajectories.items()}

    def look(self, display=None, topic="view"):
        """A display after one more frame, having missed those before it."""
        self.frames[topic].clear()
        self.client.until(lambda: len(self.frames[topic]) > 2)
        return (display or Display("hall")).take(self.frames[topic][-1])

    def controls(self):
        answer = self.client.call(GetInteractiveMarkers, "~/controls/get_interactive_markers")
        return {marker.name: marker for marker in answer.markers}


@pytest.fixture
def bench(tmp_path):
    with connected() as client:
        yield Bench(client, tmp_path)


def test_it_says_whether_it_shows_a_preview_an_execution_or_a_stop(bench):
    bench.set(time=1.1)
    assert bench.look().status() == ["PREVIEW  1.1 of 3.3 s  (paused)", "a: a.press", "b: going to b.press"]
    bench.run(0.5, waiting={"b": "a to reach 1.00 s"}, speed=0.2)
    assert bench.look().status() == [
        "EXECUTING  0.5 of 3.3 s  (at 20%)",
        "a: going to a.press",
        "b: waits for a to reach 1.00 s",
    ]
    bench.run(0.6, "stopped", reason="Tür offen")
    assert bench.look().status()[::3] == ["STOPPED  0.6 of 3.3 s", "Tur offen"]


def test_after_a_stop_nothing_goes_on_building_until_the_preview_is_asked_for(bench):
    bench.set(paused=False, speed=8.0)
    bench.run(1.7 - 1e-6, "stopped")
    for _ in range(2):
        assert bench.look().places("parts", Marker.SPHERE, solid=True) == [-0.25]
        assert bench.look(topic="preview").places("ball", Marker.SPHERE, solid=False) == [-0.25]
    assert all(marker.color.a == 1 for marker in bench.look().drawn())

    bench.show(bench.problem)
    view = bench.look()
    assert view.status()[0].startswith("PREVIEW")
    assert view.places("parts", Marker.SPHERE, solid=True) == [-0.25]


def test_the_real_arms_are_where_their_joint_states_say_with_their_tools_and_parts(bench):
    bench.run(1.1)
    bench.positions["a"] = np.array([0.4])
    view = bench.look()
    assert view.places("arm a", Marker.CUBE, solid=True) == [-0.1]
    assert view.places("arm a", Marker.CYLINDER, solid=True) == [-0.1]
    assert view.places("parts", Marker.SPHERE, solid=True) == [-0.1]


def test_the_preview_is_a_ghost_that_never_coincides_with_a_real_body(bench):
    assert bench.look().places("arm a", Marker.CUBE, solid=False) == []
    bench.set(time=0.5)
    view = bench.look()
    assert [view.places("arm a", Marker.CUBE, solid) for solid in (True, False)] == [[-0.5], [-0.25]]
    real, ghost = (marker for marker in view.drawn("arm a") if marker.type == Marker.CUBE)
    assert ghost.scale.x > real.scale.x

    del bench.positions["a"]
    view = bench.look(view)
    assert view.places("arm a", Marker.CUBE, solid=True) == []
    assert view.status()[-1] == "no joint states of a"


@pytest.mark.parametrize("topic", ["view", "preview"])
def test_a_slow_viewer_and_a_late_one_are_right_at_their_next_frame(bench, topic):
    bench.set(time=1.5)
    slow = bench.look(topic=topic)
    before = len(slow.drawn())
    bench.show(replace(bench.problem, task=replace(bench.problem.task, parts={})))
    bench.set(time=1.5)
    late = Display("hall")
    for display in (slow, late):
        bench.look(display, topic)

    assert sorted(slow.drawn(), key=str) == sorted(late.drawn(), key=str)
    assert before - len(slow.drawn()) == {"view": 2, "preview": 1}[topic]
    assert any("rail" in namespace for namespace in late.checkboxes())


def test_one_checkbox_hides_an_arm(bench):
    assert bench.look().checkboxes() == {"arm a", "arm b", "parts", "fixture rail", "status"}


def test_the_controls_pause_scrub_and_set_the_speed_but_not_while_the_arms_move(bench):
    publisher = bench.client.create_publisher(InteractiveMarkerFeedback, "~/controls/feedback", 10)
    bench.client.until(publisher.get_subscription_count)

    heard = bench.client.collect(InteractiveMarkerFeedback, "~/controls/feedback")

    def use(name, event=InteractiveMarkerFeedback.BUTTON_CLICK, **fields):
        heard.clear()
        publisher.publish(InteractiveMarkerFeedback(marker_name=name, event_type=event, **fields))
        bench.client.until(lambda: heard)
        return bench.look().status()[0]

    bench.look()
    bar = bench.controls()["time"].pose
    pressed = use(
        "time", InteractiveMarkerFeedback.MOUSE_DOWN, pose=bar, mouse_point=bar.position, mouse_point_valid=True
    )
    assert pressed == "PREVIEW  1.6 of 3.3 s  (paused)"
    assert bench.look().places("status", Marker.SPHERE, solid=True) == [0]
    bar.position.x += 10
    assert use("time", InteractiveMarkerFeedback.POSE_UPDATE, pose=bar) == "PREVIEW  3.3 of 3.3 s  (paused)"
    assert use("play / pause").endswith("(x1)")
    assert [use(name)[-5:] for name in ("faster", "slower", "slower")] == [" (x2)", " (x1)", "x0.5)"]
    assert not any([bench.set(speed=0.0), bench.set(time=-1.0), bench.set(paused="yes")])

    bench.run(0.5)
    assert use("play / pause").startswith("EXECUTING")
    assert bench.controls() == {}


def test_a_wait_is_explained_once_somebody_watches(bench):
    b = bench.plan.trajectories["a"]
    waiting = replace(
        b, times=np.r_[0, b.times + 1.2], positions=b.positions[[0, *range(6)]], velocities=b.velocities[[0, *range(6)]]
    )
    operations = [replace(each, start=2.2, end=2.4) if each.robot == "b" else each for each in bench.plan.operations]
    plan = replace(bench.plan, trajectories={"a": b, "b": waiting}, operations=tuple(operations), events=())
    assert caption(quick_captions(plan), "b", 0.5) == "waiting before b.press"

    bench.look()
    problem, _, deliver = bench.explanations[-1]
    deliver(explained_captions(problem, plan, lambda: False))
    assert bench.look().status()[-1] == "b: waits for a to clear the way"
    bench.explanations.clear()
    bench.look()
    assert bench.explanations == []
