"""Where one arm can be on its trajectory, given where another is. No arm's clock runs backwards."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._model.geometry import Array
from .._model.plan import Interlock
from .structure import MICROSECOND

INSTANT = 3 * MICROSECOND
"""What an arm does at the very time of an interlock, it does after its own wait and before it releases another."""


class Clocks:
    """What some interlocks imply, chains of them included. Arms go by their numbers in `names`.

    No interlock may wait for a later time than its own.
    """

    def __init__(self, names: Sequence[str], interlocks: Sequence[Interlock]) -> None:
        number = {name: k for k, name in enumerate(names)}
        ordered = sorted(interlocks, key=lambda interlock: interlock.at)
        self.holds = [np.array([i.at for i in ordered if i.robot == name], float) for name in names]
        """By arm, the times at which it can be held."""
        self.releases = [np.array([i.after_at for i in ordered if i.after_robot == name], float) for name in names]
        """By arm, the times at which it lets another go."""
        # Row n for an arm: how far each arm has got once this one has passed n of its interlocks.
        self._reached = [np.zeros((len(holds) + 1, len(names))) for holds in self.holds]
        passed = [0] * len(names)
        for interlock in ordered:
            arm, other = number[interlock.robot], number[interlock.after_robot]
            theirs = self._reached[other][np.searchsorted(self.holds[other], interlock.after_at)]
            row = np.maximum(self._reached[arm][passed[arm]], theirs)
            row[other] = max(row[other], interlock.after_at)
            passed[arm] += 1
            self._reached[arm][passed[arm]] = row

    def earliest(self, arm: int, given: int, times: ArrayLike) -> Array:
        """The least that `arm` has reached while another, `given`, is at some times."""
        return np.asarray(self._reached[given][np.searchsorted(self.holds[given], times), arm])

    def latest(self, arm: int, given: int, times: ArrayLike) -> Array:
        """The furthest that `arm` can get while another, `given`, is at some times; infinite if nothing holds it."""
        barring = np.searchsorted(self._reached[arm][1:, given], times, "right")
        return np.asarray(np.append(self.holds[arm], np.inf)[barring])
