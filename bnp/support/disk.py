"""Reading within the size limit, and writing so that no file is ever left half written."""

import os
import secrets
from pathlib import Path

from bnp.support.errors import InputError
from bnp.support.limits import MAX_FILE_BYTES, MAX_NPZ_BYTES


def read_bytes(path: Path) -> bytes:
    limit = MAX_NPZ_BYTES if path.suffix.lower() == ".npz" else MAX_FILE_BYTES
    too_large = InputError(f"the file is larger than the limit of {limit >> 20:,} MB")
    try:
        if path.stat().st_size > limit:
            raise too_large
        with path.open("rb") as file:
            # A pipe or a device has no size to look at first.
            content = file.read() if path.is_file() else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(content) > limit:
        raise too_large
    return content


def write_atomically(path: Path, content: str | bytes | memoryview) -> None:
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)
            return
        target = path.resolve()
        draft = target.with_name(f".{secrets.token_hex(8)}.part")
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def require_writable(path: Path, *inputs: Path | None) -> None:
    """Fail before a long solve rather than after it."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder, not a file")
    if not path.exists() and not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError(f"{path}: cannot be written: no such folder, or no right to write in it")
    if any(other is not None and other.resolve() == path.resolve() for other in inputs):
        raise InputError(f"{path}: would overwrite another file of this command")
