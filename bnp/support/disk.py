"""Reading within the size limit, and writing so that no file is ever left half written."""

import secrets
import shutil
from pathlib import Path
from typing import Any

from bnp.support.errors import InputError
from bnp.support.limits import MAX_FILE_BYTES, MAX_NPZ_BYTES


def _too_large(limit: int) -> InputError:
    return InputError(f"the file is larger than the limit of {limit >> 20:,} MB")


def read_bytes(path: Path) -> bytes:
    limit = MAX_NPZ_BYTES if path.suffix.lower() == ".npz" else MAX_FILE_BYTES
    try:
        if path.stat().st_size > limit:
            raise _too_large(limit)
        with path.open("rb") as file:
            return file.read() if path.is_file() else read_stream(file)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def read_stream(file: Any) -> bytes:
    """A pipe or a device has no size to look at first."""
    content = file.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise _too_large(MAX_FILE_BYTES)
    return content.encode() if isinstance(content, str) else bytes(content)


def _draft_for(target: Path) -> Path:
    return target.with_name(f".{secrets.token_hex(8)}.part")


def write_atomically(path: Path, content: str | bytes | memoryview) -> None:
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)
            return
        target = path.resolve()
        draft = _draft_for(target)
        try:
            draft.touch(mode=0o600 if target.exists() else 0o666)
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def require_writable(path: Path, *inputs: Path | None) -> None:
    """Fail before a long solve rather than after it."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder, not a file")
        if path.is_file() or not path.exists():
            (draft := _draft_for(path.resolve())).touch()
            draft.unlink()
    except OSError as error:
        cause = "no such folder" if isinstance(error, FileNotFoundError) else error.strerror
        raise InputError(f"{path}: cannot be written: {cause}") from None
    if any(other is not None and other.resolve() == path.resolve() for other in inputs):
        raise InputError(f"{path}: would overwrite another file of this command")
