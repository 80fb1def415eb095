import os
import subprocess
import sys
from pathlib import Path

import pytest

#: Small batches, so that a short file still takes three, and a kill can fall between any two.
SOAK = """
from benchmarks import soak
from railtwin.infra.ingest import documents
documents.BATCH_ROWS, soak.EVENTS = 400, 1_000
soak.main()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the soak forks")
def test_a_few_kills_of_ingest_and_projection_lose_and_double_nothing():
    command = [sys.executable, "-c", SOAK, "--kills", "6"]

    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, encoding="utf-8")

    assert done.returncode == 0, done.stderr
    assert "ingest" in done.stdout
    assert "projection" in done.stdout
