"""The commands, as a user meets them: exit status, messages and files."""

import json
import os
import signal
import subprocess
import sys

import jsonschema
import pytest
import yaml
from files_support import Folder

from multi_robot_sequencer import _planner
from multi_robot_sequencer._cli.main import main
from multi_robot_sequencer._files import load_plan
from multi_robot_sequencer._model.errors import NoPlanError

COMMAND = [sys.executable, "-m", "multi_robot_sequencer"]
QUICK = ["--scheduler", "decentralized", "--iterations", "1"]


@pytest.fixture
def mrseq(capsys):
    """Runs a command, and gives its status, standard output and standard error."""

    def run(*words):
        capsys.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def starter(tmp_path, mrseq):
    assert mrseq("init", tmp_path)[0] == 0
    folder = Folder(tmp_path, {})
    folder.inputs, folder.plan = (folder.cell, folder.task), tmp_path / "plan.json"
    return folder


def test_what_init_writes_is_checked_planned_and_checked_again(starter, mrseq):
    assert mrseq("check", *starter.inputs) == (0, "no errors found: 2 arms, 2 steps\n", "")
    status, out, err = mrseq("plan", *starter.inputs, "-o", starter.plan, "--iterations", 3, "--seed", 4)
    plan = load_plan(starter.plan)
    assert (status, out, plan.record["seed"]) == (0, "", 4)
    assert "best" in err
    assert f"makespan {plan.makespan:.2f} s, bound {plan.lower_bound:.2f} s" in err.splitlines()[-1]
    assert mrseq("check", *starter.inputs, starter.plan) == (0, f"valid: makespan {plan.makespan:.2f} s\n", "")

    starter.edit("cell.yaml", "acceleration: 6", "acceleration: 1")
    status, out, err = mrseq("check", *starter.inputs, starter.plan)
    assert status == 1
    assert out.startswith("invalid")
    assert "accelerat" in err


@pytest.mark.parametrize("example", [[], ["--example", "4"]])
def test_the_schemas_of_init_accept_its_files_and_refuse_a_slip(tmp_path, mrseq, example):
    mrseq("init", tmp_path, *example)
    for name in ("cell", "task"):
        schema = json.loads((tmp_path / f"{name}.schema.json").read_text())
        text = (tmp_path / f"{name}.yaml").read_text()
        assert text.startswith(f"# yaml-language-server: $schema={name}.schema.json\n")
        jsonschema.validate(yaml.safe_load(text), schema)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(yaml.safe_load(text.replace("shapes", "shape")), schema)
    assert len(Folder(tmp_path, {}).load().cell.arms) == (4 if example else 2)


def test_init_replaces_nothing_of_the_users(tmp_path, mrseq):
    (tmp_path / "task.yaml").write_text("mine")
    status, _, err = mrseq("init", tmp_path)
    assert (status, "task.yaml: is already there" in err) == (2, True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"task.yaml": "mine"}
    assert mrseq("init", tmp_path, "--schemas")[0] == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cell.schema.json", "task.schema.json", "task.yaml"]


def test_check_lists_slips_and_geometric_causes_in_one_go(starter, mrseq):
    starter.edit("cell.yaml", "clearance:", "clearence:")
    starter.edit("task.yaml", "after: [lower] ", "after: [upper] ")
    starter.edit("task.yaml", "{xyz: [0, 0, 0.12]", "{xyz: [0.9, 0, 0.12]")
    status, out, err = mrseq("check", *starter.inputs)
    assert (status, out) == (2, "")
    for cause in ("did you mean 'clearance'?", "a precedence cycle", "out of reach"):
        assert cause in err


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("task.yaml", "touch: [table]  ", "touch: [tabel]  "),
        ("task.yaml", "attach: lower", "attach: lwoer"),
        ("task.yaml", "[-0.35, -0.35, 0.02]", "[-0.35, -0.35]"),
        ("cell.yaml", "[0, 0, -0.02]", "[0, 0, -2 cm]"),
        ("cell.yaml", "[0.6, 0, 0]", "[0.6, 0]"),
    ],
)
def test_check_adds_no_geometric_fault_that_only_comes_of_a_slip(starter, mrseq, name, old, new):
    problems = starter.edit(name, old, new).problems()
    status, _, err = mrseq("check", *starter.inputs)
    assert (status, starter.local(err).splitlines()) == (2, [f"error: {problem}" for problem in problems])


def test_a_doubt_is_a_warning_and_no_error(starter, mrseq):
    starter.edit("task.yaml", "speed: 0.2}   #", "speed: 200}   #")
    status, _, err = mrseq("check", *starter.inputs)
    assert status == 0
    assert err.startswith("warning: ")
    assert "200 m/s looks like millimetres" in err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--time-limit", "0"], "must be seconds"),
        (["--time-limit", "nan"], "must be seconds"),
        (["--seed", "-1"], "must be a whole number"),
        (["--iterations", "1.5"], "must be a whole number"),
        (["--workers", "0"], "must be a whole number"),
        (["--set", "cooling"], "must be KEY=VALUE"),
        (["--scheduler", "fastest"], "sampling"),
        (["--scheduler", "sa", "--set", "warmth=3"], "'warmth'"),
    ],
)
def test_a_bad_option_is_exit_2_and_keeps_the_old_plan(starter, mrseq, words, cause):
    starter.write("plan.json", "old")
    status, _, err = mrseq("plan", *starter.inputs, "-o", starter.plan, *words)
    assert (status, starter.plan.read_text()) == (2, "old")
    assert cause in err


@pytest.mark.parametrize(
    ("output", "cause"),
    [("task.yaml", "would replace the input"), ("urdf", "it is a folder"), ("none/plan.json", "No such file")],
)
def test_a_bad_output_is_refused_before_planning(starter, mrseq, monkeypatch, output, cause):
    monkeypatch.delattr(_planner, "plan")
    status, _, err = mrseq("plan", *starter.inputs, "-o", starter.path / output)
    assert status == 2
    assert cause in err


def test_an_operation_that_no_arm_can_perform_is_exit_2(starter, mrseq):
    starter.write("plan.json", "old").edit("task.yaml", "[0.35, 0.35, 0.02]", "[0.35, 3, 0.02]")
    status, _, err = mrseq("plan", *starter.inputs, "-o", starter.plan, *QUICK)
    assert (status, starter.plan.read_text()) == (2, "old")
    assert "upper" in err
    assert "out of reach" in err


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (NoPlanError("no way"), 1, "error: no way"),
        (KeyboardInterrupt(), 130, "interrupted"),
        (ZeroDivisionError("oops"), 70, "internal error: ZeroDivisionError: oops"),
    ],
)
def test_a_failed_search_keeps_the_old_plan(starter, mrseq, monkeypatch, error, status, message):
    def fail(*arguments, **options):
        raise error

    monkeypatch.delenv("MRSEQ_TRACEBACK", raising=False)
    monkeypatch.setattr(_planner, "plan", fail)
    starter.write("plan.json", "old")
    result = mrseq("plan", *starter.inputs, "-o", starter.plan, "--quiet")
    assert (result[0], starter.plan.read_text()) == (status, "old")
    assert result[2].startswith(message)


@pytest.mark.parametrize(("compiling", "left"), [(0, 30), (25, 55)])
def test_the_time_limit_counts_from_the_start_but_for_compilation(starter, monkeypatch, compiling, left):
    given = {}

    def note(problem, **options):
        given.update(options)
        raise NoPlanError("noted")

    monkeypatch.setattr(_planner, "plan", note)
    monkeypatch.setattr(_planner, "warm_up", lambda: compiling)
    monkeypatch.setattr("time.monotonic", lambda: 1020.0)
    main(["plan", *map(str, starter.inputs), "-o", str(starter.plan), "--time-limit", "50"], started=1000.0)
    assert left - 1 < given["time_limit"] < left


@pytest.mark.usefixtures("warm")
def test_compile_says_where_the_cache_is_and_refuses_one_that_cannot_be_written(mrseq, tmp_path):
    status, _, err = mrseq("compile")
    assert status == 0
    assert "was already filled" in err
    (tmp_path / "file").touch()
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache")}
    refused = subprocess.run([*COMMAND, "compile"], env=environment, capture_output=True, text=True)
    assert refused.returncode == 2
    assert "cannot be written" in refused.stderr


def test_names_cannot_steer_the_terminal(starter, mrseq):
    starter.edit("task.yaml", "after: [lower] ", 'after: ["\\e[2J\\nfake\\u202e"] ')
    starter.edit("cell.yaml", "  table:\n", '  "\\e]0;title\\a": 3\n  table:\n')
    status, _, err = mrseq("check", *starter.inputs)
    assert status == 2
    assert [line.isprintable() and line.startswith("error: ") for line in err.split("\n")] == [True, True, False]
    assert "\\x1b]0;title\\x07" in err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_writes_the_best_plan_so_far(box2_files, tmp_path, mrseq, number):
    plan = tmp_path / "plan.json"
    words = [*COMMAND, "plan", *box2_files, "-o", plan, "--time-limit", "3000"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            assert any("best" in line for line in process.stderr)
            os.killpg(process.pid, number)  # A terminal signals the whole group, workers included.
            rest = process.communicate(timeout=120)[1]
        finally:
            process.kill()
    assert process.returncode == 0
    assert "Traceback" not in rest
    assert list(tmp_path.iterdir()) == [plan]
    assert mrseq("check", *box2_files, plan)[0] == 0


def test_a_process_ends_with_its_status_and_no_word_from_a_library(starter):
    words = [
        *COMMAND,
        "plan",
        *starter.inputs,
        "-o",
        starter.plan,
        "--scheduler",
        "sampling",
        "--iterations",
        "1",
        "-q",
    ]
    done = subprocess.run(words, capture_output=True, text=True, timeout=600)
    assert (done.returncode, done.stdout) == (0, "")
    assert all("this is the fallback plan" in line for line in done.stderr.splitlines())
    assert subprocess.run([*COMMAND, "check", starter.cell, starter.plan], capture_output=True).returncode == 2


def test_the_plan_is_written_though_nobody_reads_the_progress(starter):
    with subprocess.Popen(
        [*COMMAND, "plan", *starter.inputs, "-o", starter.plan, *QUICK], stderr=subprocess.PIPE
    ) as run:
        run.stderr.close()
    assert run.returncode == 0
    assert load_plan(starter.plan).makespan > 0
