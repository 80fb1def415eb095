"""The rule catalogue, made from the rules' own declarations."""

import inspect
from typing import Any

from railtwin.domain.thresholds import THRESHOLDS
from railtwin.replay.derived.parts import all_parts
from railtwin.replay.user_rules.running import UserRules

_INTRODUCTION = """\
# Rule catalogue

`make docs` writes this page from the rules themselves; `railtwin rules` prints the same list.

A finding is **critical** (unsafe), a **warning** (a failure or an irregularity) or **info**. It cites the
clause of a [book in force](stations.md#rule-books) at its station. Any other citation begins "Compare",
and does not say that the clause was broken. A rule raises nothing on unknown state, and one that rests on a
missing entry raises nothing on a day that the register does not cover:
`railtwin findings --not-judged` lists those occasions.
"""


def listed_rules(user_rules: UserRules | None = None) -> list[dict[str, Any]]:
    from railtwin.domain.rules import all_rules

    users = user_rules.by_code if user_rules else {}
    own = sorted(all_rules().items(), key=lambda item: (item[1].watches, item[0]))
    return [
        {
            "rule": code,
            "title": rule.title,
            "severity": rule.severity.value,
            "subject": rule.watches,
            "failure": rule.is_failure,
            "requires": rule.requires,
            "raised_when": " ".join(inspect.cleandoc(rule.__doc__ or "").split()),
            "clauses": [users[code].citation()]
            if code in users
            else [str(clause) for clause in rule.clauses],
            "inputs": list(rule.inputs),
        }
        for code, rule in (*own, *users.items())
    ]


def as_markdown() -> str:
    rules = listed_rules()
    lines = [_INTRODUCTION]
    for subject in dict.fromkeys(rule["subject"] for rule in rules):
        lines += [f"## Subject: {subject.replace('_', ' ')}", ""]
        lines += _table(
            ["Rule", "Severity", "Raised when", "The clause requires", "Clause"],
            [
                [
                    f"`{rule['rule']}`",
                    rule["severity"] + (", a failure" if rule["failure"] else ""),
                    rule["raised_when"],
                    rule["requires"],
                    "<br>".join(rule["clauses"]),
                ]
                for rule in rules
                if rule["subject"] == subject
            ],
        )
    all_parts()  # Importing them declares their thresholds.
    lines += [
        "## Thresholds",
        "",
        "A layout overrides these in its `thresholds` table. `_s` is in seconds.",
        "",
    ]
    thresholds = [
        [f"`{name}`", f"{each.default:g}", each.meaning] for name, each in sorted(THRESHOLDS.items())
    ]
    return "\n".join([*lines, *_table(["Name", "Default", "Meaning"], thresholds)])


def _table(headings: list[str], rows: list[list[str]]) -> list[str]:
    cells = [headings, ["---"] * len(headings), *([cell.replace("|", r"\|") for cell in row] for row in rows)]
    return [*(f"| {' | '.join(row)} |" for row in cells), ""]
