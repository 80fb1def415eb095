"""The derived tables are made again when, and only when, code that can change them does."""

import ast
import io
import subprocess
import sys
import tokenize

import pytest

from railtwin.replay.derived import digests
from railtwin.replay.derived.parts import all_parts, result_modules

SOURCE = '''"""A module."""
def query(table):
    """Says "what"."""
    colour = "#fff"  # It's white.
    return run(
        """SELECT 1

        # not a comment""",
    )
'''


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ('"""A module."""\n', "", False),
        ('    """Says "what"."""\n', "\n    # Gone.\n\n", False),
        ("  # It's white.", "", False),
        ("#fff", "#000", True),
        ("not a comment", "changed", True),
        ("SELECT 1\n", "SELECT 1", True),
        ("    return", "return", True),
    ],
)
def test_only_code_counts(old, new, matters):
    assert (digests.without_prose(SOURCE.replace(old, new)) != digests.without_prose(SOURCE)) == matters


def test_python_agrees_on_what_is_code_and_what_is_imported():
    modules = digests.imported_by(*result_modules())
    for module in modules:
        source = digests._sources()[module].read_text("utf-8")
        nodes = list(ast.walk(ast.parse(source)))
        prose = {it.lineno for it in nodes if isinstance(it, ast.Expr) and isinstance(it.value, ast.Constant)}
        code = "".join(
            token.string
            for token in tokenize.generate_tokens(io.StringIO(source).readline)
            if token.type != tokenize.COMMENT and not (token.string[:3] == '"""' and token.start[0] in prose)
        )
        assert "".join(digests.without_prose(source).split()) == "".join(code.split()), module
        imported = {it.module for it in nodes if isinstance(it, ast.ImportFrom)}
        assert {it for it in imported if it.startswith("railtwin.")} <= modules, module


def test_every_part_and_all_that_a_replay_loads_is_digested_but_no_reader():
    modules = digests.imported_by(*result_modules())
    script = f"import sys, {', '.join({it.__module__ for it in all_parts()})}, railtwin.replay.derived.redo"
    loaded = subprocess.check_output([sys.executable, "-c", f"{script}; print(*sys.modules)"], text=True)

    assert {it for it in loaded.split() if it.startswith("railtwin.")} <= modules
    assert not modules & {"railtwin.projections.casebook", "railtwin.replay.seek"}


@pytest.mark.parametrize(("edit", "matters"), [("# A remark.\n", False), ("SECOND = 1\n", True)])
def test_a_change_in_what_a_part_imports_changes_the_digest(monkeypatch, edit, matters):
    before, code = digests.code_digest(*result_modules()), digests._code
    edited = digests.without_prose(digests._sources()["railtwin.domain.moments"].read_text("utf-8") + edit)
    monkeypatch.setattr(digests, "_code", lambda it: edited if it.endswith(".moments") else code(it))

    assert (digests.code_digest.__wrapped__(*result_modules()) != before) == matters
