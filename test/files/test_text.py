"""Files as people save them, the limits on their size, and what they cannot do."""

import codecs
import json
import os
import stat
import sys

import numpy as np
import pytest
import yaml
from files_support import CELL, TASK, URDF

from multi_robot_sequencer._files import limits
from multi_robot_sequencer._files.text import write_text
from multi_robot_sequencer._model.errors import InputError

SAVINGS = {
    "utf-8": lambda text: text.encode(),
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with a mark": lambda text: codecs.BOM_UTF16_LE + text.encode("utf-16-le"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_encoding_gives_the_same_problem(folder, saving):
    for name, text in (("cell.yaml", CELL), ("task.yaml", TASK), ("arm.urdf", URDF)):
        folder.write(name, SAVINGS[saving](text.replace("carry", "tragé").replace("swing", "drehung_ä")))
    problem = folder.load()
    assert problem.cell.arms["left"].joint_names == ("rail", "drehung_ä")
    assert [(step.name, folder.local(step.place)) for step in problem.task.steps] == [
        ("tragé", "task.yaml:4"),
        ("rest", "task.yaml:17"),
    ]


def test_a_legacy_code_page_is_refused_at_its_line(folder):
    folder.write("task.yaml", TASK.replace("rest", "ruhé").encode("cp1252"))
    assert folder.problem() == "task.yaml:17: not valid UTF-8 text; save the file as UTF-8"


@pytest.mark.parametrize("indent", [None, 2, "\t"])
def test_json_is_read(folder, indent):
    folder.write("cell.yaml", json.dumps(yaml.safe_load(CELL), indent=indent))
    folder.write("task.yaml", json.dumps(yaml.safe_load(TASK.replace("rest", "\U0001f527")), indent=indent))
    problem = folder.load()
    assert problem.cell.clearance == 0.02
    assert [step.name for step in problem.task.steps] == ["carry", "\U0001f527"]


def test_a_duplicate_key_is_refused_in_json_too(folder):
    assert "'steps' is given twice" in folder.write("task.yaml", '{"steps": [], "steps": []}').problem()


@pytest.mark.parametrize(("text", "value"), [("1e-2", 0.01), ("1E-2", 0.01), (".5", 0.5), ("+5.", 5), ("010", 10)])
def test_a_number_is_read_as_it_looks(folder, text, value):
    task = folder.edit("task.yaml", "wait: 0.5", f"wait: {text}").load().task
    assert task.steps[1].operations[0].actions[1].seconds == value


@pytest.mark.parametrize("name", ["no", "010", "1.10", "1e3", "null", "2026-01-02", "1:30", "True"])
def test_a_name_stays_text(folder, name):
    task = folder.edit("task.yaml", "carry", name).load().task
    assert task.steps[0].name == name
    assert task.steps[1].operations[0].after == ((name, "place"),)


def test_anchors_and_merge_keys_with_the_own_key_first_and_then_the_earlier_merge(folder):
    folder.edit("cell.yaml", "robots:", "x-slow: &slow {acceleration: 1, prefix: s_}\nrobots:")
    folder.edit("cell.yaml", "  left:", "  left: &arm")
    folder.edit("cell.yaml", "fixtures:", "  right: {prefix: r_, <<: [*slow, *arm], base: {xyz: [0, 2, 0]}}\nfixtures:")
    right = folder.load().cell.arms["right"]
    assert (right.prefix, right.joint_names, right.mounted) == ("r_", ("r_rail", "r_swing"), "cup")
    assert right.acceleration.tolist() == [1, 1]


def test_a_pose_in_a_body_is_composed_with_its_starting_pose(folder):
    folder.edit("task.yaml", "[0.4, 0, 0.25],", "[0.4, 0, 0.25], quat: [0, 0, 0.70710678, 0.70710678],")
    folder.edit("task.yaml", "xyz: [0.4, 0, 0.3]", "in: block, xyz: [0.1, 0, 0], rpy: [1.57079633, 0, 0]")
    pose = folder.load().task.steps[0].operations[0].actions[0].pose
    np.testing.assert_allclose(pose[:3], [[0, 0, 1, 0.4], [1, 0, 0, 0.1], [0, 1, 0, 0.25]], atol=1e-7)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "the file is empty"),
        ("# nothing\n", "the file is empty"),
        ("steps: []\n---\nsteps: []\n", "a second document"),
        ("- a\n", "must be a mapping, not a list"),
        ("steps: &a [*a]\n", "has no complete anchor"),
        ("steps: " + "[" * 500, f"nested deeper than the limit of {limits.NESTING}"),
        ("steps: [" + "{}," * (limits.STEPS + 1) + "]", "more than the limit of 10,000"),
        (
            "x-0: &a0 [0]\n" + "".join(f"x-{k + 1}: &a{k + 1} [{f'*a{k},' * 9}]\n" for k in range(20)),
            "with aliases expanded",
        ),
    ],
    ids=["empty", "comment", "documents", "list", "own alias", "nesting", "steps", "aliases"],
)
def test_a_malformed_or_oversized_task_is_refused(folder, text, cause):
    assert cause in folder.write("task.yaml", text).problem()


def test_too_many_arms_are_refused(folder):
    folder.write("cell.yaml", "robots:\n" + "".join(f"  r{k}: {{}}\n" for k in range(limits.ARMS + 1)))
    assert "65 entries, more than the limit of 64" in folder.problem()


@pytest.mark.parametrize("name", ["task.yaml", "arm.urdf"])
def test_a_file_past_the_size_limit_is_refused(folder, name):
    os.truncate(folder.path / name, limits.DOCUMENT_BYTES + 1)
    assert f"{name}: larger than the limit of 16 MB" in folder.problem()


def test_a_task_cannot_run_code_through_a_tag(folder):
    folder.write("task.yaml", f"steps: !!python/object/apply:os.mkdir ['{folder.path}/ran']")
    assert "is not supported" in folder.problem()
    assert not (folder.path / "ran").exists()


@pytest.mark.parametrize("package", ["eager_package", "eager_package.inner"])
def test_a_task_cannot_run_code_through_a_package_name(folder, monkeypatch, package):
    folder.write("site/eager_package/__init__.py", f"import os; os.mkdir('{folder.path}/ran')")
    monkeypatch.syspath_prepend(folder.path / "site")
    folder.edit("task.yaml", "box: [0.04, 0.04, 0.04]", f"mesh: 'package://{package}/part.stl'").problem()
    assert not (folder.path / "ran").exists()
    assert "eager_package" not in sys.modules


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_text(tmp_path / "plan.json", "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"plan.json": "old"}


def test_a_write_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write_text(link, "new")
    assert link.is_symlink()
    assert (target.read_text(), stat.S_IMODE(target.stat().st_mode)) == ("new", 0o600)
