"""What `library_internals` relies on, and that nothing else reaches into the library."""

import inspect
import re
from hashlib import sha256
from pathlib import Path

import pytest
from eventsourcing import application, domain, persistence, sqlite

ROOT = Path(__file__).parents[2]
AS_READ = {
    persistence.ConnectionPool: "792499fcf279",
    sqlite.SQLiteConnectionPool: "47d8b6e205e0",
    sqlite.SQLiteDatastore: "be2c0b1c2540",
    sqlite.SQLiteApplicationRecorder: "1abacf15f02f",
}


@pytest.mark.parametrize("part", AS_READ, ids=lambda part: part.__name__)
def test_the_library_is_as_it_was_read(part):
    digest = sha256(inspect.getsource(part).encode()).hexdigest()[:12]

    assert digest == AS_READ[part], "check infra/journal/library_internals.py against it, then note this"


def private_names(source):
    return set(re.findall(r"\.(_[a-z]\w*)", source))


def test_one_module_uses_its_private_names():
    theirs = private_names("".join(map(inspect.getsource, (application, domain, persistence, sqlite))))
    users = set()
    for path in [*(ROOT / "infra").rglob("*.py"), *(ROOT / "application").rglob("*.py")]:
        source = path.read_text(encoding="utf-8")
        own = re.findall(r"self\.(_\w+) = ", source)
        used = {*private_names(source), *re.findall(r"def (_\w+)\(self", source)}.difference(own)
        if "from eventsourcing" in source and used & theirs - {"_closed"}:  # `Database` has its own.
            users.add(path.name)

    assert users == {"library_internals.py"}
