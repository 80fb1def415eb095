import os
import subprocess
import sys

import pytest

from railtwin.infra.outputs import replacing, write_whole
from tests.record import rows_of, write_rows
from tests.replay.traffic import a_spad

PERIOD = ("UDPR", "--from", "2026-03-10T00:00", "--to", "2026-03-11T00:00")


def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(tmp_path):
    report = tmp_path / "report.html"
    write_whole(report, b"whole")

    with pytest.raises(ZeroDivisionError), replacing(report) as file:
        file.write(b"cut" * (1 // 0))

    assert (report.read_bytes(), list(tmp_path.iterdir())) == (b"whole", [report])


@pytest.mark.skipif(os.name == "nt", reason="needs modes and links")
def test_a_link_and_a_files_mode_are_kept(tmp_path):
    report, link = tmp_path / "report.html", tmp_path / "latest.html"
    write_whole(report, b"first", mode=0o600)
    link.symlink_to(report)

    write_whole(link, b"second")

    assert (report.read_bytes(), report.stat().st_mode & 0o777, link.is_symlink()) == (b"second", 0o600, True)


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on a file's size")
def test_a_disk_that_fills_under_a_report_costs_nothing(cli, tmp_path):
    import resource

    cli("ingest", write_rows(tmp_path / "day.jsonl", rows_of(a_spad())))
    assert cli("report", *PERIOD, "--out", "report.html").code == 0
    earlier = (tmp_path / "report.html").read_bytes()
    room = len(earlier) // 2

    failed = subprocess.run(
        [sys.executable, "-m", "railtwin", "report", *PERIOD, "--out", "report.html"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )

    assert (failed.returncode, failed.stderr) == (1, "error: report.html: File too large\n")
    assert (tmp_path / "report.html").read_bytes() == earlier
