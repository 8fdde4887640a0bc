"""MQTT brokers on loopback, a link to them that can be cut, and a subscriber."""

import contextlib
import json
import socket
import subprocess
import sys
import threading

from paho.mqtt.client import CallbackAPIVersion, Client

from waiting import eventually

AMQTT = """
import asyncio, sys
from amqtt.broker import Broker

async def main():
    listeners = {"default": {"type": "tcp", "bind": f"127.0.0.1:{sys.argv[1]}"}}
    plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    await Broker({"listeners": listeners, "plugins": plugins}).start()
    await asyncio.Event().wait()

asyncio.run(main())
"""


def is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def listening(command, port):
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as child:
        try:
            eventually(lambda: is_open(port))
            yield port
        finally:
            child.kill()


def amqtt(port):
    return listening([sys.executable, "-c", AMQTT, str(port)], port)


def mosquitto(program, folder, port, settings="allow_anonymous true"):
    # As root, it would change to a user who can't read the test's folder.
    (conf := folder / "mosquitto.conf").write_text(
        f"user root\nmax_queued_messages 0\nlistener {port} 127.0.0.1\n{settings}\n"
    )
    return listening([program, "-c", conf], port)


@contextlib.contextmanager
def link(port, to, cut_after_bytes=float("inf")):
    """Outside this, the broker is down for whoever uses `port`."""
    ends, left = [], [cut_after_bytes]

    def pump(source, sink):
        with contextlib.suppress(OSError):
            while (data := source.recv(65536)) and left[0] > 0:
                left[0] -= len(data)
                sink.sendall(data)
        hang_up(source, sink)

    def hang_up(*sockets):
        for end in sockets:
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def accept():
        with contextlib.suppress(OSError):
            while True:
                pair = server.accept()[0], socket.create_connection(("127.0.0.1", to))
                ends.extend(pair)
                for source, sink in (pair, pair[::-1]):
                    sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=pump, args=(source, sink), daemon=True).start()

    with socket.create_server(("127.0.0.1", port)) as server:
        threading.Thread(target=accept, daemon=True).start()
        yield
        hang_up(server, *ends)


class Subscriber(contextlib.AbstractContextManager):
    def __init__(self, port, prepare=lambda client: None):
        self.messages, ready = [], threading.Event()
        self.client = client = Client(CallbackAPIVersion.VERSION2)
        prepare(client)
        client.on_message = lambda _, __, message: self.messages.append(message)
        client.on_connect = lambda *_: client.subscribe([("skerry/#", 1), ("homeassistant/#", 1)])
        client.on_subscribe = lambda *_: ready.set()
        client.connect("127.0.0.1", port)
        client.loop_start()
        assert ready.wait(30)

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def on(self, topic):
        return [
            json.loads(m.payload) for m in list(self.messages) if m.topic == f"skerry/t/{topic}"
        ]


CONNECT, PUBLISH, SUBSCRIBE, DISCONNECT = 1, 3, 8, 14


class Scripted(contextlib.AbstractContextManager):
    """A broker from the MQTT 3.1.1 standard, with bad habits.

    It hangs up on the kind of packet that is `fatal`, and gives no answer to one that it `ignores`.
    `sessions` has the kinds of packet that each connection brought, and None once it has ended.
    """

    def __init__(self, *, fatal=None, ignores=None, takes=None, grants=1):
        self.fatal, self.ignores, self.takes, self.grants = fatal, ignores, takes, grants
        self.sessions, self.ends = [], []
        self._server = socket.create_server(("127.0.0.1", 0))
        self.port = self._server.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def __exit__(self, *_):
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                end, _ = self._server.accept()
                self.ends.append(end)
                self.sessions.append(kinds := [])
                threading.Thread(target=self._serve, args=(end, kinds), daemon=True).start()

    def _serve(self, end, kinds):
        with end, end.makefile("rb") as stream, contextlib.suppress(OSError, IndexError):
            while self.fatal not in kinds and kinds.count(PUBLISH) != self.takes:
                first, length, shift = stream.read(1)[0], 0, 0
                while (byte := stream.read(1)[0]) & 128:
                    length, shift = length | (byte & 127) << shift, shift + 7
                body = stream.read(length | byte << shift)
                kinds.append(first >> 4)
                if kinds[-1] not in (self.fatal, self.ignores):
                    end.sendall(self._answer(first, body))
        kinds.append(None)

    def _answer(self, first, body):
        if first >> 4 == CONNECT:
            return b"\x20\x02\x00\x00"
        if first >> 4 == SUBSCRIBE:
            return b"\x90\x03" + body[:2] + bytes([self.grants])
        if first >> 4 == PUBLISH and first & 2:
            return b"\x40\x02" + body[2 + int.from_bytes(body[:2]) :][:2]
        return b""
