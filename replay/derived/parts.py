"""The parts that the derived tables are made with."""

from functools import cache

from railtwin.domain.aggregates import all_aggregates
from railtwin.domain.discovery import declared_in
from railtwin.domain.parts import Observer
from railtwin.replay.derived.digests import code_digest, modules_in
from railtwin.replay.derived.run import Parts


@cache
def judging_parts() -> Parts:
    """The rules are imported only now, since a command with nothing to redo does not need them."""
    from railtwin.domain.rules import all_rules

    return (*all_aggregates(), *all_rules().values())


@cache
def all_parts() -> Parts:
    """With the observers that keep records: of passings, registers, trends and the like."""
    return (*judging_parts(), *declared_in("railtwin.projections", Observer))


def result_modules() -> list[str]:
    """The derived tables depend on these, and on what they import."""
    declaring = (
        it for kind in ("aggregates", "events", "rules") for it in modules_in(f"railtwin.domain.{kind}")
    )
    observing = modules_in("railtwin.projections", naming=Observer.__name__)
    return [*declaring, *observing, "railtwin.replay.derived.redo", "railtwin.replay.offsets.trial"]


@cache
def parts_digest() -> str:
    return code_digest(*result_modules())
