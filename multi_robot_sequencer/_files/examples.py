"""The built-in example: a box that two, three or four arms assemble."""

from pathlib import Path

from .._model.errors import InputError

EXAMPLE_ARMS = (2, 3, 4)

_PACKAGE = Path(__file__).resolve().parent.parent


def share_folder() -> Path:
    """The folder that holds config/ and urdf/: the checkout, or share/PACKAGE of the prefix installed into."""
    for folder in (_PACKAGE.parent, *(prefix / "share" / _PACKAGE.name for prefix in _PACKAGE.parents)):
        if (folder / "config" / "box2" / "cell.yaml").is_file():
            return folder
    raise InputError(f"the built-in example was not installed with {_PACKAGE}")


def example_files(arms: int) -> tuple[Path, Path]:
    """The paths of the example's cell and task."""
    if arms not in EXAMPLE_ARMS:
        raise InputError(f"there is no example for {arms} arms; choose from {', '.join(map(str, EXAMPLE_ARMS))}")
    folder = share_folder() / "config" / f"box{arms}"
    return folder / "cell.yaml", folder / "task.yaml"
