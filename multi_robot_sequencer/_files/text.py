"""Bytes and text on disk: bounded reads, decoding, and writes that are all or nothing."""

import codecs
import os
import stat
import uuid
from pathlib import Path

from .._model.errors import InputError
from .limits import MEGABYTE

# The marks of UTF-32 start with those of UTF-16, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a regular file of at most `limit` bytes."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: not a file")
        if status.st_size > limit:
            raise InputError(f"{path}: larger than the limit of {limit // MEGABYTE} MB")
        return path.read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {reason(error)}") from None


def read_text(path: Path, limit: int) -> str:
    data = read_bytes(path, limit)
    encoding = encoding_of(data)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise InputError(f"{path}:{line}: not valid {encoding.upper()} text; save the file as UTF-8") from None


def encoding_of(data: bytes) -> str:
    """By the byte-order mark or, as YAML has it, by the zero bytes of a first character that is ASCII."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[:1] == b"\0":
        return "utf-32-be" if data[1:2] == b"\0" else "utf-16-be"
    if data[1:2] == b"\0":
        return "utf-32-le" if data[2:4] == b"\0\0" else "utf-16-le"
    return "utf-8"


def check_writable(path: Path) -> None:
    """Raise InputError now if `write_text` would fail for lack of a folder or of permission."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")
        if not _is_stream(path):
            probe = _scratch_beside(path.resolve())
            probe.touch(exist_ok=False)
            probe.unlink()
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{path}: cannot be written: {reason(error)}") from None


def write_text(path: Path, text: str) -> None:
    """Replace a file in one step, so that a failure leaves the old one. Links and permissions are kept."""
    data = text.encode("utf-8", errors="backslashreplace")
    try:
        if _is_stream(path):
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{path}: cannot be written: {reason(error)}") from None


def reason(error: BaseException) -> str:
    return getattr(error, "strerror", None) or str(error) or type(error).__name__


def _replace(target: Path, data: bytes) -> None:
    scratch = _scratch_beside(target)
    try:
        with scratch.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            scratch.chmod(stat.S_IMODE(target.stat().st_mode))
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    """A pipe or a device, such as /dev/stdout, is written to and never replaced."""
    return path.is_fifo() or path.is_char_device()


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".mrseq-{uuid.uuid4().hex}.tmp")
