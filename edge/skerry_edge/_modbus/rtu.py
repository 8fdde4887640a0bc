"""Modbus RTU, on a serial line or through a serial server, where a reply carries no number."""

import asyncio
from collections import defaultdict

from skerry_edge._modbus.backlog import MAX_OWED, Backlog
from skerry_edge._modbus.errors import DeviceError
from skerry_edge._modbus.pdu import Request, read_request
from skerry_edge._modbus.port import Port
from skerry_edge._modbus.rtu_frames import RtuFrames
from skerry_edge._site import Address, Transport

# The standard's character has 11 bits, and its silence is no shorter above 19,200 baud.
_CHARACTER_BITS = 11
_LEAST_SILENCE_S = 0.00175
# After a doubtful reply, another gets this long to follow, beyond twice the line's usual time.
_LISTEN_S = 0.02


class RtuFraming:
    """A read is repeated until its reply can belong to no other registers. A write never is."""

    def __init__(self, address: Address) -> None:
        serial = address.transport is Transport.RTU
        bits = max(_CHARACTER_BITS, 9 + address.stop + (address.parity != "N"))
        silence_s = max(3.5 * bits / address.baud, _LEAST_SILENCE_S)
        # A serial server may keep the silence itself, and `gap=` can say so.
        self._silence_s = silence_s if serial or address.gap_s is None else 0.0
        self._byte_s = bits / address.baud if serial else 0.0
        self._frames = RtuFrames(self._is_expected)
        self._backlogs: dict[int, Backlog] = defaultdict(Backlog)
        self._usual_s = 0.0
        self._known: dict[Request, bytes] = {}
        self._request: Request | None = None
        # Each reply that fits the request in hand, and whether it is put down to that request.
        self._heard: list[tuple[bytes, bool]] = []
        self._doubtful = False
        # By unit, the last reply and the requests that it could answer.
        self._previous: dict[int, tuple[bytes, set[Request]]] = {}
        self._set_aside = b""
        self._doubles = False

    def restart(self) -> None:
        """The backlog stays, since a late reply finds its way into a new connection too."""
        self._frames.echoes = None

    async def ask(self, port: Port, request: Request, timeout_s: float) -> bytes | None:
        """The reply, or None if none comes."""
        unit, function = request.body[:2]
        if function in (5, 6) and self._frames.echoes is None:
            # The reply to these equals the request, so only a read can tell it from an echo.
            address = int.from_bytes(request.body[2:4])
            await self.ask(
                port, read_request(unit, 1 if function == 5 else 3, address, 1), timeout_s
            )
        if request.is_read:
            return await self._read(port, request, timeout_s)
        heard = await self._send(port, request, timeout_s)
        return heard[-1][0] if heard else None

    def receive(self, data: bytes) -> bool:
        for reply in self._frames.replies(data):
            self._place(reply, asyncio.get_running_loop().time())
        return bool(self._heard)

    async def _read(self, port: Port, request: Request, timeout_s: float) -> bytes | None:
        backlog = self._backlogs[request.body[0]]
        earlier, replies, self._set_aside = backlog.requests(), set[bytes](), b""
        for _ in range(MAX_OWED + 3):
            if not (heard := await self._send(port, request, timeout_s)):
                return None
            reply, is_ours = heard[-1]
            replies.update(each for each, _ in heard)
            rivalled = any(each != reply for each, _ in heard)
            if is_ours and not (rivalled or (self._doubtful and self._frames.is_noisy)):
                if backlog and len(replies) == 1 and self._were_lost(earlier, request, reply):
                    backlog.clear()
                self._known[request] = reply
                return reply
        raise DeviceError("its replies are out of step. Check that the line has no other master")

    def _were_lost(self, earlier: set[Request], request: Request, reply: bytes) -> bool:
        """For a read that got the same `reply` each time. A late one would have been different,
        if those registers are known to hold something else. Without this test, each lost reply
        would go on doubling the reads of a unit whose replies all have one length."""
        return request not in earlier and all(
            self._known.get(other, reply) != reply for other in earlier if other.fits(reply)
        )

    async def _send(
        self, port: Port, request: Request, timeout_s: float
    ) -> list[tuple[bytes, bool]]:
        await _silence(port, self._silence_s, timeout_s)
        if not port.is_open:
            return []
        sent_s, unit = port.now(), request.body[0]
        backlog = self._backlogs[unit]
        backlog.add(request, sent_s)
        heard = self._heard = []
        self._request, self._doubtful = request, False
        try:
            port.write(self._frames.frame(request.body))
            on_the_wire_s = (len(request.body) + request.reply_size + 4) * self._byte_s
            await port.wait(sent_s + timeout_s + on_the_wire_s)
            if not heard:
                backlog.miss(request, port.now())
            elif self._doubtful:
                listen_s = min(_LISTEN_S + 2 * self._usual_s + on_the_wire_s, timeout_s)
                await _silence(port, listen_s, timeout_s)
            else:
                self._usual_s = max(port.now() - sent_s, 0.9 * self._usual_s)
        finally:
            self._request, self._heard = None, []
        if heard:
            self._frames.conclude()
        return heard

    def _is_expected(self, start: bytes) -> bool:
        backlog = self._backlogs.get(start[0])
        return backlog is not None and backlog.expects(start)

    def _place(self, reply: bytes, now_s: float) -> None:
        """Puts a reply down to a request, and notes any reason to doubt that."""
        request, backlog = self._request, self._backlogs[reply[0]]
        previous, previous_owners = self._previous.get(reply[0], (b"", set()))
        # The same bytes again are a copy, or other registers that hold the same, such as 0.
        repeats = reply == previous and bool(previous_owners - {request})
        overdue = backlog.given_up(reply, now_s) - {request}
        looks_foreign = repeats or any(self._known.get(other) == reply for other in overdue)
        if looks_foreign and request and request.is_read and self._is_news(request, reply):
            self._set_aside, owners = reply, set[Request]()
        else:
            owners = backlog.settle(reply)
            if reply == self._set_aside and owners == {request} and not self._heard:
                # Asked twice, it said the same twice. So the first was no copy.
                backlog.settle(reply)
            self._doubles |= reply == previous and not owners
        self._previous[reply[0]] = reply, owners
        if request is None or not request.fits(reply):
            return
        if not owners and self._heard and self._heard[-1][0] == reply:
            return
        self._heard.append((reply, owners == {request}))
        self._doubtful |= bool(backlog or overdue) or (repeats and self._doubles)

    def _is_news(self, request: Request, reply: bytes) -> bool:
        return request.fits(reply) and reply not in (self._known.get(request), self._set_aside)


async def _silence(port: Port, silence_s: float, at_most_s: float) -> None:
    """Waits until nothing has been heard for that long."""
    latest_s = port.now() + at_most_s
    while port.is_open and port.now() < (until_s := min(port.heard_s + silence_s, latest_s)):
        await port.wait(until_s)
