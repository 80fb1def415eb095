import os
import time

from railtwin.infra.kafka.bookmarks import Bookmark
from railtwin.infra.kafka.exports import Export


def test_a_rotated_files_unended_last_line_is_not_forgotten_while_it_waits(tmp_path):
    bookmark = Bookmark.load(tmp_path / "state.json", "brokers/topic")
    bookmark.since = time.time() - 600
    export = Export(tmp_path / "export.csv", bookmark)
    # Written "in the future", so that both stay fresh however slowly the test runs.
    for name, text, ahead in [("export.csv.1", b"unended", 300), ("export.csv.2", b"", 400)]:
        (tmp_path / name).write_bytes(text)
        os.utime(tmp_path / name, (time.time() + ahead,) * 2)

    assert list(export.pieces()) == []
    export.forget_older_files()

    assert bookmark.since == (tmp_path / "export.csv.1").stat().st_mtime
