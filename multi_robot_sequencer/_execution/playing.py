"""A command's state at one time. This is asked for in every cycle, and is several times quicker than `sample`."""

import numpy as np

from .._model.geometry import Array
from .._model.trajectory import Trajectory


def positions_at(command: Trajectory, time: float) -> Array:
    piece = int(command.times.searchsorted(time, side="right")) - 1
    if not 0 <= piece < len(command.times) - 1:
        return command.positions[max(piece, 0)]
    since, coefficients = float(time - command.times[piece]), command.coefficients[piece]
    return np.dot([since**power for power in range(len(coefficients))], coefficients)


def velocities_at(command: Trajectory, time: float) -> Array:
    piece = int(command.times.searchsorted(time, side="right")) - 1
    if not 0 <= piece < len(command.times) - 1:
        return np.zeros(command.positions.shape[1])
    since, coefficients = float(time - command.times[piece]), command.coefficients[piece]
    return np.dot([power * since ** (power - 1) for power in range(1, len(coefficients))], coefficients[1:])
