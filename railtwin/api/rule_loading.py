"""Finds users' rules. It runs their code, so it lies where the pages and the bundles cannot import it."""

import hashlib
import inspect
import os
import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.metadata import entry_points
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import TYPE_CHECKING, Any, TypeAlias

from railtwin.domain.errors import RailtwinError, WrongCallError
from railtwin.replay.user_rules.running import UserRules

if TYPE_CHECKING:
    from railtwin.domain.rules.base import Rule
    from railtwin.replay.user_rules.marking import UsersRule

ENTRY_POINTS = "railtwin.rules"
RuleSource: TypeAlias = "str | os.PathLike[str] | ModuleType | type[Rule]"


def load_rules(given: "RuleSource | Iterable[RuleSource] | None" = None) -> UserRules:
    """Those given, and those installed. A broken package is only noted, for nobody asked for it by name."""
    are_several = isinstance(given, Iterable) and not isinstance(given, str)
    sources: Any = given if are_several else [given] if given else []
    rules = [rule for source in sources for rule in _rules_of(source)]
    not_loaded = []
    for point in sorted(entry_points(group=ENTRY_POINTS), key=lambda it: it.name):
        try:
            rules += list(_rules_of(point.load()))
        except (Exception, SystemExit) as error:
            not_loaded.append(f"The user's rules of {point.value} could not be loaded: {_in_words(error)}.")
    return UserRules(rules, not_loaded)


def _rules_of(source: object) -> Iterator[type["UsersRule"]]:
    from railtwin.domain.rules.base import Rule
    from railtwin.replay.user_rules.marking import marked

    if isinstance(source, str | os.PathLike):
        source = _module_of(Path(source))
    if isinstance(source, ModuleType):
        own = [
            it for it in vars(source).values() if isinstance(it, type) and it.__module__ == source.__name__
        ]
        # One that others extend, and that has no code, is only their base.
        rules = [it for it in own if issubclass(it, Rule) and ("code" in vars(it) or not it.__subclasses__())]
        if not rules:
            raise RailtwinError(f"{_origin(source)} declares no subclass of railtwin.rules.Rule")
    elif isinstance(source, type) and issubclass(source, Rule):
        rules = [source]
    else:
        raise WrongCallError(
            f"{source!r} is no subclass of railtwin.rules.Rule, nor a module or file of them"
        )
    return (marked(it, _origin(sys.modules.get(it.__module__)), _digest(it)) for it in rules)


def _module_of(path: Path) -> ModuleType:
    if path.suffix.lower() != ".py":
        raise WrongCallError(f"{path.name} must end in .py: rules are read only from Python files")
    try:
        source = path.read_bytes()
    except OSError as error:
        raise RailtwinError(f"{path}: {error.strerror}") from error
    # Named by its content, so that it shadows nothing, and an edited file is a new module.
    module = ModuleType(f"railtwin_user_rules_{hashlib.sha256(source).hexdigest()}")
    module.__file__ = str(path.resolve())
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, module.__file__, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        lines = [
            it.lineno for it in traceback.extract_tb(error.__traceback__) if it.filename == module.__file__
        ]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        raise RailtwinError(f"{path}{f', line {line}' if line else ''}: {_in_words(error)}") from error
    return module


def _in_words(error: BaseException) -> str:
    said = error.msg if isinstance(error, SyntaxError) else str(error)
    return said if isinstance(error, RailtwinError) else f"{type(error).__name__}: {said}"


def _origin(module: ModuleType | None) -> str:
    return Path(getattr(module, "__file__", None) or "a Python session").name


def _digest(rule: type) -> str:
    """Of its file. A class from a notebook has none, so it is of its settings and compiled methods."""
    with suppress(OSError, TypeError):
        return hashlib.sha256(Path(inspect.getfile(rule)).read_bytes()).hexdigest()
    members = [
        (name, _compiled(it.__code__) if isinstance(it, FunctionType) else it)
        for name, it in vars(rule).items()
        if isinstance(it, FunctionType | str | int | float)
    ]
    return hashlib.sha256(repr(members).encode()).hexdigest()


def _compiled(code: CodeType) -> object:
    return (
        code.co_code,
        code.co_names,
        [_compiled(it) if isinstance(it, CodeType) else it for it in code.co_consts],
    )
