from itertools import count

import pytest

from railtwin.api.store import Store
from railtwin.infra.journal import Journal
from railtwin.replay.derived import redo
from tests.record import write_rows
from tests.replay.relay_logger import CODE, CONTROL_TABLE


class Recording:
    """A store, with a short way to ingest rows."""

    def __init__(self, folder, location=None):
        self.folder = folder
        self.location = location or folder / "store.db"
        self.store = Store(self.location)
        self.journal = Journal.open(self.location)
        self._files = count()

    def add(self, rows):
        self.store.ingest(write_rows(self.folder / f"part-{next(self._files)}.jsonl", rows))
        return self

    def close(self):
        self.store.close()
        self.journal.close()


@pytest.fixture
def recordings(tmp_path_factory):
    """Makes any number of empty stores."""
    made = []

    def make(location=None):
        made.append(Recording(tmp_path_factory.mktemp("recording"), location))
        return made[-1]

    yield make
    for each in made:
        each.close()


@pytest.fixture
def recording(recordings):
    return recordings()


@pytest.fixture
def close_checkpoints(monkeypatch):
    monkeypatch.setattr(redo, "CHECKPOINT_EVERY", 7)
    monkeypatch.setattr(redo, "_CHECKPOINTS_IN_A_WRITE", 3)


@pytest.fixture
def station(recordings, cli, tmp_path):
    """Makes a store that holds the layout and these exports."""
    (tmp_path / "table.csv").write_text(CONTROL_TABLE)

    def make(*exports, location=None):
        recording = recordings(location)
        assert cli("layout", "add", "table.csv", "--station", CODE, "--store", recording.location).code == 0
        for rows in exports:
            recording.add(rows)
        return recording

    return make
