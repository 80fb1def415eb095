import re
from pathlib import Path

import pytest

from railtwin.domain.rules import all_rules
from railtwin.projections.findings.catalogue import as_markdown

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text_of(paths):
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


def test_the_rule_catalogue_is_current():
    assert text_of([ROOT / "docs" / "rules.md"]) == as_markdown(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", text_of([page]))

    assert [target for target in targets if not (page.parent / target).exists()] == []


def anchors_in(page):
    headings = re.findall(r"^#+ (.*)", text_of([page]), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_to_a_heading_finds_it(page):
    links = re.findall(r"\]\((?!https?:)([^)#\s]*)#([^)\s]+)", text_of([page]))

    assert [(to, at) for to, at in links if at not in anchors_in(page.parent / (to or page.name))] == []


def test_the_readme_leads_to_every_page():
    readme = text_of([ROOT / "README.md"])

    assert [page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []


def test_every_rule_of_a_book_stands_in_a_table_of_clauses():
    tables = text_of((ROOT / "docs" / "books").glob("*.md"))
    of_books = [
        code for code, rule in all_rules().items() if any(it.book != "railtwin" for it in rule.clauses)
    ]

    assert [code for code in of_books if f"`{code}`" not in tables] == []


def test_every_rule_is_named_by_a_test():
    tests = text_of((ROOT / "tests").rglob("test_*.py"))

    assert [code for code in all_rules() if f'"{code}"' not in tests] == []
