"""The log's minutes and events as messages, from where the last connection left off."""

import json
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from typing import get_args

from skerry_edge._errors import SkerryError
from skerry_edge._log import CHANNELS, Entry, Event, Outbox, Stream, open_store, stamp
from skerry_edge._site import Site

_BATCH = 100
# To spare the SD card. A crash sends this much again, and loses nothing.
_SAVE_EVERY_S = 1800.0


class LogFeed:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._stored: dict[Stream, int] = {}
        self._sent: dict[Stream, int] = {}
        self._newest: dict[Stream, int] = {}
        self._saved_s = time.monotonic()

    async def send_some(self, send: Callable[[str, str], Awaitable[None]]) -> int:
        """A log that can't be read has an alarm of its own, and the status must still flow."""
        batches: dict[Stream, list[Entry]] = {}
        with suppress(SkerryError), self._outbox() as outbox:
            batches = {
                stream: outbox.after(stream, seq, _BATCH) for stream, seq in self._sent.items()
            }
        for stream, entries in batches.items():
            for entry in entries:
                await send(stream, json.dumps(self._document(entry), separators=(",", ":")))
                self._sent[stream] = entry.seq
        count = sum(map(len, batches.values()))
        if count >= _BATCH or time.monotonic() - self._saved_s >= _SAVE_EVERY_S:
            self.save()
        return count

    def save(self) -> None:
        self._saved_s = time.monotonic()
        with suppress(SkerryError), self._outbox() as outbox:
            for stream, seq in self._sent.items():
                if seq != self._stored[stream]:
                    outbox.save(stream, seq)
                    self._stored[stream] = seq

    @property
    def backlog(self) -> int | None:
        """As of the last time that the log was open. Its newest minute is still being written."""
        if (newest := self._newest.get("history")) is None:
            return None
        return max(newest - self._sent["history"] - 1, 0)

    def look(self) -> None:
        """Brings the backlog up to date while nothing is being sent."""
        with suppress(SkerryError), self._outbox():
            pass

    @contextmanager
    def _outbox(self) -> Iterator[Outbox]:
        self._newest = {}
        with open_store(self._site.log_path, create=True) as store:
            outbox = Outbox(store)
            for stream in get_args(Stream):
                stored, self._newest[stream] = outbox.cursor(stream), outbox.newest(stream)
                # The log may be a new one, after damage.
                if stored != self._stored.get(stream) or self._sent[stream] > self._newest[stream]:
                    self._stored[stream] = self._sent[stream] = stored
            yield outbox

    def _document(self, entry: Entry) -> dict[str, object]:
        record = entry.record
        head = {"seq": entry.seq, **({"simulated": True} if entry.simulated else {})}
        if isinstance(record, Event):
            fields = ("kind", "severity", "device", "message")
            return {**head, "time": stamp(self._site, record.time)} | {
                name: getattr(record, name) for name in fields
            }
        means = {
            name: round(3600 * integral / known_s, 4) if known_s else None
            for name, integral, known_s in zip(
                CHANNELS, record.integrals, record.known_s, strict=True
            )
        }
        coverage = round(min(record.known_s[0] / record.span_s, 1.0), 3)
        return {
            **head,
            "time": stamp(self._site, record.start),
            "span_s": record.span_s,
            **means,
            "coverage": coverage,
        }
