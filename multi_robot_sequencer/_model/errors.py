"""The errors that the package raises on purpose."""


class SequencerError(Exception):
    """Base class of every error that the package raises on purpose."""


class InputError(SequencerError):
    """A file or an option is wrong. Each of `problems` names a file, a place and a cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class NoPlanError(SequencerError):
    """The input is well formed, but no valid plan was found before the limit or the cancel."""
