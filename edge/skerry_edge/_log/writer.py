"""Keeps the disk out of the control cycle: records wait in a bounded queue for a thread."""

import logging
import os
import time
from collections import deque
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path

from skerry_edge._errors import SkerryError
from skerry_edge._log.outbox import Outbox, Stream
from skerry_edge._log.records import Event, Interval, Severity
from skerry_edge._log.store import DamagedLogError, Store, open_store
from skerry_edge._system import Wakeup, Worker, set_aside

_log = logging.getLogger(__name__)

# Most of a day of records outlasts a disk fault. After that the oldest give way.
_QUEUE_LENGTH = 2000
# A short journal is soon overwritten in place, which writes far less than growing a file does.
_JOURNAL_PAGES = 64
# Only the newest pages are used again. The usual cache would fill for days with the others.
_CACHE_PAGES = 32
_CLOSE_S = 10.0
_LEVELS = {Severity.INFO: logging.INFO, Severity.WARNING: logging.WARNING}


class BackgroundWriter(Worker):
    """The service's only connection that can write to the log.

    Each commit wears the card, so measurements and reasons wait for `commit`. Any other event
    is committed at once."""

    def __init__(self, path: Path, keep_days: float | None = None) -> None:
        super().__init__("log", _CLOSE_S)
        self.problem = ""
        self.written = Wakeup()
        # It rises when a new log takes the place of a damaged one.
        self.edition = 0
        self._cursors: tuple[int, Mapping[Stream, int]] = (0, {})
        self._keep_days = keep_days
        self._trim_at_s = 0.0
        self._lasting_problem = ""
        self._path = path
        self._queue: deque[Interval | Event] = deque(maxlen=_QUEUE_LENGTH)
        self._unwritten: deque[Interval | Event] = deque(maxlen=_QUEUE_LENGTH)
        self._due = False

    def add(self, record: Interval | Event) -> None:
        self._queue.append(record)
        if isinstance(record, Event):
            if record.kind != "reason":
                self._due = True
            self._wake()

    def commit(self) -> None:
        self._due = True
        self._wake()

    def keep_cursors(self, edition: int, cursors: Mapping[Stream, int]) -> None:
        """They are stored with the next commit, unless the log is no longer of that edition."""
        self._cursors = (edition, dict(cursors))

    def reading(self) -> AbstractContextManager[Store]:
        """The log for another thread, which can neither write nor checkpoint it."""
        if not os.path.exists(self._path):  # noqa: PTH110 - Path.exists raises on a closed folder
            raise SkerryError(self.problem or f"{self._path}: the log is not open yet.")
        return open_store(self._path, read_only=True)

    def _run(self) -> None:
        last = False
        while True:
            try:
                with open_store(self._path, create=True) as store:
                    store.db.execute(f"PRAGMA wal_autocheckpoint = {_JOURNAL_PAGES}")
                    store.db.execute(f"PRAGMA cache_size = {_CACHE_PAGES}")
                    self._write(store)
                    while not last:
                        last = self._take()
                        self._write(store)
                return
            except SkerryError as error:
                if isinstance(error, DamagedLogError) and self._set_aside():
                    continue
                self.problem = f"{error} Control goes on, but nothing is being logged."
                if last:
                    return
                last = self._take()

    def _write(self, store: Store) -> None:
        store.write(self._unwritten)
        self._unwritten.clear()
        edition, cursors = self._cursors
        if edition == self.edition:
            Outbox(store).save(cursors)
        self.written.signal()
        self.problem = self._lasting_problem
        if self._keep_days and time.monotonic() >= self._trim_at_s:
            store.keep_only(self._keep_days)
            self._trim_at_s = time.monotonic() + 86400

    def _set_aside(self) -> bool:
        """Once only, or a failing card would fill with damaged logs."""
        if self._lasting_problem:
            return False
        try:
            kept = set_aside(self._path)
        except OSError:
            return False
        self.edition += 1
        self._lasting_problem = f"The log was damaged. It is kept as {kept}, and a new one begun."
        return True

    def _take(self) -> bool:
        """Waits until a commit is due, and says whether it is the last."""
        due = False
        while not due:
            last = self._sleep()
            if due := self._due or last:
                self._due = False
            while self._queue:
                record = self._queue.popleft()
                self._unwritten.append(record)
                # Printed here, because a blocked terminal would stall the cycle too.
                if isinstance(record, Event):
                    _log.log(_LEVELS.get(record.severity, logging.ERROR), record.message)
        return last
