"""Where the server listens, what it may be called, and whether it asks who is there."""

from dataclasses import dataclass
from ipaddress import ip_address
from urllib.parse import urlsplit

from railtwin.domain.errors import RailtwinError, WrongCallError
from railtwin.infra.accounts import Accounts

LOOPBACK = "127.0.0.1"
#: In bytes. A route that takes files may raise its own limit as far as `LARGEST_UPLOAD`.
LARGEST_REQUEST, LARGEST_UPLOAD = 4 * 2**20, 256 * 2**20

_USUAL_PORTS = {"http": 80, "https": 443}


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _name_in(host_and_port: str) -> str:
    try:
        return urlsplit(f"//{host_and_port}").hostname or ""
    except ValueError:
        return ""


def origin_of(url: str) -> str:
    """The URL as a browser gives it in `Origin`."""
    try:
        parts = urlsplit(url)
        port = "" if parts.port in (None, _USUAL_PORTS[parts.scheme]) else f":{parts.port}"
        host = (parts.hostname or "").encode("idna").decode()
        is_bare = host and "@" not in parts.netloc and parts.path in ("", "/") and not parts.query
    except (ValueError, KeyError):
        is_bare = False
    if not is_bare:
        raise WrongCallError("the public URL is a scheme and a host, such as https://twin.example.org")
    return f"{parts.scheme}://{f'[{host}]' if ':' in host else host}{port}"


@dataclass(frozen=True)
class Access:
    """One that others could reach without a login cannot be made."""

    #: The address to listen on.
    host: str = LOOPBACK
    #: What a reverse proxy serves it as, from `origin_of`.
    public_origin: str | None = None
    #: None for no login.
    accounts: Accounts | None = None

    def __post_init__(self) -> None:
        try:
            ip_address(self.host)
        except ValueError:
            raise WrongCallError(f"{self.host!r} is no IP address, such as 127.0.0.1 or 0.0.0.0") from None
        if self.accounts is None and (self.public_origin or not is_loopback(self.host)):
            raise WrongCallError("to be reached from other machines, the dashboards need a file of users")
        if self.accounts is not None and not self.accounts.all():
            raise RailtwinError(
                f"a login is needed, and {self.accounts.path} has no users;"
                " add one with `railtwin user add NAME --role officer`"
            )

    @property
    def is_https(self) -> bool:
        return self.public_origin is not None and self.public_origin.startswith("https:")

    def answers_to(self, host: str) -> bool:
        """A name that some other site has pointed at this machine is refused. `host` may have a port."""
        name = _name_in(host)
        if self.public_origin:
            return is_loopback(name) or name == urlsplit(self.public_origin).hostname
        # On a network its names are not known, but a stranger's name gets no session cookie.
        return is_loopback(name) or not is_loopback(self.host)

    def is_own_origin(self, origin: str, host: str) -> bool:
        if self.public_origin and not is_loopback(_name_in(host)):
            return origin == self.public_origin
        return origin in (self.public_origin, f"http://{host}")


LOCAL = Access()
