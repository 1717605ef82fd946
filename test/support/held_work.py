"""Held work, a handover, fingers and a stack, for the two gantries of `checking_support`. Each case is valid."""

from checking_support import GANTRY, Case, box, down

FINGER = '<collision><origin xyz="0 0 0.05"/><geometry><box size="0.02 0.004 0.1"/></geometry></collision>'
JAWS = f"""<link name="left">{FINGER}</link><link name="right">{FINGER}</link>
  <joint name="grip" type="prismatic"><parent link="flange"/><child link="left"/><origin xyz="0 0.02 0"/>
    <axis xyz="0 1 0"/><limit lower="0" upper="0.08" velocity="1" effort="1"/></joint>
  <joint name="mirror" type="prismatic"><parent link="flange"/><child link="right"/><origin xyz="0 -0.02 0"/>
    <axis xyz="0 1 0"/><limit lower="-0.08" upper="0" velocity="1" effort="1"/><mimic joint="grip" multiplier="-1"/>
  </joint>
</robot>"""


def move(x, y, z, **more):
    return {"move": down(x, y, z, **more)}


def fingers(value):
    return {"fingers": {"grip": value}, "seconds": 0.5}


def operation(name, *actions, **keys):
    return {"name": name, "actions": list(actions), **keys}


def dip(name, x, y, z, *actions, lift=0.08, **keys):
    return operation(name, move(x, y, z + lift), move(x, y, z), *actions, move(x, y, z + lift), **keys)


def step(name, robot, *operations, **keys):
    return {"name": name, "tool": "cup", "operations": list(operations), **({"robot": robot} if robot else {}), **keys}


def _bar_case(steps, programs):
    return Case(task={"parts": {"bar": box((0.4, 0.04, 0.04), -0.4, -0.3, 0.02)}, "steps": steps}, programs=programs)


def _pick():
    return dip("pick", -0.55, -0.3, 0.04, {"attach": "bar"}, touch=["table"])


def held():
    """From 4 s to 9 s, `a` holds a bar; `b` presses 10 mm into it, from 5.5 s to 8.5 s."""
    show = move(-0.15, 0, 0.3)
    holder = step(
        "carry",
        "a",
        _pick(),
        operation("present", show, {"signal": "ready"}, hold=["work"]),
        operation("withdraw", show, {"signal": "done"}),
        dip("place", -0.55, 0.3, 0.04, {"detach": "bar"}, touch=["table"]),
    )
    worker = step("work", "b", dip("press", 0.15, 0, 0.29, {"wait": 1.0}, touch=["bar"]))
    program = [("carry", "pick"), ("carry", "present"), 5.0, ("carry", "withdraw"), ("carry", "place")]
    return _bar_case([holder, worker], {"a": program, "b": [4.5, ("work", "press")]})


def handover():
    """`a` offers a bar from 4 s on. `b` attaches it at 6.5 s, `a` detaches it at 7 s, and `b` leaves at 8.5 s."""
    offer = move(-0.15, 0, 0.3)
    giver = step(
        "give",
        "a",
        _pick(),
        operation("offer", offer, {"signal": "ready"}, hold=["take.grab"]),
        operation("let_go", offer, {"detach": "bar"}, move(-0.15, 0, 0.38)),
    )
    taker = step(
        "take",
        "b",
        operation("grab", move(0.15, 0, 0.38), move(0.15, 0, 0.3), {"attach": "bar"}, hold=["give.let_go"]),
        dip("place", 0.55, 0.3, 0.04, {"detach": "bar"}, touch=["table"]),
    )
    programs = {
        "a": [("give", "pick"), ("give", "offer"), 3.0, ("give", "let_go")],
        "b": [4.5, ("take", "grab"), 2.0, ("take", "place")],
    }
    return _bar_case([giver, taker], programs)


def gripping():
    """`a` opens its fingers from 22 mm to 72 mm off its axis, and shuts them again, with their tips 10 mm up."""
    steps = [step("try", "a", dip("flex", -0.4, 0, 0.01, fingers(0.05), fingers(0.0)))]
    files = {"gantry.urdf": GANTRY.replace("</robot>", JAWS)}
    return Case(task={"steps": steps}, programs={"a": [("try", "flex")], "b": []}, files=files)


def stacked():
    """`a` carries a tray with a gear on it, and attaches both."""
    parts = {"tray": box((0.2, 0.14, 0.02), -0.4, -0.3, 0.01), "gear": box((0.03, 0.03, 0.03), -0.34, -0.3, 0.035)}
    pick = dip("pick", -0.4, -0.3, 0.02, {"attach": "tray"}, {"attach": "gear"}, touch=["table", "gear"])
    place = dip("place", -0.4, 0.3, 0.02, {"detach": "tray"}, {"detach": "gear"}, touch=["table", "gear"])
    task = {"parts": parts, "steps": [step("carry", "a", pick, place)]}
    return Case(task=task, programs={"a": [("carry", "pick"), ("carry", "place")], "b": []})


def without(case, action):
    """Take an action out of every operation."""
    for each in (each for step in case.task["steps"] for each in step["operations"]):
        each["actions"] = [other for other in each["actions"] if other != action]
    return case
