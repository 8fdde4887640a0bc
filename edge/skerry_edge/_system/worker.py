"""A thread that does a job for the control cycle, so that the cycle never waits for it."""

import threading
from abc import ABC, abstractmethod
from typing import Self


class Worker(ABC):
    """It runs inside a `with` block. At the end it is woken, and has `close_s` to finish."""

    def __init__(self, name: str, close_s: float) -> None:
        self._close_s = close_s
        self._closing = False
        self._woken = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._wake()
        self._thread.join(self._close_s)

    @abstractmethod
    def _run(self) -> None: ...

    def _wake(self) -> None:
        self._woken.set()

    def _sleep(self, timeout_s: float | None = None) -> bool:
        """Until it is woken. Says whether this is the last time."""
        self._woken.wait(timeout_s)
        self._woken.clear()
        return self._closing
