"""Checks the certificates and the password that a site file names."""

from skerry_edge._access import read_secret
from skerry_edge._site import Site
from skerry_edge._tls import client_context, server_context


def check_credentials(site: Site) -> None:
    server_context(site.api)
    if site.mqtt:
        client_context(site.mqtt)
        if site.mqtt.password_file:
            read_secret(site.mqtt.password_file)
