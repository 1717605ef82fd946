"""Why an arm cannot run a variant of an operation."""

from enum import IntEnum

from .._model.geometry import Array
from .._trajectory.knots import trajectory_of


class Cause(IntEnum):
    """In rising order of how far the attempt got."""

    REACH = 0
    CONFIGURATION = 1
    LIMITS = 2
    SINGULARITY = 3
    TILT = 4
    COLLISION = 5


class Refusal(Exception):
    """`q` is the posture that shows it, and `action` the index of the action, where they are known."""

    def __init__(self, cause: Cause, q: Array | None = None, bodies: tuple[str, ...] = ()) -> None:
        super().__init__(cause.name)
        self.cause, self.q, self.bodies = cause, q, bodies
        self.action = 0
        self.at_rest = False
        """Whether the arm collides where the operation starts or ends, where `touch` exempts nothing."""

    @classmethod
    def collision(cls, a: str, b: str, knots: Array, time: float) -> "Refusal":
        return cls(Cause.COLLISION, trajectory_of(knots).sample(time), (a, b))
