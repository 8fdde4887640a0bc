"""What the API and MQTT see of the running service, each from a thread of its own."""

import asyncio
from collections import deque
from concurrent.futures import Future
from pathlib import Path

from skerry_edge._control import Controller, Order
from skerry_edge._errors import SkerryError
from skerry_edge._gateway.status import BrokerStatus, Status, status_of
from skerry_edge._log import BackgroundWriter
from skerry_edge._system import Clock, Wakeup

_MOST_WAITING = 32
_ORDER_WAIT_S = 5.0


class ObjectionError(SkerryError):
    """The controller objects to an order."""


class StalledError(SkerryError):
    """No cycle has completed to take an order."""


class Gateway:
    def __init__(
        self,
        controller: Controller,
        clock: Clock,
        site_file: Path,
        token: str | None,
        log: BackgroundWriter,
    ) -> None:
        self.controller = controller
        self.site = controller.site
        self.clock = clock
        self.site_file = site_file
        self.token = token
        self.missed_cycles = 0
        self.broker: BrokerStatus | None = None
        self.log = log
        # They are signalled after each cycle, and at the end.
        self.cycled, self.closed = Wakeup(), Wakeup()
        self._orders: deque[tuple[Order, Future[str | None]]] = deque()
        self._obeyed: list[tuple[Future[str | None], str | None]] = []
        self._documents: dict[bool, tuple[object, str]] = {}

    @property
    def closing(self) -> bool:
        return self.closed.count > 0

    def close(self) -> None:
        self.closed.signal()
        self.cycled.signal()

    @property
    def healthy(self) -> bool:
        last = self.controller.last
        limit_s = self.site.control.stale_after_s
        return last is not None and self.clock.monotonic() - last.finished_s <= limit_s

    def status(self, *, devices: bool = True) -> Status:
        status = status_of(self.site, self.controller.last, devices=devices)
        status.stale, status.missed_cycles, status.mqtt = (
            not self.healthy,
            self.missed_cycles,
            self.broker,
        )
        return status

    def status_json(self, *, devices: bool = True) -> str:
        """Made once a cycle, however many are watching."""
        last = self.controller.last
        version = (last and last.cycle, self.healthy)
        if (kept := self._documents.get(devices)) is None or kept[0] != version:
            kept = self._documents[devices] = (
                version,
                self.status(devices=devices).model_dump_json(),
            )
        return kept[1]

    def note(self, message: str) -> None:
        self.controller.recorder.tell("order", self.clock.time(), message)

    async def carry_out(self, order: Order) -> None:
        """Returns once a cycle has acted on it."""
        if len(self._orders) >= _MOST_WAITING:
            raise StalledError("Too many orders are waiting. Try again in a moment.")
        answer: Future[str | None] = Future()
        self._orders.append((order, answer))
        wait_s = _ORDER_WAIT_S + 2 * self.site.control.period_s
        try:
            refusal = await asyncio.wait_for(asyncio.wrap_future(answer), wait_s)
        except TimeoutError:
            raise StalledError(
                "The controller is not completing cycles, so nothing was done."
            ) from None
        if refusal:
            raise ObjectionError(refusal)

    async def obey_orders(self) -> None:
        """Before a cycle, in its thread. An order whose sender has given up is dropped."""
        while self._orders:
            order, answer = self._orders.popleft()
            if answer.set_running_or_notify_cancel():
                self._obeyed.append((answer, await self.controller.obey(order)))

    def announce_cycle(self) -> None:
        """Orders are answered only now, so that the status already shows their effect."""
        self.cycled.signal()
        while self._obeyed:
            answer, refusal = self._obeyed.pop()
            answer.set_result(refusal)
