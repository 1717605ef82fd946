"""How a goal ends, other than in success."""

from enum import IntEnum

from .._execution.status import NotReadyError, StoppedError
from .._model.errors import InputError, NoPlanError, SequencerError


class Code(IntEnum):
    """The error codes of both actions."""

    SUCCESS = 0
    BAD_INPUT = 1
    NO_PLAN = 2
    CANCELED = 3
    BUSY = 4
    NOT_READY = 5
    STOPPED = 6
    INTERNAL_ERROR = 7


class GoalError(SequencerError):
    """Ends a goal with a code and a message."""

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(code, message)
        self.code, self.message = code, message

    def __str__(self) -> str:
        return self.message

    @classmethod
    def of(cls, error: Exception) -> "GoalError":
        if isinstance(error, cls):
            return error
        if isinstance(error, InputError):
            return cls(Code.BAD_INPUT, str(error))
        if isinstance(error, NoPlanError):
            return cls(Code.NO_PLAN, str(error))
        if isinstance(error, NotReadyError):
            return cls(Code.NOT_READY, str(error))
        if isinstance(error, StoppedError):
            return cls(Code.STOPPED, str(error))
        return cls(Code.INTERNAL_ERROR, f"internal error: {type(error).__name__}: {error}")
