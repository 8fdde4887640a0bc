"""Makes a client from the site file's table, and says why it failed."""

import logging

import aiomqtt

from skerry_edge._errors import SkerryError
from skerry_edge._mqtt.connection import Connection
from skerry_edge._site import Mqtt, client_context, read_secret

_KEEPALIVE_S = range(60, 601)
# aiomqtt confirms a message to the broker, and then drops it if this many are waiting.
_MOST_WAITING = 500
# Failures are reported once, as events. The client would repeat them at every try.
_QUIET = logging.getLogger(__name__)
_QUIET.disabled = True


def client_for(
    settings: Mqtt, identifier: str, timeout_s: float, will: aiomqtt.Will | None = None
) -> Connection:
    return Connection(
        settings.broker.hostname or "",
        settings.broker.port or (8883 if settings.uses_tls else 1883),
        identifier=identifier,
        username=settings.username,
        password=read_secret(settings.password_file) if settings.password_file else None,
        tls_context=client_context(settings),
        will=will,
        # A session that the broker kept would deliver old commands.
        clean_session=True,
        keepalive=min(max(round(settings.status_every_s), _KEEPALIVE_S[0]), _KEEPALIVE_S[-1]),
        timeout=timeout_s,
        max_queued_incoming_messages=_MOST_WAITING,
        logger=_QUIET,
    )


def cause_of(error: BaseException) -> str:
    while isinstance(error, BaseExceptionGroup):
        error = error.exceptions[0]
    known = isinstance(error, aiomqtt.MqttError | SkerryError)
    return f"{error if known else repr(error)}".rstrip(".") + "."
