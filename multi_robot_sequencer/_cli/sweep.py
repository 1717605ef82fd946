"""Plan cells x tasks x schedulers x seeds, and sum up the results. Run it again to resume."""

import argparse
import sys
from functools import partial
from pathlib import Path

from .options import count, seconds
from .terminal import say

_INTERRUPTED = 130


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="the sweep's file, in YAML or JSON")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER", help="where the results are kept")
    parser.add_argument("--time-limit", type=seconds, metavar="S", help="for each run, in place of the file's limit")
    parser.add_argument("--preset", choices=["paper"], help="for the paper's schedulers, in place of the file's")
    parser.add_argument("--retry-failed", action="store_true", help="run again what failed in an earlier call")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=count, metavar="N", help="runs at a time (default: one for each core)")
    where.add_argument("--ray", metavar="ADDRESS", help="run on the Ray cluster at HOST:PORT, or at auto")


def run(arguments: argparse.Namespace) -> int:
    from .._sweep.cluster import run_on_ray
    from .._sweep.definition import read_sweep
    from .._sweep.local import run_locally
    from .._sweep.sweep import Executor, Sweep

    sweep = Sweep(read_sweep(arguments.file, arguments.time_limit, arguments.preset), arguments.output)
    executor: Executor = partial(run_locally, jobs=arguments.jobs)
    if arguments.ray is not None:
        executor = partial(run_on_ray, address=arguments.ray)
    try:
        sweep.complete(executor, say, retry_failed=arguments.retry_failed)
        status = int(all(result.status == "failed" for _, result in sweep.ended()))
    except KeyboardInterrupt:
        say(f"stopped after {len(sweep.ended())} of {len(sweep.runs)} runs; the same command resumes")
        status = _INTERRUPTED
    if summary := sweep.sum_up():
        sys.stdout.write(summary)
        say(f"the tables, the plots and the plans are in {arguments.output}")
    return status
