"""Plan a task in a cell. At the time limit, or on Ctrl-C, the best plan so far is checked and written."""

import argparse
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .._files import load, save_plan
from .._model.plan import Plan, Progress
from . import options
from .terminal import StatusLine, counted, say

_EXIT_SECONDS = 0.15
"""Kept back from the time limit, to write the file and exit."""
_LEAST_SECONDS = 0.01
_ECHO_SECONDS = 1.0
"""Wrappers such as `timeout` deliver one signal twice, so a repeat this soon is not a second request."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_inputs(parser)
    add = parser.add_argument
    add("-o", "--output", type=Path, required=True, metavar="PLAN", help="the JSON file to write")
    add("--scheduler", metavar="NAME", help="the method; an unknown name lists them (default: auto)")
    add("--preset", choices=["paper"], help="run one of the paper's schedulers as published (default one: sampling)")
    add("--time-limit", type=options.seconds, default=60.0, metavar="S", help="for the whole command (default: 60)")
    add("--seed", type=options.seed, default=0, metavar="N", help="of the random choices (default: 0)")
    add("--iterations", type=options.count, metavar="N", help="in place of the time limit; the result repeats exactly")
    add(
        "--workers",
        type=options.count,
        metavar="N",
        help="threads of auto; other schedulers use one (default: one for each core up to 8; with --iterations, 2)",
    )
    add(
        "--set",
        type=options.assignment,
        action="append",
        default=[],
        dest="parameters",
        metavar="KEY=VALUE",
        help="a parameter of the scheduler; may be repeated",
    )
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")


def run(arguments: argparse.Namespace) -> int:
    options.check_output(arguments.output, [arguments.cell, arguments.task])
    problem = load(arguments.cell, arguments.task)

    from .. import _planner  # Slow to import, so that a slip in a file is reported first.

    parameters = dict(arguments.parameters)
    scheduler = _planner.default_scheduler(arguments.preset) if arguments.scheduler is None else arguments.scheduler
    _planner.check_options(scheduler, parameters, arguments.preset)
    with StatusLine() as line:
        if not arguments.quiet:
            line.show("starting")
        started = arguments.started + _planner.warm_up()
        with _stop_requests() as stop_requested:
            plan = _planner.plan(
                problem,
                scheduler=scheduler,
                preset=arguments.preset,
                time_limit=max(started + arguments.time_limit - _EXIT_SECONDS - time.monotonic(), _LEAST_SECONDS),
                seed=arguments.seed,
                iterations=arguments.iterations,
                parameters=parameters,
                workers=arguments.workers,
                progress=None if arguments.quiet else _reporter(line, started),
                cancel=stop_requested,
            )
            save_plan(plan, arguments.output)
    if plan.fallback:
        say(f"warning: this is the fallback plan: {scheduler} found nothing better than the baseline")
    if not arguments.quiet:
        say(f"wrote {arguments.output}: {_summary(plan)}")
        for arm, seconds in plan.record.get("configuration_cost", {}).items():
            cost = "a time that was not worked out within the limit" if seconds is None else f"about {seconds:.2f} s"
            say(f"keeping its configuration costs {arm} {cost}")
    return 0


@contextmanager
def _stop_requests() -> Iterator[Callable[[], bool]]:
    """Ctrl-C or SIGTERM asks the planner to finish. A second one gives up at once."""
    requests: list[float] = []

    def request(number: int, frame: object) -> None:
        requests.append(time.monotonic())
        if requests[-1] - requests[0] > _ECHO_SECONDS:
            raise KeyboardInterrupt

    previous = {number: signal.signal(number, request) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield lambda: bool(requests)
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _reporter(line: StatusLine, started: float) -> Callable[[Progress], None]:
    best = None

    def show(progress: Progress) -> None:
        nonlocal best
        makespan = "no plan yet" if progress.makespan is None else f"best {progress.makespan:.2f} s"
        bound = f"  bound {progress.lower_bound:.2f} s" if progress.lower_bound else ""
        text = f"{time.monotonic() - started:5.1f} s {progress.fraction:4.0%}  {makespan}{bound}  {progress.phase}"
        line.show(text, news=progress.makespan != best)
        best = progress.makespan

    return show


def _summary(plan: Plan) -> str:
    baseline = plan.record.get("baseline")
    unfinished = " (cut short)" if plan.record.get("baseline_cut_short") else ""
    figures = [
        f"makespan {plan.makespan:.2f} s",
        f"bound {plan.lower_bound:.2f} s (gap {plan.gap:.1%})" if plan.lower_bound else "no bound proven",
        f"baseline {baseline:.2f} s{unfinished}" if baseline else "",
        counted(plan.record["workers"], "worker"),
    ]
    return ", ".join(filter(None, figures))
