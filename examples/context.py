"""Context-dependent decisions (Mante et al. 2013) in two areas that obey Dale's law.

Two noisy inputs stand for motion and colour, and a context says which one to report.
Run it with `python examples/context.py`. It writes context.svg and context.npz.
"""

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import fullforce

Floats = NDArray[np.float64]
LEVELS, CONTEXTS = [-0.5, -0.15, -0.05, 0.05, 0.15, 0.5], ["motion", "colour"]
STIMULUS, ANSWER = slice(10, 85), slice(105, None)
rng = np.random.default_rng(1)


def trials(count: int) -> tuple[Floats, Floats, Floats, NDArray[np.int64]]:
    """The inputs and targets in rows of 10 ms, and each trial's two strengths and its context."""
    context, drift = rng.integers(2, size=count), rng.choice(LEVELS, (count, 2))
    inputs, targets = np.zeros((count, 125, 4)), np.zeros((count, 125))
    inputs[:, STIMULUS, :2] = drift[:, None] + 0.5 * rng.normal(size=(count, 75, 2))
    inputs[np.arange(count), :, 2 + context] = 1
    targets[:, ANSWER] = np.sign(drift[np.arange(count), context])[:, None]
    return inputs, targets, drift, context


# Only excitatory units reach the other area. The first gets the input, and the second answers.
area, excitatory = np.arange(120) // 60, np.arange(120) % 60 < 48
net = fullforce.Network(
    units=120,
    method="backprop",
    activation="relu",
    excitatory=excitatory,
    connections=(area[:, None] == area) | (excitatory & (rng.random((120, 120)) < 0.2)),
    input_units=area == 0,
    output_units=(area == 1) & excitatory,
    sample_ms=10,
    dt_ms=10,
    tau_ms=100,
)
inputs, targets, _, _ = trials(1500)
thinking = np.broadcast_to((np.arange(125) >= 10) & (np.arange(125) < 105), targets.shape)
net.fit(inputs, targets, mask=thinking).save("context.npz")

inputs, targets, drift, context = trials(2000)
choices = net.predict(inputs)[:, ANSWER].mean(axis=1) > 0
ideal = inputs[np.arange(2000), :, context].sum(axis=1) > 0
right, best = (np.mean(own == (targets[:, -1] > 0)) for own in (choices, ideal))
print(f"{right:.1%} right; an ideal observer gets {best:.1%}")

figure, panels = plt.subplots(2, 2, figsize=(8, 6), layout="constrained")
for cue, name in enumerate(CONTEXTS):
    for channel, label in enumerate(CONTEXTS):
        shares = [choices[(context == cue) & (drift[:, channel] == own)].mean() for own in LEVELS]
        panels[0, cue].plot(LEVELS, shares, "o-", label=f"against {label}")
    panels[0, cue].set(title=f"{name} context", xlabel="strength", ylabel="share of + choices")

    # A line attractor is a row of slow points, each with one eigenvalue near zero.
    held = np.eye(4)[2 + cue]
    points = net.fixed_points(inputs[context == cue][:60], at_input=held, speed=0.003)
    outputs = np.array([point.output[0] for point in points])
    leading = np.array([point.eigenvalues[:2].real for point in points])
    panels[1, cue].plot(outputs, leading, ".", label=["first", "second"])
    panels[1, cue].axhline(0, color="grey", linewidth=0.5)
    panels[1, cue].set(xlabel="output at a slow point", ylabel="eigenvalue, real part (1/s)")
    panels[1, cue].set_xticks([-1, 0, 1])

    # The left eigenvector says how much of each input is integrated.
    selected = np.abs(net.modes(points[np.abs(outputs).argmin()].state).left[0] @ net.u_in[:, :2])
    first, second = np.median(leading, axis=0)
    print(
        f"{name}: {len(points)} points with outputs from {outputs.min():.1f} to {outputs.max():.1f};",
        f"median eigenvalues {first:.1f} and {second:.1f} per second;",
        f"the cued input counts {selected[cue] / selected[1 - cue]:.0f} times the other",
    )
panels[0, 0].legend()
panels[1, 0].legend()
figure.savefig("context.svg")
