"""The certificates and secrets that a site file names."""

from pathlib import Path

from skerry_edge._site import Site, client_context, read_secret, server_context


def check_credentials(site: Site) -> None:
    server_context(site.api)
    if site.mqtt:
        client_context(site.mqtt)
        if site.mqtt.password_file:
            read_secret(site.mqtt.password_file)


def secret_files(site: Site) -> list[Path]:
    """A certificate with no key file has its key inside it."""
    api, mqtt = site.api, site.mqtt
    files = [api.token_file, api.key_file or api.cert_file]
    files += [mqtt.password_file, mqtt.key_file or mqtt.cert_file] if mqtt else []
    return [path for path in files if path]
