import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the soak forks")
def test_a_few_kills_of_ingest_and_projection_lose_and_double_nothing():
    command = [sys.executable, "-m", "benchmarks.soak", "--kills", "6"]

    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, encoding="utf-8")

    assert done.returncode == 0, done.stderr
    assert "ingest" in done.stdout
    assert "projection" in done.stdout
