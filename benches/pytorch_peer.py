"""The oscillation task by backpropagation through time in PyTorch, for benches/peers.py."""

import time
from collections.abc import Mapping

import torch
from torch import Tensor

RATE, PERIOD, PULSE, TEST_PERIODS, TESTED_EVERY = 0.1, 2000, 50, 5, 100


def rates(j: Tensor, drives: Tensor, x: Tensor, rate: float) -> tuple[Tensor, Tensor]:
    """The rates on each Euler step, and the last state, in as few operations as will do."""
    r, kept = torch.tanh(x), []
    for drive in drives.unbind():
        x = torch.lerp(x, torch.addmv(drive, j, r), rate)
        r = torch.tanh(x)
        kept.append(r)
    return torch.stack(kept), x


def race(settings: Mapping[str, float], solved: float, patience: float) -> tuple[float, float]:
    """The seconds of training until a test's error is under `solved` or patience ends, and the least error."""
    torch.set_num_threads(1)
    torch.manual_seed(2)
    t, units = torch.arange(PERIOD // 2), int(settings["units"])
    rising = torch.sin(2 * torch.pi * (1 + 2 * t / 999) * t / 1000)
    pulse, target = (torch.arange(PERIOD) < PULSE).float(), torch.cat([rising, -rising.flip(0)])
    j, u_in, w = (
        settings["g"] / units**0.5 * torch.randn(units, units),
        2 * torch.rand(units) - 1,
        torch.zeros(units),
    )
    weights = [weight.requires_grad_() for weight in (j, u_in, w)]
    adam, run = torch.optim.Adam(weights, settings["learning_rate"]), torch.jit.script(rates)

    def period(x: Tensor) -> tuple[Tensor, Tensor]:
        r, x = run(j, torch.outer(pulse, u_in), x, RATE)
        return torch.mean((r @ w - target) ** 2), x.detach()

    x, seconds, periods, least = torch.randn(units), 0.0, 0, float("inf")
    while seconds < patience and least >= solved:
        start = time.perf_counter()
        for _ in range(TESTED_EVERY):
            adam.zero_grad()
            loss, x = period(x)
            torch.autograd.backward(loss)
            torch.nn.utils.clip_grad_norm_(weights, 1.0)
            adam.step()
        seconds, periods = seconds + time.perf_counter() - start, periods + TESTED_EVERY
        with torch.no_grad():
            state, error = x, 0.0
            for _ in range(TEST_PERIODS):
                loss, state = period(state)
                error += float(loss / target.var()) / TEST_PERIODS
        least = min(least, error)
    print(f"PyTorch {torch.__version__}: {periods} periods", flush=True)
    return seconds, least
