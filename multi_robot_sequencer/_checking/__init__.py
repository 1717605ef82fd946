"""The last word on a plan: every rule of validity, with collisions judged in a PyBullet mirror of the scene."""

from .distances import least_distances
from .interlocks import braking_time
from .mirror import Mirror
from .structure import label
from .verifier import Verifier, verify

__all__ = ["Mirror", "Verifier", "braking_time", "label", "least_distances", "verify"]
