"""The rules. A `Rule` with a `code`, in any module of this package, is checked at every station it fits."""

from collections.abc import Mapping
from functools import cache

from railtwin.domain.discovery import declared_in
from railtwin.domain.rules.base import Rule


@cache
def all_rules() -> Mapping[str, type[Rule]]:
    return {rule.code: rule for rule in declared_in(__name__, Rule) if "code" in vars(rule)}
