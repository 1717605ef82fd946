"""The last word on a plan: every rule of validity, with collisions judged in a PyBullet mirror of the scene."""

from .distances import least_distances
from .mirror import Mirror
from .verifier import Verifier, verify

__all__ = ["Mirror", "Verifier", "least_distances", "verify"]
