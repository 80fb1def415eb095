"""`railtwin serve`."""

from typing import Annotated

import typer

from railtwin.cli import serving
from railtwin.cli.options import DEFAULT_STORE, RulesOption, StoreOption
from railtwin.cli.output import warn

DEFAULT_PORT = 8050
PortOption = Annotated[
    int, typer.Option(min=0, max=65_535, help="The port to listen on; 0 takes any free one.")
]


def announce(address: str) -> None:
    typer.echo(f"Serving on {address} (Ctrl+C stops it)")


def serve(
    port: PortOption = DEFAULT_PORT,
    host: serving.HostOption = "127.0.0.1",
    public_url: serving.PublicUrlOption = None,
    users: serving.LoginOption = None,
    webhook: serving.WebhookOption = None,
    store: StoreOption = DEFAULT_STORE,
    rules: RulesOption = None,
) -> None:
    """Serve the dashboards: incidents and their replay."""
    from railtwin.api.rule_loading import load_rules
    from railtwin.dashboards import server
    from railtwin.dashboards.casebooks import check_also
    from railtwin.infra.journal import Journal

    access = serving.access_for(host, public_url, users)
    user_rules = load_rules(rules)
    for problem in user_rules.not_loaded:
        warn(problem)
    with Journal.open(store) as journal, serving.paging(journal, webhook):
        check_also(journal, user_rules)
        server.serve(journal, port, announce, access)
