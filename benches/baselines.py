"""The training and test steps in numpy: as usually written, and as fast as BLAS allows.

Both follow the lagged step order, and update on every other step.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas

RATE = 0.1
DRIVEN_RATE = float(-np.expm1(-RATE))


class Textbook:
    """Double precision, with outer products."""

    def __init__(self, units: int) -> None:
        random = np.random.default_rng(1)
        self.jd = random.normal(0, 1.5 / np.sqrt(units), (units, units))
        self.u, self.u_in = random.uniform(-1, 1, (2, units))
        self.x = random.normal(size=units)
        self.xd = self.x.copy()
        self.j = np.zeros((units, units))
        self.p = np.eye(units)
        self.w = np.zeros(units)
        self.current = np.zeros(units)

    def move(self, f_in: float) -> NDArray[np.float64]:
        self.x += RATE * (-self.x + self.current + self.u_in * f_in)
        return np.tanh(self.x)

    def gain(self, r: NDArray[np.float64]) -> NDArray[np.float64]:
        pr = self.p @ r
        k = pr / (1 + r @ pr)
        self.p -= np.outer(k, pr)
        return k

    def full_force(self, f_in: float, f_out: float, update: bool) -> None:
        f = self.jd @ np.tanh(self.xd) + self.u * f_out
        self.xd += DRIVEN_RATE * (f + self.u_in * f_in - self.xd)
        r = self.move(f_in)
        self.current = self.j @ r
        z = self.w @ r
        if update:
            k = self.gain(r)
            self.j -= np.outer(self.current - f, k)
            self.w -= (z - f_out) * k

    def force(self, f_in: float, f_out: float, update: bool) -> None:
        r = self.move(f_in)
        z = self.w @ r
        self.current = self.jd @ r + self.u * z
        if update:
            self.w -= (z - f_out) * self.gain(r)

    def test(self, f_in: float, f_out: float, update: bool) -> None:
        r = self.move(f_in)
        self.current = self.jd @ r
        self.z = self.w @ r


class TunedBlas:
    """Single-precision weights, one triangle of a double-precision P, and all in place.

    Arguments to BLAS are positional, because keywords cost more than a small product. w is an
    extra row of J, and u and u_in are extra columns of J^D, which saves calls.
    """

    def __init__(self, units: int) -> None:
        start = Textbook(units)
        self.units = units
        self.jd = np.asfortranarray(np.column_stack([start.jd, start.u]), np.float32)
        self.u_in = start.u_in.astype(np.float32)
        self.x = start.x.astype(np.float32)
        self.xd = self.x.copy()
        self.j = np.zeros((units + 1, units), np.float32, order="F")
        self.p = np.asfortranarray(start.p)
        self.w, self.k32 = np.zeros((2, units), np.float32)
        # These have one more entry, for f_out or z. The short names are views of the rest.
        self.r_z, self.rd_f, self.current_z, self.f_f = np.zeros((4, units + 1), np.float32)
        self.r, self.rd = self.r_z[:-1], self.rd_f[:-1]
        self.current, self.f = self.current_z[:-1], self.f_f[:-1]
        self.r64, self.k = np.zeros((2, units))

    def relax(
        self, x: NDArray[np.float32], drive: NDArray[np.float32], rate: float, f_in: float
    ) -> None:
        blas.sscal(1 - rate, x)
        blas.saxpy(drive, x, self.units, rate)
        if f_in:
            blas.saxpy(self.u_in, x, self.units, rate * f_in)

    def gain(self) -> float:
        """Updates P, leaves P r in k32, and returns 1 / (1 + r' P r)."""
        self.r64[:] = self.r
        blas.dsymv(1.0, self.p, self.r64, 0.0, self.k, 0, 1, 0, 1, 1, 1)
        c = 1 / (1 + blas.ddot(self.r64, self.k))
        blas.dsyr(-c, self.k, 1, 1, 0, self.units, self.p, 1)
        self.k32[:] = self.k
        return float(c)

    def drive(self, f_in: float, f_out: float) -> None:
        """Moves the driven network, and leaves its current in f."""
        np.tanh(self.xd, self.rd)
        self.rd_f[-1] = f_out
        blas.sgemv(1.0, self.jd, self.rd_f, 0.0, self.f, 0, 1, 0, 1, 0, 1)
        self.relax(self.xd, self.f, DRIVEN_RATE, f_in)

    def full_force(self, f_in: float, f_out: float, update: bool) -> None:
        self.drive(f_in, f_out)
        self.relax(self.x, self.current, RATE, f_in)
        np.tanh(self.x, self.r)
        blas.sgemv(1.0, self.j, self.r, 0.0, self.current_z, 0, 1, 0, 1, 0, 1)
        if update:
            self.f_f[-1] = f_out
            blas.saxpy(self.current_z, self.f_f, self.units + 1, -1.0)
            blas.sger(self.gain(), self.f_f, self.k32, 1, 1, self.j, 1, 1, 1)

    def force(self, f_in: float, f_out: float, update: bool) -> None:
        self.relax(self.x, self.current, RATE, f_in)
        np.tanh(self.x, self.r)
        z = self.r_z[-1] = blas.sdot(self.w, self.r)
        blas.sgemv(1.0, self.jd, self.r_z, 0.0, self.current, 0, 1, 0, 1, 0, 1)
        if update:
            blas.saxpy(self.k32, self.w, self.units, self.gain() * (f_out - z))

    def test(self, f_in: float, f_out: float, update: bool) -> None:
        self.force(f_in, f_out, False)


class SpikingBlas:
    """A training step of a spiking network, in the manner of `TunedBlas`."""

    FACTORS = 16

    def __init__(self, neurons: int) -> None:
        random, self.read = np.random.default_rng(1), round(0.4 * neurons)
        basis = np.linalg.qr(random.normal(size=(neurons, self.FACTORS + 1)))[0]
        self.u = np.asfortranarray(6 * basis, np.float32)
        self.v = random.uniform(-10, 0, neurons).astype(np.float32)
        self.traces = np.zeros((2, neurons), np.float32)
        self.decays = np.exp([[-1 / 5], [-1 / 100]]).astype(np.float32)
        self.w = np.zeros((self.FACTORS + 1, 2 * self.read), np.float32, order="F")
        self.p = np.asfortranarray(np.eye(2 * self.read))
        self.s, self.k32 = np.zeros((2, 2 * self.read), np.float32)
        self.s64, self.k = np.zeros((2, 2 * self.read))
        # The last entry is z, which then gives way to the input.
        self.y, self.target = np.zeros((2, self.FACTORS + 1), np.float32)
        self.pattern = random.normal(0, 4, self.FACTORS + 1).astype(np.float32)
        self.spiked = np.zeros(neurons, bool)
        self.driven, self.axes = TunedBlas(neurons), np.asfortranarray(basis, np.float32)

    def whole(self, f_in: float, f_out: float, update: bool) -> None:
        """With the driven network, from whose current the factors' targets come."""
        self.driven.drive(f_in, f_out)
        if update:
            blas.sgemv(1.0, self.axes, self.driven.f, 0.0, self.pattern, 0, 1, 0, 1, 1, 1)
        self.learner(f_in, f_out, update)

    def learner(self, f_in: float, f_out: float, update: bool) -> None:
        self.y[-1] = f_in
        blas.sgemv(DRIVEN_RATE, self.u, self.y, 1 - DRIVEN_RATE, self.v, 0, 1, 0, 1, 0, 1)
        self.v -= DRIVEN_RATE * 60 / len(self.v) * blas.sasum(self.traces[0])
        np.greater(self.v, 0, self.spiked)
        np.putmask(self.v, self.spiked, -10)
        self.traces *= self.decays
        self.traces += self.spiked
        self.s.reshape(2, -1)[:] = self.traces[:, : self.read]
        blas.sgemv(1.0, self.w, self.s, 0.0, self.y, 0, 1, 0, 1, 0, 1)
        if update:
            np.multiply(self.pattern, f_out, self.target)
            blas.saxpy(self.y, self.target, len(self.y), -1.0)
            self.s64[:] = self.s
            blas.dsymv(1.0, self.p, self.s64, 0.0, self.k, 0, 1, 0, 1, 1, 1)
            c = 1 / (1 + blas.ddot(self.s64, self.k))
            blas.dsyr(-c, self.k, 1, 1, 0, len(self.k), self.p, 1)
            self.k32[:] = self.k
            blas.sger(c, self.target, self.k32, 1, 1, self.w, 1, 1, 1)
