"""Compiles all that planning needs, by planning, so that no time limit has to pay for it."""

import math
import time
import warnings
from dataclasses import replace

import numpy as np

from .._bounds.long_tours import round_bound
from .._budget import Budget
from .._collision.distance import SURFACES, bodies_within
from .._collision.packing import pack_solids
from .._compiled import cache, decorators
from .._files import example_files, load
from .._kinematics.rigid import as_row
from .._model.geometry import Body, Mesh, Shape
from .._model.task import Problem
from .._operations.context import PlanningContext
from .._operations.variants import VariantLibrary
from .._search.baseline import find_baseline, first_assignments
from .options import check_options
from .run import run_planner

_warm = False


def is_compiled() -> bool:
    """Whether the cache has all that planning needs on this processor."""
    return cache.is_marked(_mark())


def warm_up() -> float:
    """Compile, unless the cache or this process has it all. Returns the seconds that it took."""
    global _warm
    if _warm or is_compiled():
        return 0.0
    started = time.monotonic()
    if not cache.is_writable(cache.FOLDER):
        warnings.warn(
            f"{cache.FOLDER} cannot be written, and was not filled for this version and processor, so every run "
            "compiles anew; set NUMBA_CACHE_DIR to a writable folder, or to one that `mrseq compile` has filled",
            RuntimeWarning,
            stacklevel=1,
        )
    problem = load(*example_files(2))
    for scheduler in ("auto", "sampling"):
        run_planner(problem, check_options(scheduler, None), started, math.inf, 0, 2, 1, None, lambda: False, None)
    _compile_for_process_limits(problem)
    _compile_for_meshes()
    round_bound(np.ones((3, 3)), Budget())
    _compile_joint_planning(problem)
    _warm = True
    cache.mark(_mark())
    return time.monotonic() - started


def _mark() -> str:
    return f"ready-{cache.whole_digest()}{'-public' * decorators.ON_PUBLIC_API}"


def _compile_joint_planning(problem: Problem) -> None:
    library = VariantLibrary(PlanningContext(problem), np.random.default_rng(0))
    worker = find_baseline(library, first_assignments(library, Budget(), False) or [], 0, Budget(), False)
    assert worker is not None
    worker.compile_rare_paths()


def _compile_for_process_limits(problem: Problem) -> None:
    arms = {name: replace(arm, jerk=10 * arm.acceleration, tool_speed=1.0) for name, arm in problem.cell.arms.items()}
    context = PlanningContext(Problem(replace(problem.cell, arms=arms, padding=0.005), problem.task))
    VariantLibrary(context, np.random.default_rng(0)).first_able(0)
    home = context.home(0)
    limits = context.limits(0, home.held)
    context.allows(0, limits.knots(limits.levelled(np.array([home.q, home.q + 0.01]))), home.held, context.avoid_all(0))


def _compile_for_meshes() -> None:
    """Compile what only cells with meshes, or without an SRDF, would call."""
    corners = np.vstack([np.zeros(3), np.eye(3)])
    faces = np.array([[0, 2, 1], [0, 1, 3], [0, 3, 2]])
    body = Body("corner", (Shape("mesh", (), mesh=Mesh(corners, faces, False)),))
    bodies_within(pack_solids([(body, np.eye(4))]), 0, 0, as_row(np.eye(4)), 0.0, SURFACES)
