"""The TLS context for a client.

Left to itself, kafka-python takes a bad file for an outage, asks the terminal for a key's password at
every try, ignores `ssl_ciphers` and fails on `ssl_crlfile`.
"""

import ssl
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from railtwin.infra.kafka.waiting import FeedError


def tls_context(config: Mapping[str, Any]) -> ssl.SSLContext | None:
    if config.get("security_protocol") not in ("SSL", "SASL_SSL"):
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.check_hostname = config.get("ssl_check_hostname", True)
    if authorities := config.get("ssl_cafile"):
        with _or_else("ssl_cafile holds no certificate in PEM form"):
            context.load_verify_locations(authorities)
    else:
        context.load_default_certs()
    if revoked := config.get("ssl_crlfile"):
        with _or_else("ssl_crlfile holds no revocation list in PEM form"):
            context.load_verify_locations(revoked)
        context.verify_flags |= ssl.VERIFY_CRL_CHECK_LEAF
    if certificate := config.get("ssl_certfile"):
        with _or_else("ssl_certfile and ssl_keyfile are no PEM pair, or ssl_password does not open the key"):
            context.load_cert_chain(certificate, config.get("ssl_keyfile"), config.get("ssl_password", ""))
    if ciphers := config.get("ssl_ciphers"):
        with _or_else("ssl_ciphers selects no cipher"):
            context.set_ciphers(ciphers)
    return context


@contextmanager
def _or_else(fault: str) -> Iterator[None]:
    try:
        yield
    except (ssl.SSLError, ValueError):
        raise FeedError(f"the Kafka settings are wrong: {fault}") from None
    except OSError as error:
        raise FeedError(f"the Kafka settings are wrong: {fault} ({error.strerror})") from None
