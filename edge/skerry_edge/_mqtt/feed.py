"""The log's minutes and events as messages, from where the last connection left off."""

import json
import time
from collections import deque
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from typing import get_args

from skerry_edge._errors import SkerryError
from skerry_edge._log import CHANNELS, BackgroundWriter, Entry, Event, Outbox, Stream, stamp
from skerry_edge._site import Site

_BATCH = 100
# To spare the SD card. A crash sends this much again, and loses nothing.
_SAVE_EVERY_S = 1800.0
# A broker confirms a message before it saves it. The fleet's Mosquitto saves every 60 s.
_UNSAVED_S = 90.0


class LogFeed:
    def __init__(self, site: Site, log: BackgroundWriter) -> None:
        self._site = site
        self._log = log
        self._edition: int | None = None
        self._sent: dict[Stream, int] = {}
        self._newest: dict[Stream, int] = {}
        self._saved_s = time.monotonic()
        # When each of the latest entries was confirmed, and where its stream stood before it.
        self._latest: deque[tuple[float, Stream, int]] = deque()
        # Up to here a stream has been rewound once, which is enough.
        self._rewound: dict[Stream, int] = {}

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
                self._note_confirmed(stream, entry.seq)
        count = sum(map(len, batches.values()))
        if count >= _BATCH or time.monotonic() - self._saved_s >= _SAVE_EVERY_S:
            self.save()
        return count

    def save(self) -> None:
        self._saved_s = time.monotonic()
        if self._edition is not None:
            self._log.keep_cursors(self._edition, self._sent)

    def rewind(self) -> None:
        """Goes back over what the broker may have lost, if it has crashed."""
        self._rewound |= {s: max(seq, self._rewound.get(s, 0)) for s, seq in self._sent.items()}
        while self._latest:
            _, stream, seq = self._latest.pop()
            self._sent[stream] = seq
        self.save()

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

    def _note_confirmed(self, stream: Stream, seq: int) -> None:
        if seq > self._rewound.get(stream, 0):
            self._latest.append((now_s := time.monotonic(), stream, self._sent[stream]))
            while now_s - self._latest[0][0] > _UNSAVED_S:
                self._latest.popleft()
        self._sent[stream] = seq

    @contextmanager
    def _outbox(self) -> Iterator[Outbox]:
        self._newest, edition = {}, self._log.edition
        with self._log.reading() as store:
            outbox = Outbox(store)
            newest = {stream: outbox.newest(stream) for stream in get_args(Stream)}
            # The log may be a new one, after damage.
            if edition != self._edition or any(self._sent[s] > seq for s, seq in newest.items()):
                self._sent = {stream: outbox.cursor(stream) for stream in newest}
                self._edition, self._latest, self._rewound = edition, deque(), {}
            self._newest = newest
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
            **({"repeat": entry.repeat} if entry.repeat else {}),
            **means,
            "coverage": coverage,
        }
