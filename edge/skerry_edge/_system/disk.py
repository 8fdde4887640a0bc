"""Files in the data folder that must outlast a power cut."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from skerry_edge._errors import SkerryError


def write_durably(path: Path, text: str) -> None:
    """After a power cut the file is whole, either as it was or as it is now."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    with draft.open("w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    give_to_owner_of(path.parent, draft)
    draft.replace(path)
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def set_aside(path: Path) -> Path:
    """Renames a damaged file, with any SQLite journal beside it. Nothing is deleted."""
    name = f"{path.name}.damaged-{time.time_ns()}"
    for ending in ("-wal", "-shm", ""):
        with suppress(FileNotFoundError):
            path.with_name(path.name + ending).rename(path.with_name(name + ending))
    return path.with_name(name)


@contextmanager
def sole_owner(data_dir: Path) -> Iterator[None]:
    """Refuses a second service. A folder that can't be written is no reason not to control."""
    with suppress(OSError):
        data_dir.mkdir(parents=True, exist_ok=True)
    with _lock(data_dir) as taken:
        if taken:
            raise SkerryError(
                f"{data_dir}: another Skerry is running on this folder. Stop it first."
            )
        yield


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """The lock is on a file beside it, since closing the file itself would drop SQLite's locks."""
    lock = path.with_name(f".{path.name}.lock")
    with suppress(OSError):
        lock.touch(exist_ok=False)
        give_to_owner_of(path.parent, lock)
    with _lock(lock) as taken:
        if taken:
            raise SkerryError(
                f"{path}: another Skerry is writing this log. Stop it, or give a replay its own "
                "folder with --data-dir."
            )
        yield


def is_owned(data_dir: Path) -> bool:
    with _lock(data_dir) as taken:
        return taken


@contextmanager
def _lock(path: Path) -> Iterator[bool]:
    """Says whether another process holds it."""
    with ExitStack() as stack:
        taken = False
        try:
            import fcntl

            stack.callback(os.close, handle := os.open(path, os.O_RDONLY))
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (ImportError, OSError) as error:
            taken = isinstance(error, BlockingIOError)
        yield taken


def give_to_owner_of(folder: Path, path: Path) -> None:
    """What root makes in the service's folder must stay the service's to change."""
    if os.name == "posix" and os.geteuid() == 0:
        owner = folder.stat()
        os.chown(path, owner.st_uid, owner.st_gid, follow_symlinks=False)
