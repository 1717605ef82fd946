"""The report in headless Chromium, with no network. Any console error, or any request, fails a test."""

import os
import shutil
from dataclasses import replace
from io import BytesIO

import numpy as np
import pytest
import trimesh
import yaml
from held_work import gripping, handover
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from report_support import TURN, sliders, step, visits

import multi_robot_sequencer
from multi_robot_sequencer import Event, report
from multi_robot_sequencer._checking import Mirror
from multi_robot_sequencer._files.poses import pose_from
from multi_robot_sequencer._kinematics.forward import flange
from multi_robot_sequencer._kinematics.playback import body_poses
from multi_robot_sequencer._model.plan import Interlock

PATIENCE = 120_000
"""Milliseconds. Without a graphics card, a busy machine takes seconds for a frame."""
RED = "e5222a"
BOTH_IN_THE_MIDDLE = [step("first", "left", 1.0), step("second", "right", 1.0)]

expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def browser():
    names = [os.environ.get("CHROMIUM") or "chromium", "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        give_up = pytest.fail if os.environ.get("CI") or os.environ.get("REQUIRE_BROWSER") else pytest.skip
        give_up("Chromium is not on PATH; install it, or name it in CHROMIUM")
    with sync_playwright() as playwright:
        flags = ["--host-resolver-rules=MAP * ~NOTFOUND", "--enable-unsafe-swiftshader"]
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def page(browser, tmp_path):
    with browser.new_context(offline=True, viewport={"width": 1000, "height": 700}) as context:
        context.set_default_timeout(PATIENCE)
        page, complaints = context.new_page(), []
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        own = ("data:", (tmp_path / "report.html").as_uri())
        page.on("request", lambda request: request.url.startswith(own) or complaints.append(request.url))
        yield page
        next_frame(page)
    assert complaints == []


@pytest.fixture
def show(page, tmp_path):
    def open_report(problem, plan):
        faults = report(problem, plan, tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        expect(page.locator("#loading")).to_have_count(0)
        return faults

    return open_report


def next_frame(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def in_replay(page, expression):
    return page.evaluate(f'import("main.js").then(({{ replay }}) => {expression})')


def scrub(page, time):
    page.locator("#scrub").fill(f"{time:g}")


def drawn_poses(page):
    columns = in_replay(page, "replay.cell.bodies.map(({ name, object }) => [name, object.matrixWorld.elements])")
    return {name: np.reshape(numbers, (4, 4)).T for name, numbers in columns}


def red_bodies(page):
    red = f'({{ object }}) => object.children[0]?.material.color.getHexString() === "{RED}"'
    return set(in_replay(page, f"replay.cell.bodies.filter({red}).map((body) => body.name)"))


def assert_drawn_as_planned(page, problem, plan, time):
    drawn, planned = drawn_poses(page), body_poses(problem, plan, [time])
    assert drawn.keys() == planned.keys()
    for name, pose in drawn.items():
        assert np.allclose(pose, planned[name][0], atol=1e-4), f"{name} at {time} s"


def picture(page):
    next_frame(page)
    return np.asarray(Image.open(BytesIO(page.screenshot(clip=page.locator("#view").bounding_box()))), dtype=int)


def test_scrubbing_the_example_moves_its_arms_tools_and_parts_as_planned(page, show, box2):
    plan = multi_robot_sequencer.plan(box2, scheduler="decentralized", iterations=1, workers=1)
    assert show(box2, plan) == []
    expect(page.locator("#verdict")).to_have_text("Valid plan")
    assert page.locator("#gantt .operation, #gantt .change").count() == len(plan.operations)
    at_home, first_picture = drawn_poses(page), picture(page)
    for time in np.linspace(0, plan.makespan, 7)[-2:0:-1].round(2):
        scrub(page, time)
        assert_drawn_as_planned(page, box2, plan, time)
    now = drawn_poses(page)
    moved = {name.partition("/")[0] for name in now if not np.allclose(now[name], at_home[name], atol=0.01)}
    assert moved >= set(box2.cell.arms)
    assert (np.abs(picture(page) - first_picture).max(axis=2) > 30).mean() > 0.005


@pytest.mark.filterwarnings("ignore:.*never detached")
def test_sliding_and_mimic_joints_and_a_carried_part_are_drawn_as_planned(page, show, tmp_path):
    bar = {"xyz": [0.3, 0, 0.5], "shapes": [{"box": [0.4, 0.02, 0.02]}]}
    problem = sliders(tmp_path, [step("take", "left", 1.0, {"attach": "bar"})], {"bar": bar})
    show(problem, plan := visits(problem, 0))
    for time in (4.2, 0.7):
        scrub(page, time)
        assert_drawn_as_planned(page, problem, plan, time)


@pytest.mark.parametrize(("make", "times"), [(gripping, (2.2, 2.5, 2.9, 4)), (handover, (6, 6.8, 9))])
def test_fingers_and_a_part_that_is_handed_over_are_drawn_as_planned(page, show, tmp_path, make, times):
    problem, plan = make().read(tmp_path)
    assert show(problem, plan) == []
    for time in times:
        scrub(page, time)
        assert_drawn_as_planned(page, problem, plan, time)


def test_the_controls_the_charts_and_the_panel_share_one_clock(page, show, tmp_path):
    problem = sliders(tmp_path, BOTH_IN_THE_MIDDLE)
    show(problem, visits(problem, 0, 3, fallback=True, record={"baseline": 10.0, "scheduler": "by hand"}))
    for text in ("8.00 s", "20% below the baseline", "38% gap to the bound", "This is the baseline plan"):
        expect(page.locator("#cycle")).to_contain_text(text)
    expect(page.locator("#record")).to_contain_text("by hand")

    scrub(page, 1)  # Half way through a cubic, each joint runs at 1.5 times its mean speed.
    expect(page.locator("#headings")).to_contain_text("50% left: slide")
    expect(page.locator("#arms .doing")).to_have_text(["going to first.work", "waiting for left"])
    page.locator("#gantt .operation").last.click()
    assert float(page.locator("#scrub").input_value()) == pytest.approx(5.5, abs=0.05)
    page.locator("#waits button").click()
    page.keyboard.press("Shift+ArrowRight")
    expect(page.locator("#time")).to_have_text("1.00 / 8.00 s")

    page.locator("#speed").select_option("10")
    page.locator("#play").click()
    expect(page.locator("#time")).to_have_text("8.00 / 8.00 s")
    expect(page.locator("#play")).to_have_text("Play")


def test_an_invalid_plan_opens_at_its_fault_with_the_bodies_marked(page, show, tmp_path):
    problem = sliders(tmp_path, BOTH_IN_THE_MIDDLE, fixtures={"floor": {"shapes": [{"box": [3, 1, 0.1]}]}})
    (fault,) = show(problem, visits(problem, 0, 0))
    expect(page.locator("#verdict")).to_have_text("Invalid plan: 1 fault")
    expect(page.locator("#faults button")).to_have_text(fault.message)
    assert float(page.locator("#scrub").input_value()) == pytest.approx(fault.time)
    assert red_bodies(page) == set(page.locator(".at-fault").all_text_contents()) == {"left/carriage", "right/carriage"}


def test_with_no_plan_each_fault_shows_its_posture_or_its_waypoint(page, show, tmp_path):
    far = {"name": "far", "operations": [{"name": "work", "actions": [{"move": {"xyz": [0, 2, 0.4]}}]}]}
    wall = {"xyz": [0, 0, 0.5], "shapes": [{"sphere": 0.1}]}
    faults = show(sliders(tmp_path, [step("first", "left", 1.0), far], fixtures={"wall": wall}), None)
    expect(page.locator("#verdict")).to_have_text(f"No plan: {len(faults)} faults")
    expect(page.locator("#timeline")).to_be_hidden()

    page.locator("#faults button", has_text="wall").click()
    assert red_bodies(page) == {"left/carriage", "wall"}
    assert drawn_poses(page)["left/carriage"][0, 3] == pytest.approx(0, abs=1e-6)

    page.locator("#faults button", has_text="far").first.click()
    assert red_bodies(page) == set()
    dots = "replay.faultPoints.group.children.filter((dots) => dots.visible).at(-1)"
    assert in_replay(page, f"[...{dots}.geometry.attributes.position.array]") == pytest.approx([0, 2, 0.4])


def test_with_no_plan_a_carried_part_is_drawn_where_it_collides(page, show, tmp_path):
    bar = {"xyz": [-0.5, 0.3, 0.5], "shapes": [{"sphere": 0.05}]}
    post = {"xyz": [0, 0.3, 0.5], "shapes": [{"sphere": 0.05}]}
    there, back = ({"move": {"joints": [slide, TURN]}} for slide in (1.0, 0.5))
    carry = step("carry", "left", 0.5, {"attach": "bar"}, there, back, {"detach": "bar"})
    show(sliders(tmp_path, [carry], {"bar": bar}, fixtures={"post": post}), None)
    assert red_bodies(page) == {"bar", "post"}
    poses = drawn_poses(page)
    assert np.linalg.norm(poses["bar"][:3, 3] - poses["post"][:3, 3]) < 0.11


def test_with_no_plan_the_sliders_pose_the_arms_and_say_what_collides(page, show, tmp_path):
    trimesh.creation.box([0.2, 0.4, 0.4]).export(tmp_path / "block.stl")
    block = {"xyz": [-0.5, 0, 0.5], "shapes": [{"mesh": "block.stl"}]}
    problem = sliders(tmp_path, [step("first", "right", 0.9)], fixtures={"block": block})
    assert show(problem, None) == []
    readout = page.locator("#contacts")
    expect(readout).to_have_text("No collision")

    page.get_by_role("slider", name="left slide").fill("0.5")  # Wholly inside the block.
    expect(readout).to_have_text("left/carriage and block collide")
    assert red_bodies(page) == {"left/carriage", "block"}

    page.get_by_label("Waypoint", exact=True).select_option(label="first.work, action 1")
    page.get_by_role("slider", name="left slide").fill("0.995")
    expect(readout).to_have_text("left/carriage and right/carriage are 5.0 mm apart (clearance 10.0 mm)")

    typed = page.get_by_role("spinbutton", name="left turn")
    typed.fill("9")
    typed.blur()
    expect(page.locator(".home")).to_have_text(["home: [0.995, 3]", f"home: [0.9, {TURN}]"])
    move = yaml.safe_load(page.locator(".point").first.text_content())["move"]
    np.testing.assert_allclose(pose_from(**move), flange(problem.cell.arms["left"], [0.995, 3]), atol=2e-4)

    page.get_by_role("button", name="Back to home").first.click()
    expect(readout).to_have_text("No collision")
    assert red_bodies(page) == set()


def test_the_collision_readout_agrees_with_the_checker(page, show, box2):
    problem, rng = replace(box2, task=replace(box2.task, steps=())), np.random.default_rng(0)
    show(problem, None)
    arms = problem.cell.arms
    trials = [[(arm.home + rng.uniform(-1.5, 1.5, arm.dof)).tolist() for arm in arms.values()] for _ in range(60)]
    find = "(postures) => (replay.cell.pose(0, { postures }), posing.contacts.find().map((found) => found.bodies))"
    found = page.evaluate(f'import("main.js").then(({{ replay, posing }}) => {trials}.map({find}))')
    with Mirror(problem) as mirror:
        checked = [mirror.posture_faults(dict(zip(arms, postures, strict=True))) for postures in trials]
    shown = {(k, frozenset(pair)) for k, pairs in enumerate(found) for pair in pairs}
    faulty = {(k, frozenset(fault.bodies)) for k, faults in enumerate(checked) for fault in faults}
    assert len(faulty) > 100
    assert faulty <= shown
    assert len(shown) <= 1.03 * len(faulty)  # The checker forgives half a millimetre of overlap.


def test_a_malformed_plan_still_gets_a_page(page, show, tmp_path):
    problem = sliders(tmp_path, BOTH_IN_THE_MIDDLE)
    plan = visits(problem, 0, 4)
    left, right = plan.trajectories.values()
    spoiled = replace(
        plan,
        makespan=float("nan"),
        trajectories={"left": replace(left, times=left.times[::-1]), "right": right, "stranger": right},
        operations=(replace(plan.operations[0], robot="stranger"), replace(plan.operations[1], end=-1.0)),
        events=(Event(float("inf"), "left", "attach", "nothing"),),
        record={"baseline": "unknown", "nested": {"dtype": [1, None]}},
    )
    faults = show(problem, spoiled)
    expect(page.locator("#faults button")).to_have_text([fault.message for fault in faults])
    scrub(page, 6)
    poses = drawn_poses(page)
    assert [poses[f"{arm}/carriage"][0, 3] for arm in ("left", "right")] == pytest.approx([-1, 0], abs=1e-6)


def test_one_arm_with_no_steps_gets_a_page(page, show, tmp_path):
    problem = sliders(tmp_path, [], arms=["left"])
    assert show(problem, visits(problem)) == []
    expect(page.locator("#title")).to_have_text("1 arm, 0 steps")
    expect(page.locator("#arms .doing")).to_have_text("no work")


@pytest.mark.parametrize("departure", [2, 0], ids=["valid", "invalid"])
def test_names_stay_text(page, show, tmp_path, departure):
    arms = ["<img src=x onerror=alert(1)>", "__proto__"]
    steps = ["</script><u>$data ${x}", "<!-- &amp; \"Schraube größer\" '螺丝'"]
    note = "<u>underlined</u>"
    problem = sliders(tmp_path, [step(name, arm, 1.0) for name, arm in zip(steps, arms, strict=True)], arms=arms)
    faults = show(problem, visits(problem, 0, departure, record={note: note}))
    assert bool(faults) == (departure == 0)
    assert page.locator("img, u").count() == 0
    expect(page.locator(".row-name")).to_have_text(arms)
    expect(page.locator("#record dd")).to_have_text(note)
    expect(page.locator("#gantt .operation title")).to_contain_text(steps)
    expect(page.locator("#faults" if faults else "#waits")).to_contain_text(f"{arms[0]}/carriage")


def test_without_webgl_the_charts_remain_and_the_page_says_why(page, show, tmp_path):
    page.add_init_script("HTMLCanvasElement.prototype.getContext = () => null")
    problem = sliders(tmp_path, BOTH_IN_THE_MIDDLE)
    show(problem, visits(problem, 0, 0))
    expect(page.locator("#view")).to_contain_text("needs WebGL 2")
    expect(page.locator("#gantt .operation")).to_have_count(2)
    expect(page.locator("#faults button")).to_have_count(1)


def test_interlocks_are_drawn_and_pass_a_delay_on(page, show, tmp_path):
    problem = sliders(tmp_path, BOTH_IN_THE_MIDDLE, interlocks=True)
    plan = visits(problem, 0, 4, interlocks=(Interlock("right", 4.0, "left", 3.5),))
    assert show(problem, plan) == []
    expect(page.locator("#gantt .interlocks title")).to_have_text("right waits at 4.00 s until left has reached 3.50 s")
    page.locator("#delay-at").fill("2.5")
    page.locator("#replay-delay").click()
    expect(page.locator("#delay-outcome")).to_have_text("The cycle takes 11.50 s. Held up: right for 2.50 s.")
    in_replay(page, "replay.clock.pause()")
    for time, own in ((5.0, {"left": 2.5, "right": 4.0}), (7.5, {"left": 4.5, "right": 5.0})):
        scrub(page, time)
        for arm, at in own.items():
            planned = body_poses(problem, plan, [at])[f"{arm}/carriage"][0]
            assert np.allclose(drawn_poses(page)[f"{arm}/carriage"], planned, atol=1e-4)
    page.locator("#on-time").click()
    assert_drawn_as_planned(page, problem, plan, 7.5)
