"""The options that open the dashboards to other machines, and send their alarms on."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railtwin.cli.output import warn

if TYPE_CHECKING:
    from railtwin.dashboards.access import Access
    from railtwin.infra.journal import Journal

USERS_VARIABLE = "RAILTWIN_USERS"
DEFAULT_USERS = Path("railtwin-users.json")

HostOption = Annotated[
    str,
    typer.Option(
        envvar="RAILTWIN_HOST",
        metavar="ADDRESS",
        help="The address to listen on. Any but loopback needs a login.",
    ),
]
PublicUrlOption = Annotated[
    str | None,
    typer.Option(
        envvar="RAILTWIN_PUBLIC_URL", metavar="URL", help="What a reverse proxy serves it as. Needs a login."
    ),
]
LoginOption = Annotated[
    Path | None,
    typer.Option(
        envvar=USERS_VARIABLE, metavar="FILE", help="Ask for a login, from this file of `railtwin user`."
    ),
]
WebhookOption = Annotated[
    str | None, typer.Option(envvar="RAILTWIN_WEBHOOK", metavar="URL", help="Post new critical alarms here.")
]


def access_for(host: str, public_url: str | None, users: Path | None) -> "Access":
    from railtwin.dashboards.access.policy import LOOPBACK, Access, is_loopback, origin_of
    from railtwin.infra.accounts import Accounts

    needs_login = users or public_url or not is_loopback(host)
    access = Access(
        LOOPBACK if host == "localhost" else host,
        origin_of(public_url) if public_url else None,
        Accounts(users or DEFAULT_USERS) if needs_login else None,
    )
    if (public_url or not is_loopback(host)) and not access.is_https:
        warn("passwords will cross the network unencrypted; put a TLS proxy in front, and give --public-url")
    return access


def paging(journal: "Journal", url: str | None) -> AbstractContextManager[None]:
    from railtwin.dashboards.watches import watch_over
    from railtwin.infra.journal.chain import now
    from railtwin.infra.webhook import Webhook
    from railtwin.projections.live.paging import Pager

    return Pager(watch_over(journal), Webhook(url), now()).running() if url else nullcontext()
