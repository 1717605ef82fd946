"""Compile all that planning needs and keep it in the cache, so that no later run has to.

The cache is the folder NUMBA_CACHE_DIR, or else ~/.cache/multi_robot_sequencer. Once filled, it may be read-only.
"""

import argparse

from .._model.errors import InputError
from .terminal import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")


def run(arguments: argparse.Namespace) -> int:
    from .._compiled import cache  # Slow to import, and not needed for --help.
    from .._planner.warming import is_compiled, warm_up

    if cache.FOLDER != cache.WANTED or not (is_compiled() or cache.is_writable(cache.FOLDER)):
        raise InputError(f"{cache.WANTED} cannot be written; set NUMBA_CACHE_DIR to a folder that can")
    outcome = "was already filled" if is_compiled() else f"was filled in {warm_up():.0f} s"
    if not arguments.quiet:
        say(f"the cache in {cache.FOLDER} {outcome}")
    return 0
