"""Posts JSON to an address that the operator gave. The address often is a secret, and is never shown."""

import json
from hashlib import sha256
from http.client import HTTPException
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from railtwin.domain.errors import WrongCallError

_TIMEOUT_SECONDS = 10


class _NoRedirects(HTTPRedirectHandler):
    """A redirected POST is repeated as a GET, which would pass for a delivery."""

    def redirect_request(self, *_: object) -> None:
        return None


class Webhook:
    def __init__(self, url: str) -> None:
        if not _is_usable(url):
            raise WrongCallError("a webhook is an http:// or https:// URL in ASCII, with no user or password")
        self._url = url
        #: Tells it from another, without giving it away.
        self.name = sha256(url.encode()).hexdigest()[:16]

    def post(self, key: str, message: object) -> str | None:
        """Returns why it failed, if it did."""
        headers = {"Content-Type": "application/json", "User-Agent": "railtwin", "Idempotency-Key": key}
        request = Request(self._url, json.dumps(message).encode(), headers)
        try:
            build_opener(_NoRedirects).open(request, timeout=_TIMEOUT_SECONDS).close()
        except HTTPError as refusal:
            refusal.close()
            return f"it answered {refusal.code}"
        except URLError as error:
            return str(error.reason)
        except (OSError, HTTPException) as error:
            return f"it gave no proper answer ({type(error).__name__})"
        return None


def _is_usable(url: str) -> bool:
    try:
        parts = urlsplit(url)
        has_place = bool((parts.hostname or "").encode("idna")) and parts.port != 0
    except ValueError:
        return False
    is_plain = url.isascii() and url.isprintable() and " " not in url and "@" not in parts.netloc
    return parts.scheme in ("http", "https") and has_place and is_plain
