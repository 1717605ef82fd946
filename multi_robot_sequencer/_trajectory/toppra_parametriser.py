"""Time-optimal path parameterisation by the toppra library."""

from typing import Any

import numpy as np
from toppra.algorithm import TOPPRA
from toppra.constraint import DiscretizationType, JointAccelerationConstraint, LinearConstraint
from toppra.interpolator import AbstractGeometricPath

from .._model.geometry import Array


class _GridPath(AbstractGeometricPath):
    """A path known by its derivatives on the grid, which is all that the constraints ask for."""

    def __init__(self, s: Array, dq_ds: Array, d2q_ds2: Array) -> None:
        self._s, self._derivatives = s, (np.zeros_like(dq_ds), dq_ds, d2q_ds2)

    def __call__(self, positions: Array, order: int = 0) -> Array:
        return self._derivatives[order][np.searchsorted(self._s, positions)]

    @property
    def dof(self) -> int:
        return self._derivatives[1].shape[1]

    @property
    def path_interval(self) -> Array:
        return self._s[[0, -1]]


class _Cap(LinearConstraint):
    """Joint velocity and tool speed, as one bound on (ds/dt)^2."""

    def __init__(self, cap: Array) -> None:
        super().__init__()
        self._bounds = np.column_stack([np.zeros_like(cap), cap])

    def compute_constraint_params(self, *_: Any) -> tuple[Any, ...]:
        return None, None, None, None, None, None, self._bounds


def solve(s: Array, dq_ds: Array, d2q_ds2: Array, cap: Array, acceleration: Array) -> Array | None:
    """(ds/dt)^2 at each grid point, from rest to rest, or None if the solver fails."""
    # The solver's tolerances are absolute, so measure s in units that make the top speed about 1.
    pushes = (np.abs(dq_ds) / acceleration).max()
    unit = 1 / np.sqrt(min(cap.min(), 1 / pushes))
    limits = JointAccelerationConstraint(acceleration, discretization_scheme=DiscretizationType.Interpolation)
    path = _GridPath(s * unit, dq_ds / unit, d2q_ds2 / unit**2)
    constraints = [_Cap(np.minimum(cap * unit**2, 1e4)), limits]
    rates = TOPPRA(constraints, path, gridpoints=s * unit, solver_wrapper="seidel").compute_parameterization(0, 0)[1]
    if rates is None or not (rates[1:-1] > 0).all():
        return None
    rates[[0, -1]] = 0
    return np.asarray((rates / unit) ** 2)
