import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pytest


def lagging(rows, phase=0.0):
    """Two waves, and the same a little later, in units far from 1."""
    time = np.arange(rows)[:, None] / [15.0, 24.0] + phase
    return 30 * np.sin(time), 0.02 * np.sin(time - 0.3)


@pytest.fixture
def series():
    return lagging(400)


@pytest.fixture
def trials():
    pairs = [lagging(rows, phase) for phase, rows in enumerate([150, 220, 180])]
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the installed command in an empty folder, which is also the test's own."""
    monkeypatch.chdir(tmp_path)
    program = Path(sysconfig.get_path("scripts")) / "fullforce"

    def run(arguments, code=0):
        outcome = subprocess.run(
            [program, *arguments.split()], capture_output=True, text=True, check=False
        )
        assert outcome.returncode == code, outcome.stderr
        return outcome.stdout + (outcome.stderr if code else "")

    return run
