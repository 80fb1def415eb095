"""Tell whether what is derived was made by this very code, and with these very layouts."""

import hashlib
import re
from functools import cache
from importlib.resources import files
from itertools import zip_longest
from pathlib import Path
from weakref import WeakKeyDictionary

from railtwin.domain.layout.directory import Directory
from railtwin.domain.moments import EARLIEST

_LAYERS = ("domain", "infra", "replay", "projections")
_STRING_OR_COMMENT = re.compile(
    r'("""[^"\\]*(?:(?:\\.|"(?!""))[^"\\]*)*"""'
    r'|"[^"\\]*(?:\\.[^"\\]*)*"'
    r"|'[^'\\]*(?:\\.[^'\\]*)*'"
    r"|#[^\n]*)",
    re.DOTALL,
)
_BODY_OPENS = re.compile(r":\s*\n *\Z")
_LINE_ENDS = re.compile(r"(?<! ) *\n(?:\s*\n)?")
_IMPORT = re.compile(r"from (railtwin[\w.]*) import (\([^)]*|.*)")

_layout_digests: WeakKeyDictionary[Directory, dict[str, str]] = WeakKeyDictionary()


def layouts_digest(directory: Directory, code: str) -> str:
    digests = _layout_digests.setdefault(directory, {})
    if code not in digests:
        history = [
            (at, directory.layout(code, at).model_dump_json()) for at in (EARLIEST, *directory.changes(code))
        ]
        digests[code] = hashlib.sha256(repr(history).encode()).hexdigest()
    return digests[code]


@cache
def code_digest(*roots: str) -> str:
    """Of these modules, and all that they import."""
    return hashlib.sha256(repr([(it, _code(it)) for it in sorted(imported_by(*roots))]).encode()).hexdigest()


def imported_by(*roots: str) -> set[str]:
    found, waiting = set(), list(roots)
    while waiting:
        if (module := waiting.pop()) not in found and module in _sources():
            found.add(module)
            waiting.append(module.rpartition(".")[0])
            for origin, names in _IMPORT.findall(_code(module)):
                waiting += [origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))]
    return found


@cache
def modules_in(package: str, naming: str = "") -> list[str]:
    """With `naming`, those whose code has that word. None is imported."""
    inside = (module for module in _sources() if module.startswith(f"{package}."))
    return [it for it in inside if naming in _sources()[it].read_text("utf-8") and naming in _code(it)]


def without_prose(source: str) -> str:
    """Less its comments, docstrings and blank lines. Python's parser would slow every command down."""
    kept: list[str] = []
    code, pieces = "", _STRING_OR_COMMENT.split(source)
    for between, found in zip_longest(pieces[::2], pieces[1::2], fillvalue=""):
        code += between
        is_docstring = found.startswith('"""') and (_BODY_OPENS.search(code) or not (kept or code.strip()))
        if not (is_docstring or found.startswith("#")):
            kept += [_LINE_ENDS.sub("\n", code), found]
            code = ""
    return "".join(kept).strip()


@cache
def _code(module: str) -> str:
    return without_prose(_sources()[module].read_text("utf-8"))


@cache
def _sources() -> dict[str, Path]:
    folders = {f"railtwin.{layer}": Path(str(files(f"railtwin.{layer}"))) for layer in _LAYERS}
    return {
        ".".join((package, *path.relative_to(folder).with_suffix("").parts)).removesuffix(".__init__"): path
        for package, folder in folders.items()
        for path in folder.rglob("*.py")
    }
