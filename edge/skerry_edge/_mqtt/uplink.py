"""Keeps a connection to the broker."""

import asyncio

import aiomqtt

from skerry_edge._gateway import BrokerStatus, Gateway
from skerry_edge._mqtt.client import cause_of, client_for
from skerry_edge._mqtt.commands import CommandDesk
from skerry_edge._mqtt.discovery import announcements
from skerry_edge._mqtt.feed import LogFeed
from skerry_edge._site import Mqtt

_RETRY_S = (0.5, 1, 2, 5, 10, 30)
_TIMEOUT_S = 30


class Uplink:
    def __init__(self, gateway: Gateway, settings: Mqtt) -> None:
        self._gateway = gateway
        self._settings = settings
        self._topic = f"skerry/{gateway.site.id}"
        self._feed = LogFeed(gateway.site)
        self._desk = CommandDesk(gateway)
        self._failures = 0
        gateway.broker = BrokerStatus()

    async def run(self) -> None:
        identifier = f"skerry-{self._gateway.site.id}"
        will = aiomqtt.Will(f"{self._topic}/online", "false", qos=1, retain=True)
        while not self._gateway.closing:
            try:
                async with client_for(self._settings, identifier, _TIMEOUT_S, will) as client:
                    await self._converse(client)
            except* Exception as group:
                # Whatever went wrong, the next try may succeed, and the log has kept the data.
                self._feed.look()
                self._report(connected=False, problem=cause_of(group))
                pause_s = _RETRY_S[min(self._failures, len(_RETRY_S) - 1)]
                await self._gateway.closed.wait(timeout_s=pause_s)
                self._failures += 1
        self._feed.save()

    async def _converse(self, client: aiomqtt.Client) -> None:
        if self._settings.commands:
            await client.subscribe(f"{self._topic}/command", qos=1)
        await client.publish(f"{self._topic}/online", "true", qos=1, retain=True)
        self._failures = 0
        self._feed.look()
        self._report(connected=True)
        if self._settings.home_assistant:
            for topic, config in announcements(self._gateway.site, self._topic):
                await client.publish(topic, config, qos=1, retain=True)
        async with asyncio.TaskGroup() as group:
            # Listening is also what notices at once that the connection has gone.
            tasks = [
                group.create_task(work(client))
                for work in (self._listen, self._send_status, self._send_log)
            ]
            await self._gateway.closed.wait()
            # Python 3.11 can lose this inside a publish, so each also looks for the end itself.
            for task in tasks:
                task.cancel()
        self._feed.save()
        # A broker sends the will only after an unclean end.
        await client.publish(f"{self._topic}/online", "false", qos=1, retain=True)

    async def _listen(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            if self._settings.commands and not message.retain:
                answer = await self._desk.answer(message.payload)
                await client.publish(f"{self._topic}/command/result", answer, qos=1)
            if self._gateway.closing:
                return

    async def _send_status(self, client: aiomqtt.Client) -> None:
        await self._gateway.cycled.wait()
        while not self._gateway.closing:
            document = self._gateway.status_json(devices=self._settings.status_devices)
            await client.publish(f"{self._topic}/status", document)
            await self._gateway.closed.wait(timeout_s=self._settings.status_every_s)

    async def _send_log(self, client: aiomqtt.Client) -> None:
        async def send(stream: str, document: str) -> None:
            # One at a time, which keeps them in order whatever is lost.
            await client.publish(f"{self._topic}/{stream}", document, qos=1)

        while not self._gateway.closing:
            seen = self._gateway.logged.count
            sent = await self._feed.send_some(send)
            self._report(connected=True)
            # Even a look at the log makes the file system write, so it waits for a reason.
            if not sent:
                await self._gateway.logged.wait(seen)

    def _report(self, *, connected: bool, problem: str | None = None) -> None:
        before = self._gateway.broker or BrokerStatus()
        self._gateway.broker = BrokerStatus(
            connected=connected, problem=problem, backlog=self._feed.backlog
        )
        if connected != before.connected or (problem and not before.problem):
            news = (
                "is connected."
                if connected
                else f"can't be used: {problem} History is kept for it."
            )
            self._gateway.controller.recorder.tell(
                "mqtt", self._gateway.clock.time(), f"The broker {news}"
            )
