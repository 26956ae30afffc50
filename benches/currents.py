"""How well a fit to spikes recovers the currents of known networks. docs/spikes.md has the results.

    python benches/currents.py [FIRST_SEED] [KEYWORD=VALUE ...]

The defaults were chosen on the seeds from 100 on, and are judged on those from 0 on.
"""

import ast
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

import fullforce

Floats = NDArray[np.float64]
Named = dict[str, Any]
UNITS, BINS, BIN_MS, STEPS_PER_BIN, TAU_MS, MEAN_HZ = 40, 40, 20, 10, 60, 20
#: The conditions, the trials of each, and the share of the units that is recorded.
DESIGNS = [(4, 50, 1.0), (8, 30, 1.0), (40, 30, 1.0), (100, 30, 1.0), (100, 30, 0.5)]


def known(rng: np.random.Generator, kind: str, conditions: int) -> tuple[Floats, Floats]:
    """The weights of two areas, and their rates as (conditions, bins, units)."""
    half = UNITS // 2
    weights = 1.5 * rng.normal(size=(UNITS, UNITS)) / np.sqrt(UNITS)
    weights[:half, half:] *= 0.6
    weights[half:, :half] *= 0.9
    drive = 0.25 * rng.normal(size=(conditions, 3)) @ rng.normal(size=(3, UNITS))
    if kind == "relu":
        weights, drive = weights - 1.5 / UNITS, drive + 0.6
    state, rates = rng.normal(size=(conditions, UNITS)), []
    for _ in range(BINS * STEPS_PER_BIN):
        rates.append(np.tanh(state) if kind == "tanh" else np.maximum(state, 0))
        state = state + BIN_MS / STEPS_PER_BIN / TAU_MS * (rates[-1] @ weights.T + drive - state)
    return weights, np.reshape(rates, (BINS, STEPS_PER_BIN, conditions, UNITS)).mean(1).swapaxes(
        0, 1
    )


def fitted(
    rng: np.random.Generator, hz: Floats, repeats: int, keywords: Named
) -> tuple[fullforce.Recording, NDArray[np.str_]]:
    conditions = np.arange(len(hz) * repeats) % len(hz)
    counts = rng.poisson(hz[conditions] * BIN_MS / 1000)
    areas = np.repeat(["a", "b"], hz.shape[2] // 2)
    model = fullforce.Recording(sample_ms=BIN_MS, holdout=0.2, **keywords)
    return model.fit(counts, conditions=conditions, groups=areas, check_shape=False), areas


def changes(currents: Floats) -> Floats:
    """A constant current cannot be told from an input."""
    return np.ravel(currents - currents.mean(1, keepdims=True))


def recovery(
    seed: int, kind: str, conditions: int, repeats: int, share: float, keywords: Named
) -> tuple[float, Named]:
    """The correlation with the true currents in the worse direction, and the report's details."""
    rng = np.random.default_rng(seed)
    weights, rates = known(rng, kind, conditions)
    hz = MEAN_HZ * (1 + rates if kind == "tanh" else rates / rates.mean())
    seen = int(share * UNITS / 2)
    units = {"a": np.arange(seen), "b": UNITS // 2 + np.arange(seen)}
    model, areas = fitted(rng, hz[..., np.r_[units["a"], units["b"]]], repeats, keywords)
    own, found = model.currents(areas, conditions=np.arange(conditions)), []
    for source, target in [("a", "b"), ("b", "a")]:
        true = rates[..., units[source]] @ weights[np.ix_(units[target], units[source])].T
        found.append(np.corrcoef(changes(true), changes(own[source, target]))[0, 1])
    return min(found), model.report.details


def independent(seed: int, keywords: Named) -> Named:
    """Cells that each follow a smooth course of their own in each condition, and drive no other."""
    rng = np.random.default_rng(seed)
    phases = rng.uniform(0, 2 * np.pi, (3, 40, 1, UNITS))
    waves = sum(
        np.sin(np.arange(BINS)[:, None] / rows + own)
        for rows, own in zip((3, 5, 9), phases, strict=True)
    )
    return fitted(rng, MEAN_HZ * (1 + np.asarray(waves) / 3), 30, keywords)[0].report.details


def main(first: str = "0", *pairs: str) -> None:
    keywords = {
        name: ast.literal_eval(value) for name, value in (pair.split("=") for pair in pairs)
    }
    networks = [(design, kind) for design in DESIGNS for kind in ("tanh", "tanh", "relu", "relu")]
    print(
        "units  conditions  trials  recorded  recovery  agreement  shuffled  share of the average"
    )
    row = "{:5}  {:10}  {:6}  {:8.0%}  {:8.2f}  {:9.2f}  {:8.2f}  {:.3f}"

    def show(*design: object, details: Named) -> None:
        agreements = [
            details[name] or np.nan for name in ("agreement_of_currents", "agreement_shuffled")
        ]
        print(
            row.format(
                *design,
                *agreements,
                details["bits_per_spike"] / details["baseline"]["bits_per_spike"],
            )
        )

    for seed, (design, kind) in enumerate(networks, int(first)):
        correlation, details = recovery(seed, kind, *design, keywords)
        show(kind, *design, correlation, details=details)
    for seed in range(int(first), int(first) + 4):
        show("none", 40, 30, 1, np.nan, details=independent(seed, keywords))


if __name__ == "__main__":
    main(*sys.argv[1:])
