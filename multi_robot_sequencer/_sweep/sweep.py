"""A sweep from start to end: what is still to run, running it, and the files that sum it up."""

import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from pathlib import Path

from .._files.text import write_text
from .plots import draw
from .runs import Ended, Outcome, Result, Run
from .store import Store
from .tables import as_csv, as_markdown

Executor = Callable[[Sequence[Run]], Generator[tuple[Run, Outcome], None, None]]


class Sweep:
    """Runs, with the results that a folder already holds for them."""

    def __init__(self, runs: Sequence[Run], folder: Path) -> None:
        self.runs, self._folder, self._store = runs, folder, Store(folder)
        self._results = {run.key: result for run in runs if (result := self._store.load(run))}

    def ended(self) -> Ended:
        return [(run, self._results[run.key]) for run in self.runs if run.key in self._results]

    def complete(self, executor: Executor, tell: Callable[[str], None], *, retry_failed: bool = False) -> None:
        """Run whatever has no result, storing each result as it comes. `tell` gets a line of progress for each."""
        distinct = {run.key: run for run in reversed(self.runs)}
        done = {key for key, result in self._results.items() if not (retry_failed and result.status == "failed")}
        # Seed by seed, so that a sweep that is cut short has something of every case and method.
        pending = sorted((run for run in reversed(distinct.values()) if run.key not in done), key=_seed)
        tell(f"{len(distinct)} runs: {len(done)} already in {self._folder}, {len(pending)} to go")
        if not pending:
            return
        started = time.monotonic()
        with closing(executor(pending)) as outcomes:
            for count, (run, outcome) in enumerate(outcomes, 1):
                self._store.save(run, outcome)
                self._results[run.key] = outcome.result
                left = (time.monotonic() - started) / count * (len(pending) - count)
                tell(f"[{len(done) + count}/{len(distinct)}{_left(left)}] {run}: {_brief(outcome.result)}")

    def sum_up(self) -> str:
        """Write the tables and plots of the runs that have ended. Returns the summary, as Markdown."""
        if not (ended := self.ended()):
            return ""
        summary = as_markdown(ended)
        write_text(self._folder / "results.csv", as_csv(ended))
        write_text(self._folder / "summary.md", summary)
        draw(ended, self._folder)
        return summary


def _seed(run: Run) -> int:
    return run.options.seed


def _left(seconds: float) -> str:
    if not seconds:
        return ""
    return f", {seconds:.0f} s left" if seconds < 100 else f", {seconds / 60:.0f} min left"


def _brief(result: Result) -> str:
    if result.status == "failed":
        return f"failed: {'; '.join(result.error.splitlines()[:3])}"
    return f"{result.makespan:.2f} s" + (", only the fallback" if result.status == "fallback" else "")
