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


@pytest.fixture
def reservoir():
    """Keywords with which a fit takes milliseconds."""
    return {"units": 20, "tune": False, "method": "echo-state", "solver": "batch", "g": 0.5}


@pytest.fixture
def evidence():
    """Forty noisy trials that lean one way or the other, and which way as 0 or 1."""
    side = np.arange(40) % 2
    return 2 * side[:, None] - 1 + np.random.default_rng(1).normal(size=(40, 20)), side
