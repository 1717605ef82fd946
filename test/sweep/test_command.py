"""`mrseq sweep` as a process, with the real planner in its workers."""

import os
import signal
from pathlib import Path

from sweep_support import rows, sweeping, until, waiting_workers, write_sweep

from multi_robot_sequencer import load, load_plan, verify
from multi_robot_sequencer._cli.main import main


def alive(pid):
    try:
        return "zombie" not in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return False


def test_a_run_that_fails_in_any_way_is_recorded_and_the_others_go_on(tmp_path):
    text = """
methods:
- {name: idle, scheduler: scripted, parameters: {act: interrupt}}  # Ctrl-C is for the sweep, not its workers
- {name: dies, scheduler: scripted, parameters: {act: die}}
- {name: raises, scheduler: scripted, parameters: {act: raise}}
- decentralized
variations: {near: {}, far: {robots.left.base.xyz.1: 3}}
iterations: 5
"""
    inputs = write_sweep(tmp_path, text).parent
    with sweeping(tmp_path, "--jobs", "2") as process:
        summary, progress = process.communicate()
    assert process.returncode == 0, progress
    idle, dies, raises, baseline, *far = rows(tmp_path / "out")
    assert "signal 9" in dies["error"]
    assert "no idea" in raises["error"]
    assert [row["status"] for row in (dies, raises, idle, baseline)] == ["failed", "failed", "fallback", "ok"]
    assert [(row["status"], "reach" in row["error"]) for row in far] == [("failed", True)] * 4
    assert idle["baseline"] == baseline["makespan"]
    plan = load_plan(tmp_path / "out" / baseline["plan"])
    assert not verify(load(inputs / "cell.yaml", inputs / "task.yaml"), plan)
    assert f"{plan.makespan:.2f}" in summary
    assert summary == (tmp_path / "out" / "summary.md").read_text()
    assert "[8/8] " in progress


def test_a_sweep_resumes_after_a_kill_and_after_ctrl_c_and_leaves_no_worker(tmp_path):
    write_sweep(tmp_path, "methods: [decentralized, {scheduler: scripted, parameters: {act: wait}}]\niterations: 5")
    with sweeping(tmp_path, "--jobs", "1") as process:
        ((worker, _),) = waiting_workers(tmp_path, process, 1)
        process.kill()
        until(lambda: not alive(worker))
    (stored,) = (tmp_path / "out" / "runs").iterdir()
    before = stored.read_bytes()

    with sweeping(tmp_path) as process:
        workers = waiting_workers(tmp_path, process, 2)
        os.killpg(process.pid, signal.SIGINT)
        summary, progress = process.communicate()
    assert (process.returncode, "decentralized" in summary, stored.read_bytes()) == (130, True, before)
    assert "1 already in out, 1 to go" in progress
    assert "stopped after 1 of 2 runs" in progress
    assert "Traceback" not in progress
    assert not any(alive(pid) for pid, _ in workers)


def test_a_run_that_hangs_is_ended_at_its_timeout(tmp_path):
    write_sweep(tmp_path, "methods: [{scheduler: scripted, parameters: {act: wait}}]\niterations: 5\ntimeout: 0.5")
    with sweeping(tmp_path) as process:
        _, progress = process.communicate()
    assert process.returncode == 1
    assert "failed: the run was ended at its timeout of 0.5 s" in progress


def test_a_folder_that_cannot_be_made_is_bad_input(tmp_path, capsys):
    path = write_sweep(tmp_path, "methods: [sa]")
    assert main(["sweep", str(path), "-o", str(path)]) == 2
    assert "cannot be used as a folder" in capsys.readouterr().err
