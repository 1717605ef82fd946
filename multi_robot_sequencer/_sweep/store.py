"""The results in a sweep's folder: one file for each run, written in one step, so that a kill spoils none."""

import json
from dataclasses import asdict
from pathlib import Path

from .._files.text import check_writable, reason, write_text
from .._model.errors import InputError
from .runs import Outcome, Result, Run

_FORMAT = 1


def plan_file(run: Run) -> str:
    """Where a run's plan is kept, from the sweep's folder."""
    return f"plans/{run.key}.json"


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        for inner in (folder / "runs", folder / "plans"):
            try:
                inner.mkdir(parents=True, exist_ok=True)
            except (OSError, ValueError) as error:
                raise InputError(f"{folder}: cannot be used as a folder: {reason(error)}") from None
            check_writable(inner / "result.json")

    def load(self, run: Run) -> Result | None:
        """None if the run has not ended, or if its file cannot be used: then it is made again."""
        try:
            stored = json.loads(self._file(run).read_bytes())
            return Result(**stored["result"]) if stored["format"] == _FORMAT else None
        except (OSError, ValueError, TypeError, KeyError):
            return None

    def save(self, run: Run, outcome: Outcome) -> None:
        if outcome.plan_json is not None:
            write_text(self._folder / plan_file(run), outcome.plan_json)
        stored = {"format": _FORMAT, "run": str(run), "options": asdict(run.options), "result": asdict(outcome.result)}
        write_text(self._file(run), json.dumps(stored) + "\n")

    def _file(self, run: Run) -> Path:
        return self._folder / "runs" / f"{run.key}.json"
