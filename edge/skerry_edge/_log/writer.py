"""Keeps the disk out of the control cycle: records wait in a bounded queue for a thread."""

import logging
import threading
from collections import deque
from pathlib import Path
from typing import Self

from skerry_edge._errors import SkerryError
from skerry_edge._log.records import Event, Interval, Severity
from skerry_edge._log.store import open_store

_log = logging.getLogger(__name__)

# About a day of records outlasts a disk fault. After that the oldest give way.
_QUEUE_LENGTH = 2000
_RETRY_S = 30.0
_CLOSE_S = 10.0
_LEVELS = {Severity.INFO: logging.INFO, Severity.WARNING: logging.WARNING}


class BackgroundWriter:
    def __init__(self, path: Path) -> None:
        self.problem = ""
        self._path = path
        self._queue: deque[Interval | Event] = deque(maxlen=_QUEUE_LENGTH)
        self._unwritten: deque[Interval | Event] = deque(maxlen=_QUEUE_LENGTH)
        self._wake = threading.Event()
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="log", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(_CLOSE_S)

    def add(self, record: Interval | Event) -> None:
        self._queue.append(record)
        self._wake.set()

    def _run(self) -> None:
        finished = False
        while not finished:
            try:
                with open_store(self._path, create=True) as store:
                    while not finished:
                        finished = self._take()
                        store.write(self._unwritten)
                        self._unwritten.clear()
                        self.problem = ""
            except SkerryError as error:
                self.problem = f"{error} Control goes on, but nothing is being logged."
                finished = finished or self._take()

    def _take(self) -> bool:
        """Waits for records, and says whether they are the last."""
        self._wake.wait(_RETRY_S)
        self._wake.clear()
        last = self._closing
        while self._queue:
            record = self._queue.popleft()
            self._unwritten.append(record)
            # Printed here, because a blocked terminal would stall the cycle too.
            if isinstance(record, Event):
                _log.log(_LEVELS.get(record.severity, logging.ERROR), record.message)
        return last
