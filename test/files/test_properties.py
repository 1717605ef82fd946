"""However a file is spoilt, a loader gives a result or a message with a place, and nothing else."""

import copy
import json
import random
import re
import warnings

import numpy as np
import pytest
import yaml
from awkward_plan import PLAN
from files_support import CELL, TASK, URDF, Folder
from two_arms import TWO_ARMS

from multi_robot_sequencer._files import InputWarning, load, plan_from_json, plan_to_json, salvage
from multi_robot_sequencer._model.errors import InputError

ROUNDS = 150
VALUES = [
    None,
    True,
    0,
    -1,
    1e-300,
    1e9,
    1e300,
    "",
    "x",
    "\0",
    "\ud800",
    "any",
    "left",
    "cup",
    "table",
    "block",
    "carry",
]
VALUES += [[], {}, [[]], [None], [0, 0], [0, 0, 0], ["carry", 1], {"x": None}, {"shapes": []}, [{}], "nan", "/", "."]
WORDS = [
    "",
    " ",
    "\n",
    "-",
    ":",
    "[",
    "}",
    '"',
    "&a",
    "*a",
    "<<",
    "0",
    "-1",
    "nan",
    "inf",
    "1e99",
    "<",
    "/>",
    "\0",
    "$",
]


def spoilt_data(data, rng):
    """A copy with up to three values replaced, removed, renamed or repeated."""
    data = copy.deepcopy(data)
    for _ in range(rng.randint(1, 3)):
        slots, stack = [], [data]
        while stack:
            holder = stack.pop()
            for key in holder if isinstance(holder, dict) else range(len(holder)):
                slots.append((holder, key))
                stack += [holder[key]] if isinstance(holder[key], dict | list) else []
        if not slots:
            break
        (holder, key), (other, other_key), draw = rng.choice(slots), rng.choice(slots), rng.random()
        if draw < 0.5:
            holder[key] = copy.deepcopy(rng.choice(VALUES))
        elif draw < 0.7:
            holder[key] = copy.deepcopy(other[other_key])
        elif draw < 0.8:
            del holder[key]
        elif isinstance(holder, dict):
            holder[rng.choice([key[1:], str(other_key)])] = holder.pop(key)
        else:
            holder.append(copy.deepcopy(holder[key]))
    return data


def spoilt_text(text, rng):
    words = re.findall(r"[\w.]+|.|\n", text)
    for _ in range(rng.randint(1, 2)):
        words[rng.randrange(len(words))] = rng.choice(rng.choice([WORDS, words]))
    return "".join(words)


def loads(folder):
    """Whether the files load. Either outcome must be sound."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", InputWarning)
        try:
            problem, loaded = load(folder.cell, folder.task), True
        except InputError as error:
            assert error.problems
            assert all(message.startswith(str(folder.path)) for message in error.problems)
            problem, loaded = salvage(folder.cell, folder.task), False
    if problem is not None:
        assert_sound(problem)
    return loaded


def assert_sound(problem):
    for arm in problem.cell.arms.values():
        assert ((arm.lower <= arm.home) & (arm.home <= arm.upper)).all()
        assert all(np.isfinite(limit).all() and (limit > 0).all() for limit in (arm.velocity, arm.acceleration))
        assert arm.mounted is None or arm.mounted in arm.tools
    keys = {(step.name, operation.name) for step in problem.task.steps for operation in step.operations}
    assert all(earlier in keys for earlier, _ in problem.task.precedence())
    for step in problem.task.steps:
        assert step.robots and step.operations and problem.cell.arms.keys() >= set(step.robots)
        for operation in step.operations:
            assert type(operation.actions[0]).__name__ in ("Move", "JointMove")
            assert operation.may_touch() - set(operation.touch) <= problem.task.parts.keys()


@pytest.mark.parametrize(("name", "text"), [("cell.yaml", CELL), ("task.yaml", TASK)], ids=["cell", "task"])
def test_spoilt_values(folder, name, text):
    rng, data = random.Random(0), yaml.safe_load(text)
    outcomes = {loads(folder.write(name, json.dumps(spoilt_data(data, rng)))) for _ in range(ROUNDS)}
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("name", "text"), [("cell.yaml", CELL), ("task.yaml", TASK), ("arm.urdf", URDF)], ids=["cell", "task", "urdf"]
)
def test_spoilt_text(folder, name, text):
    rng = random.Random(0)
    assert {loads(folder.write(name, spoilt_text(text, rng))) for _ in range(ROUNDS)} == {True, False}


@pytest.mark.parametrize("name", sorted(TWO_ARMS.keys() - {"task.yaml"}))
def test_spoilt_moveit_files(tmp_path, name):
    rng, folder = random.Random(0), Folder(tmp_path, TWO_ARMS)
    assert {loads(folder.write(name, spoilt_text(TWO_ARMS[name], rng))) for _ in range(ROUNDS // 3)} == {True, False}


def test_spoilt_plans():
    rng, data, outcomes = random.Random(0), json.loads(plan_to_json(PLAN)), set()
    for _ in range(ROUNDS):
        try:
            plan = plan_from_json(json.dumps(spoilt_data(data, rng)))
        except InputError as error:
            assert error.problems and all(message.startswith("plan") for message in error.problems)
            outcomes.add(False)
        else:
            assert plan_to_json(plan_from_json(plan_to_json(plan))) == plan_to_json(plan)
            outcomes.add(True)
    assert outcomes == {True, False}
