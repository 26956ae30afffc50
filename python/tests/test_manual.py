"""The manual's numpy version of full-FORCE is the engine's, and its reference is the package's."""

import dataclasses
import itertools
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import fullforce

ROOT = Path(__file__).parents[2]
ALGORITHM = "".join(
    re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/algorithm.md").read_text(encoding="utf-8"), re.DOTALL
    )
)


@pytest.fixture(scope="module")
def page():
    """The names that the page's code leaves behind."""
    names = {}
    exec(ALGORITHM, names)  # noqa: S102
    return names


@pytest.fixture(scope="module")
def reference():
    return runpy.run_path(str(ROOT / "python/reference.py"))


def test_the_algorithm_fits_in_forty_lines():
    assert 0 < len(ALGORITHM.splitlines()) <= 40


def test_the_algorithm_solves_the_oscillation(page):
    assert page["error"] < 0.01


@pytest.mark.parametrize("alpha", [1.0, 10.0])
def test_the_algorithm_learns_the_engines_weights(page, alpha):
    pulse, wave, periods = page["pulse"], page["wave"], 2

    def from_rest():
        for period in itertools.count():
            yield {"inputs": pulse, "targets": wave, "reset": period == 0}

    def trained(**keywords):
        lengths = {"warm_up_trials": 0, "train_trials": periods, "test_trials": 1}
        return fullforce.train(
            from_rest, units=60, update_probability=1, alpha=alpha, **lengths, **keywords
        )

    # A seed gives every method the same random weights. An echo-state network keeps J = J^D, and
    # FORCE has J = J^D + u w'.
    j_driven = trained(method="echo-state").J.astype(float)
    force = trained(method="force")
    w_force = force.w[:, 0].astype(float)
    u = (force.J - j_driven) @ w_force / (w_force @ w_force)
    engine = trained(step_order="synchronous")

    signals = np.tile(pulse, periods), np.tile(wave, periods)
    learned = page["train"](
        j_driven, u, engine.u_in[:, 0], *signals, page["rng"], update_probability=1, alpha=alpha
    )
    for ours, engines in zip(learned, (engine.J, engine.w[:, 0], engine.x), strict=True):
        assert np.abs(ours - engines).max() < 1e-4 * np.abs(engines).max()


def test_the_reference_is_up_to_date(reference):
    is_current = reference["PAGE"].read_text(encoding="utf-8") == reference["page"]()
    assert is_current, f"docs/python-reference.md is stale; run: {reference['COMMAND']}"


@pytest.mark.parametrize("name", fullforce.__all__)
def test_the_reference_names_everything_public(name, reference):
    item = getattr(fullforce, name)
    section = reference["page"]().split(f"\n## {name}\n")[1].split("\n## ")[0]
    parts = set()
    if dataclasses.is_dataclass(item):
        parts = {*dir(item), *(field.name for field in dataclasses.fields(item))}
    missing = [part for part in parts if part[0] != "_" and not re.search(rf"\b{part}\b", section)]
    assert section.strip() and not missing
