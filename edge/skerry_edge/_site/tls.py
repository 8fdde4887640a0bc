"""TLS for the page and for the broker."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from skerry_edge._errors import InputError
from skerry_edge._site.access import Api, Mqtt


def server_context(api: Api) -> ssl.SSLContext | None:
    if api.cert_file is None:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    with _loading(api.cert_file):
        context.load_cert_chain(api.cert_file, api.key_file, password="")
    return context


def client_context(mqtt: Mqtt) -> ssl.SSLContext | None:
    if not mqtt.uses_tls:
        return None
    with _loading(mqtt.ca_file):
        context = ssl.create_default_context(cafile=mqtt.ca_file)
    if mqtt.cert_file:
        with _loading(mqtt.cert_file):
            context.load_cert_chain(mqtt.cert_file, mqtt.key_file, password="")
    return context


@contextmanager
def _loading(path: Path | None) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: the certificate or its key can't be used: {error.strerror}. Give PEM files, "
            "with no passphrase."
        ) from None
