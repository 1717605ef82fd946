"""One run of the planner in a process of its own, so that its time and memory are its own too."""

import resource
import sys
import time
from collections.abc import Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

from multi_robot_sequencer import NoPlanError, Progress, load, plan
from multi_robot_sequencer._planner import warm_up

_MAXRSS_PER_MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10


@dataclass(frozen=True)
class Trial:
    first_plan: float
    """Seconds from the start of loading to the first report of a valid plan."""
    makespan: float
    gap: float
    fallback: bool
    megabytes: float
    """The peak resident memory of the process."""

    @property
    def makespan_text(self) -> str:
        return f"{self.makespan:.2f} s" + " (fallback)" * self.fallback


def run_trial(
    files: tuple[Path, Path], time_limit: float, seed: int, parameters: Mapping[str, float] | None = None
) -> Trial | None:
    """None if no plan was found in time."""
    # Compiling takes much memory, so any that is due gets a process of its own.
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        process.submit(warm_up).result()
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_trial, files, time_limit, seed, parameters).result()


def print_row(cells: Iterable[object]) -> None:
    print("|", " | ".join(str(cell).replace("|", "\\|") for cell in cells), "|", flush=True)


def print_header(*titles: str) -> None:
    print_row(titles)
    print_row("---" for _ in titles)


def _trial(
    files: tuple[Path, Path], time_limit: float, seed: int, parameters: Mapping[str, float] | None
) -> Trial | None:
    start, times = time.monotonic(), []

    def note(progress: Progress) -> None:
        if progress.makespan is not None:
            times.append(time.monotonic() - start)

    try:
        found = plan(load(*files), time_limit=time_limit, seed=seed, parameters=parameters, progress=note)
    except NoPlanError:
        return None
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    first = min(times, default=time.monotonic() - start)
    return Trial(first, found.makespan, found.gap, found.fallback, peak / _MAXRSS_PER_MEGABYTE)
