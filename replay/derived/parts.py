"""The parts that the derived tables are made with."""

from functools import cache

from railtwin.domain.aggregates import all_aggregates
from railtwin.domain.discovery import declared_in
from railtwin.domain.parts import Observer
from railtwin.replay.derived.digests import code_digest
from railtwin.replay.derived.run import Parts


@cache
def all_parts() -> Parts:
    """The rules are imported only now, since a command with nothing to redo does not need them."""
    from railtwin.domain.rules import all_rules

    return (*all_aggregates(), *all_rules().values(), *declared_in("railtwin.projections", Observer))


@cache
def parts_digest() -> str:
    return code_digest("domain", "replay", "projections")
