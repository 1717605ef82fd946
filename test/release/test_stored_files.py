"""Files that the first release stored open whole."""

import json
import shutil
from pathlib import Path

import pytest
from sweep_support import rows

from multi_robot_sequencer import load, load_plan, plan_to_json, verify
from multi_robot_sequencer._cli.main import main

STORED = Path(__file__).parent / "stored"
PLANS = [STORED / "plan.json", *sorted((STORED / "results" / "plans").iterdir())]


@pytest.mark.parametrize("file", PLANS, ids=lambda file: file.stem)
def test_a_plan_loses_nothing_on_its_way_in_and_out(file):
    stored, again = json.loads(file.read_text()), json.loads(plan_to_json(load_plan(file)))
    assert {key: again[key] for key in stored} == stored


@pytest.mark.filterwarnings("error::multi_robot_sequencer.InputWarning")
def test_the_cell_and_task_open_without_doubts_and_their_plan_is_still_valid():
    assert verify(load(STORED / "cell.yaml", STORED / "task.yaml"), load_plan(STORED / "plan.json")) == []


def test_a_half_finished_sweep_resumes(tmp_path, capfd):
    """It fails if the files come to a `Problem` with another fingerprint; `_sweep/fingerprint.py` says what counts."""
    folder = shutil.copytree(STORED, tmp_path / "moved")
    results = folder / "results"
    done, files = rows(results), {file: file.read_bytes() for file in results.glob("*/*.json")}

    assert main(["sweep", str(folder / "sweep.yaml"), "-o", str(results), "--jobs", "1"]) == 0

    assert "4 runs: 2 already in" in capfd.readouterr().err
    assert {file: file.read_bytes() for file in files} == files
    now = rows(results)
    assert [{key: row[key] for key in done[0]} for row in now if row["seed"] == "0"] == done
    assert [row["status"] != "failed" for row in now if row["seed"] == "1"] == [True, True]
