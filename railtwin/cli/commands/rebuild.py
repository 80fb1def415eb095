from railtwin.cli.options import DEFAULT_STORE, StoreOption
from railtwin.cli.output import progress, say


def rebuild(store: StoreOption = DEFAULT_STORE) -> None:
    """Throw away all that is derived from the journal, and make it again."""
    from railtwin.infra.journal import Journal
    from railtwin.replay.derived import catching_up

    with Journal.open(store, create=False) as journal, progress("Rebuilding") as report:
        catching_up.rebuild(journal, report)
    say("Checkpoints, findings and trends have been rebuilt from the journal.")
