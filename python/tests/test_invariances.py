"""What must leave a result as it was, or be refused, whatever the source."""

import json
import subprocess
import sys
from types import SimpleNamespace

import h5py
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.io

import fullforce
from fullforce import Forecaster, Network, Recording

QUICK = {"units": 20, "method": "echo-state", "solver": "batch", "holdout": 0.2, "threads": 1}
MONTHS = pd.date_range("2001-01-01", periods=120, freq="MS")


def arrays(frame):
    texts = frame.select_dtypes("datetime").astype(str)
    return {name: np.array(list((texts if name in texts else frame)[name])) for name in frame}


def write_hdf5(frame, path):
    with h5py.File(path, "w") as file:
        for name, values in arrays(frame).items():
            file[name] = values.astype("S") if values.dtype.kind == "U" else values


FILES = {
    "a.csv": lambda frame, path: frame.to_csv(path, index=False),
    "a.xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "a.parquet": lambda frame, path: frame.to_parquet(path, index=False),
    "text.parquet": lambda frame, path: pd.DataFrame(arrays(frame)).to_parquet(path),
    "a.npz": lambda frame, path: np.savez(path, **arrays(frame)),
    "a.mat": lambda frame, path: scipy.io.savemat(path, arrays(frame)),
    "a.h5": write_hdf5,
}


class Timed(np.ndarray):
    """Values with their times in seconds, as pynapple keeps them."""

    time_support = None

    @classmethod
    def of(cls, values, seconds):
        series = np.asarray(values).view(cls)
        series.t = np.asarray(seconds)
        return series


class Sampled(np.ndarray):
    """The same as Neo keeps them."""

    rescale = None

    @classmethod
    def of(cls, values, seconds):
        series = np.asarray(values).view(cls)
        series.times = SimpleNamespace(rescale={"s": np.asarray(seconds)}.get)
        return series


IN_MEMORY = {
    "pandas": lambda frame, names: frame.set_index("time_ms")[names],
    "pynapple": lambda frame, names: Timed.of(frame[names], frame.time_ms / 1000),
    "neo": lambda frame, names: Sampled.of(frame[names], frame.time_ms / 1000),
}
SOURCES = [*FILES, *IN_MEMORY]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def rng(request):
    """Each test and source has its own seed."""
    return np.random.default_rng(list(request.node.name.encode()))


def command(words, **options):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    line = [sys.executable, "-m", "fullforce", *words.split(), *flags, "--json"]
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    if done.returncode == 2:
        raise ValueError(done.stderr)
    return json.loads(done.stdout)


def recording(rng):
    """Whole numbers, of which `y` is `a` as it was five rows ago, less `b`."""
    a, b = rng.integers(-99, 100, (2, 1005)).astype(float)
    return pd.DataFrame({"time_ms": 4.0 * np.arange(1000), "a": a[5:], "b": b[5:]}).assign(
        y=a[:-5] - b[5:]
    )


def fitted(source, frame):
    if source in FILES:
        FILES[source](frame, source)
        return command("train", data=source, input="a,b", target="y", **QUICK)
    given = [IN_MEMORY[source](frame, names) for names in (["a", "b"], ["y"])]
    return Network(**QUICK, sample_ms=4 if source == "pandas" else None).fit(*given).report.details


def forecast(source, frame):
    if source == "pandas":
        model, series = Forecaster(units=10, holdout=0.2), frame.set_index("month").v
        return model.fit(series).generate(series, 1)[0]
    FILES[source](frame, source)
    command("train", data=source, forecast="v", units=10, out="m.npz")
    command("predict m.npz", data=source, generate=1, out="z.csv")
    assert pd.read_csv("z.csv").month[0] == "2011-01-01"
    return pd.read_csv("z.csv").v[0]


@pytest.mark.parametrize("source", SOURCES)
def test_the_source_the_order_of_columns_and_the_type_of_number_change_no_bit(source, rng):
    frame = recording(rng)
    plain = Network(**QUICK, sample_ms=4).fit(frame[["a", "b"]].to_numpy(), frame.y.to_numpy())
    changed = frame[rng.permutation(frame.columns)].astype({"a": int, "time_ms": int})
    found = fitted(source, changed)
    assert (found["test_error"], found["left_out"]) == (plain.report.test_error, [])


def test_a_pipeline_a_polars_frame_and_a_saved_model_give_the_same_bits(rng, tmp_path):
    frame = recording(rng)
    net = Network(**QUICK, sample_ms=4).fit(pl.from_pandas(frame[["a", "b"]]), frame.y)
    frame.to_csv("a.csv", index=False)
    given = {n: value for n, value in QUICK.items() if n != "threads"}
    experiment = json.dumps(given | {"data": "a.csv", "input": "a,b", "target": "y"})
    (tmp_path / "pipeline.yaml").write_text(
        f"version: 3\nseed: 1\nexperiments: {{e: {experiment}}}"
    )
    command("run")
    table = pd.read_csv("figures/e.csv", dtype=str)
    assert float(table.median_error[0]) == net.report.test_error
    net.save("m.npz")
    command("predict m.npz", data="a.csv", out="z.npz")
    assert np.array_equal(np.load("z.npz")["output"][:, 0], net.predict(frame[["b", "a"]]))


@pytest.mark.parametrize("source", SOURCES)
def test_rows_newest_first_are_refused_and_a_dropped_frame_costs_little(source, rng):
    frame = recording(rng)
    with pytest.raises(ValueError, match="time runs backwards"):
        fitted(source, frame[::-1])
    assert fitted(source, frame.drop(rng.integers(10, 990)))["baseline"]["test_error"] < 0.03


@pytest.mark.parametrize("source", [*FILES, "pandas"])
def test_a_date_a_day_off_changes_no_forecast_and_a_broken_calendar_is_refused(source, rng):
    values = np.arange(121) / 9 + np.sin(np.arange(121) * np.pi / 6 + rng.uniform(0, 6))
    frame, row = pd.DataFrame({"month": MONTHS, "v": values[:120]}), rng.integers(1, 119)
    slipped = frame.copy()
    slipped.loc[row, "month"] += pd.Timedelta(rng.choice([-1, 1]), "D")
    assert forecast(source, slipped) == pytest.approx(values[120], abs=0.01)
    for changed, cause in [
        (frame[::-1], "backwards"),
        (frame.loc[frame.index.repeat(2)], "repeats"),
        (frame.drop(row), "1 row missing"),
    ]:
        with pytest.raises(ValueError, match=cause):
            forecast(source, changed)


def test_a_model_without_a_clock_still_refuses_a_file_that_runs_backwards(rng):
    frame = recording(rng).drop(columns="time_ms").assign(day=pd.date_range("2001", periods=1000))
    fitted("a.csv", frame)
    command("train", data="a.csv", input="a,b", target="y", out="m.npz", **QUICK)
    frame[::-1].to_csv("a.csv", index=False)
    with pytest.raises(ValueError, match="backwards"):
        command("predict m.npz", data="a.csv", out="z.csv")


@pytest.mark.parametrize("kind", [Timed, Sampled])
def test_series_keep_their_own_clock_and_must_share_it(kind, rng):
    frame = recording(rng)
    a, y, seconds = frame.a.to_numpy(), frame.y.to_numpy(), frame.time_ms.to_numpy() / 1000
    with pytest.raises(ValueError, match="its index has"):
        Network(**QUICK).fit(kind.of(a, seconds), kind.of(y, seconds + 37))
    net = Network(**QUICK).fit(kind.of(a, seconds), y)
    assert np.array_equal(net.predict(a), net.predict(kind.of(a, seconds)))
    assert np.array_equal(net.predict(a, sample_ms=2), net.predict(kind.of(a, seconds / 2)))


def test_a_frames_absent_rows_are_bridged_on_request_and_get_no_result():
    series = pd.Series(np.sin(np.arange(120) * np.pi / 6), MONTHS)
    model, gappy = Forecaster(units=10, fill="interpolate").fit(series), series.drop(MONTHS[9:12])
    with pytest.warns(fullforce.FitWarning, match="filled in 3"):
        run = model.simulate(gappy)
    assert len(run.rates) == 117
    assert np.allclose(run.outputs[-50:], model.predict(series)[-50:], atol=1e-3)


def test_padding_is_counted_in_the_report(rng):
    lengths = rng.integers(20, 41, 12)
    stack = np.where(np.arange(40) < lengths[:, None], rng.normal(size=(12, 40)), np.nan)[..., None]
    net = Network(**QUICK).fit(stack, stack)
    for left_out in (net.report.left_out, net.simulate(stack).left_out):
        assert [(part["what"], part["count"]) for part in left_out] == [
            ("rows", 480 - sum(lengths))
        ]
    assert f"Left out {480 - sum(lengths)} rows" in repr(net.report)


def test_rounding_does_not_turn_fluorescence_into_spikes(rng):
    kinds, peaks = np.arange(24) % 2, rng.uniform(5, 25, (2, 1, 8))
    bumps = np.exp(-((np.arange(30)[:, None] - peaks) ** 2) / 30)[kinds]
    glow = 900 + 200 * bumps + 30 * rng.normal(size=bumps.shape)
    exact, rounded, spikes = (
        Recording(sample_ms=30, controls=0).fit(cells, conditions=kinds).report.details
        for cells in (glow, glow.round(), rng.poisson(3 * bumps))
    )
    assert rounded["explained"] == pytest.approx(exact["explained"], abs=0.005)
    assert "bits_per_spike" in spikes and "bits_per_spike" not in rounded
