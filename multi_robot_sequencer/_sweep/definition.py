"""A sweep's file, read into its runs. All that is wrong with it is reported before anything is planned."""

from itertools import product
from pathlib import Path
from typing import NamedTuple

from .._files import limits
from .._files.document import Document, Entry
from .._files.findings import Findings
from .._files.syntax import parse
from .._files.text import read_text
from .._paper.schedulers.registry import PLANNERS_OWN
from .._planner import check_options
from .cases import read_cases
from .entries import named
from .runs import Options, Run
from .schema import SWEEP

MOST_RUNS = 100_000
_TIME_LIMIT = 60.0
_TIMEOUT_OF_ITERATIONS = 3600.0


class _Method(NamedTuple):
    name: str
    scheduler: str
    parameters: dict[str, str]
    preset: str | None


def read_sweep(path: Path, time_limit: float | None = None, preset: str | None = None) -> list[Run]:
    """Cells x tasks x layouts x methods x seeds. `time_limit` and `preset` take the place of the file's."""
    findings = Findings()
    tree = parse(read_text(path, limits.DOCUMENT_BYTES), str(path))
    with findings.collecting():
        root = Document(tree, SWEEP, str(path), path.absolute().parent, findings).root
        root["format"]  # the keys of another version may mean other things
        methods, seeds, limit = _methods(root, preset), _seeds(root), _limits(root, time_limit)
        cases = read_cases(root, tree)
        if (count := len(cases) * len(methods) * len(seeds)) > MOST_RUNS:
            root.problem(f"makes {count:,} runs, more than the limit of {MOST_RUNS:,}")
    findings.conclude()
    return [
        Run(case, method.name, Options(method.scheduler, method.parameters, seed, *limit, method.preset))
        for case, method, seed in product(cases, methods, seeds)
    ]


def _methods(root: Entry, preset: str | None) -> list[_Method]:
    shared = preset or root.read("preset")
    methods = []
    for name, scheduler, method in named(root.each("methods"), "scheduler"):
        parameters = {entry.name: entry.value for entry in method.each("parameters")}
        own = method.read("preset") or (None if scheduler.value in PLANNERS_OWN else shared)
        with method.attempt():
            check_options(scheduler.value, parameters, own)
        methods.append(_Method(name, scheduler.value, parameters, own))
    return methods


def _seeds(root: Entry) -> list[int]:
    seeds = [_whole(entry) for entry in root.each("seeds")]
    if len(set(seeds)) < len(seeds):
        root["seeds"].problem("a seed is given twice")
    return seeds or [0]


def _limits(root: Entry, time_limit: float | None) -> tuple[float | None, int | None, float]:
    """The time limit, the limit on iterations, and the timeout."""
    if "time_limit" in root and "iterations" in root:
        root.problem("has both time_limit and iterations; give one")
    if time_limit is None and (iterations := root.get("iterations")):
        return None, _whole(iterations), root.read("timeout", _TIMEOUT_OF_ITERATIONS)
    seconds = time_limit or root.read("time_limit", _TIME_LIMIT)
    if (timeout := root.get("timeout")) and timeout.value <= seconds:
        timeout.problem(f"must be more than the time limit of {seconds:g} s")
    return seconds, None, root.read("timeout", 2 * seconds + 60)


def _whole(entry: Entry) -> int:
    if not entry.value.is_integer():
        entry.problem(f"must be a whole number, not {entry.value:g}")
    return int(entry.value)
