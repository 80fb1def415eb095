"""Puts a story on record: as files, and into a journal."""

import json
from itertools import count

from railtwin.domain.timeline import Gap
from railtwin.projections.casebook import Casebook


def rows_of(story, numbered=False):
    """The story's events as JSONL objects. With `numbered`, each logger counts its own."""
    serials, rows = {}, []
    for _, event in story.entries:
        if not isinstance(event, Gap):
            row = event.model_dump(mode="json", exclude_none=True, exclude={"simulated"})
            if numbered and not event.register_name:
                row["seq"] = next(serials.setdefault(event.source, count(1)))
            rows.append(row)
    return rows


def write_rows(path, rows):
    path.write_text("".join(json.dumps(row) + "\n" for row in rows), encoding="utf-8")
    return path


def verdicts(journal, known_at=None):
    book = Casebook(journal, known_at)
    return book.findings(), book.not_judged()
