"""A pipeline from Python: its tables, its networks, its measures, and tasks of one's own."""

import _thread
import functools
import json
import runpy
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import fullforce
from fullforce import Study

SMALL = "units: 20, warm_up_trials: 2, train_trials: 12, test_trials: 5"
TASK = """
import numpy as np

LATE = 1.0

def recall(rng):
    for count in range(10**9):
        inputs, targets = np.zeros((40, 1)), np.zeros((40, 1))
        inputs[:5] = rng.normal()
        targets[20:] = inputs[0] * (LATE if count > 20 else 1.0)
        yield inputs, targets
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tasks.py").write_text(TASK)


@pytest.fixture
def recall(folder):
    return runpy.run_path(str(Path("tasks.py").resolve()))["recall"]


def pipeline(experiment):
    Path("pipeline.yaml").write_text(f"version: 4\nseed: 3\nexperiments:\n  a: {{{experiment}}}\n")


def computed(task):
    return Study(tasks={"recall": task}).run()["computed"]


def test_pandas_polars_and_the_study_read_the_same_tables():
    tests = "tests: {noisy: {noise_per_ms: 0.1}}, measures: [spectrum]"
    pipeline(f"task: interval, dt_ms: 5, {SMALL}, sweep: {{method: [force, innate]}}, {tests}")
    study = Study()
    with pytest.raises(ValueError, match="run the study first"):
        study.table("a")
    outcome = study.run()
    assert [Path(path).stem for path in outcome["tables"]] == ["a", "a.trials", "a.eigenvalues"]
    for path in outcome["tables"]:
        ours, theirs = study.table(Path(path).stem), pl.read_parquet(path)
        assert list(ours) == theirs.columns
        for name, column in ours.items():
            other = theirs[name].fill_null("") if column.dtype.kind == "U" else theirs[name]
            np.testing.assert_array_equal(column, other.to_numpy(), err_msg=name)
    table = pd.DataFrame(study.table("a"))
    assert (
        table.units.dtype == np.int64 and table.g.dtype == float and table.task_hint.dtype == bool
    )


def test_a_stored_network_and_its_random_weights_need_none_of_our_code():
    pipeline(f"{SMALL}, method: force")
    study = Study()
    study.run(keep_weights=True)
    trained, drawn = (
        pl.read_parquet(f"store/{name}/*.parquet") for name in ("networks", "weights")
    )
    j = trained.select(r"^J_\d+$").to_numpy()
    assert np.array_equal(j, study.network("a").J)
    feedback = np.outer(drawn["u_0"], trained["w_0"])
    np.testing.assert_allclose(j, drawn.select(r"^J_driven_\d+$").to_numpy() + feedback, atol=1e-5)


def test_a_lesion_and_the_measures_agree_with_plain_numpy(recall):
    more = "tests: {cut: {silence_share: 0.05}}, measures: [participation_ratio, spectrum]"
    pipeline(f"task: recall, g: 0.8, {SMALL}, {more}")
    study = Study(tasks={"recall": recall})
    study.run()
    net, table = study.network("a"), study.table("a")
    stream = recall(np.random.default_rng([*b"3 1", 0]))
    trials = [next(stream) for _ in range(2 + 12 + 5)][-5:]
    inputs, targets = (np.concatenate(part) for part in zip(*trials, strict=True))

    def run(kept):
        x, rates = net.x.astype(float), []
        for row in inputs:
            x = x + 0.1 * (-x + net.J @ (kept * np.tanh(x)) + net.u_in @ row)
            rates.append(kept * np.tanh(x))
        return np.array(rates), np.mean((rates @ net.w - targets) ** 2) / targets.var()

    rates, error = run(np.ones(20))
    variances = np.linalg.eigvalsh(np.cov(rates.T))
    assert table["test_error"][0] == pytest.approx(error, rel=1e-3)
    assert table["participation_ratio"][0] == pytest.approx(
        variances.sum() ** 2 / (variances**2).sum(), rel=1e-3
    )
    assert table["spectral_radius"][0] == pytest.approx(max(abs(np.linalg.eigvals(net.J))), 1e-4)
    lesioned = [run(kept)[1] for kept in 1 - np.eye(20)]
    assert sum(table["test_error"][1] == pytest.approx(own, rel=1e-4) for own in lesioned) == 1


@pytest.mark.parametrize("units", ["g: 0.5", "g: 0.5, activation: sigmoid, excitatory: 0.75"])
def test_a_network_at_rest_has_one_stable_point_whose_slowest_decay_is_its_exponent(units):
    def still(rng):
        while True:
            yield np.zeros((400, 1)), 0.3 + 1e-3 * rng.normal(size=400)

    method = "method: echo-state" if "," not in units else "method: backprop"
    pipeline(f"task: still, {SMALL}, {units}, {method}, measures: [fixed_points, lyapunov]")
    study = Study(tasks={"still": still})
    study.run()
    net, table = study.network("a"), study.table("a")
    rate = np.tanh if "," not in units else lambda x: 1 / (1 + np.exp(-x))
    x = net.x.astype(float)
    for _ in range(5000):
        x += 0.1 * (-x + net.J @ rate(x) + net.b)
    step = 0.9 * np.eye(20) + 0.1 * net.J * (rate(x + 1e-6) - rate(x - 1e-6)) / 2e-6
    assert (table["fixed_points"], table["stable_points"], table["slow_points"]) == (1, 1, 0)
    assert table["lyapunov"] == pytest.approx(1e3 * np.log(max(abs(np.linalg.eigvals(step)))), 2e-3)


def test_a_network_of_ones_own_task_is_the_one_that_its_call_trains(recall):
    lengths = "warm_up_trials: 2, test_trials: 5, sweep: {train_trials: [4, 12]}"
    pipeline(f"task: recall, units: 20, trial_start: reset, {lengths}, replicates: 2")
    study = Study(tasks={"recall": recall}, threads=3)
    study.run()
    for row in pl.read_csv("figures/a.networks.csv").to_pandas().itertuples():
        own = eval(row.command)
        got = study.network("a", train_trials=row.train_trials, replicate=row.replicate)
        assert np.array_equal(got.J, own.J) and got.test().error == own.test().error
        assert row.test_error == own.test().error


def test_a_task_is_trained_again_whenever_it_may_have_changed(recall):
    pipeline(f"task: recall, {SMALL.replace('12', '30')}")
    assert [computed(recall), computed(recall)] == [1, 0]
    # None of these shows in the first trials.
    recall.__globals__["LATE"] = 2.0
    assert computed(recall) == 1
    Path("tasks.py").write_text(TASK.replace("count > 20", "count > 25"))
    assert computed(recall) == 1, "the old code still runs"
    recall.__globals__["LATE"] = 1.0
    assert computed(recall) == 1
    assert computed(runpy.run_path(str(Path("tasks.py").resolve()))["recall"]) == 1

    def scaled(rng, late):
        return ((x, y * (late[0] if at > 20 else 1)) for at, (x, y) in enumerate(recall(rng)))

    assert [computed(functools.partial(scaled, late=[own])) for own in (1, 2, 1)] == [1, 1, 0]


@pytest.mark.parametrize(
    ("made", "read"),
    [
        ("pd.DataFrame({'a': [1.0, V], 'b': ['x', 'y']})", "late.a[1]"),
        ("pl.Series([V])", "late[0]"),
        ("types.SimpleNamespace(a=V)", "late.a"),
        ("type('Settings', (), {'a': V, '__module__': __name__})", "late.a"),
        ("type('Settings', (), {'a': V, '__module__': __name__})()", "late.a"),
        ("__import__('helpers')", "late.value()"),
    ],
)
def test_a_value_counts_in_whatever_object_the_task_finds_it(made, read, command):
    pipeline(f"task: recall, {SMALL}")
    Path("helpers.py").write_text("import deep\ndef value():\n    return deep.V\n")
    imports = "import types, pandas as pd, polars as pl\nfrom deep import V\n"
    Path("deep.py").write_text("V = float(open('v.txt').read())\n")
    text = TASK.replace("LATE = 1.0", f"{imports}late = {made}").replace("LATE", read)
    Path("tasks.py").write_text(text)
    for value, trained in [("1", 1), ("2", 1), ("1", 0)]:
        Path("v.txt").write_text(value)
        assert json.loads(command("run --tasks tasks.py --json"))["computed"] == trained


def test_a_file_of_tasks_cannot_start_a_study(command):
    pipeline(f"task: recall, {SMALL}")
    start = "import fullforce\nfullforce.Study(tasks={'recall': recall}).run()\n"
    Path("tasks.py").write_text(TASK + start)
    assert "__main__" in command("run --dry-run --tasks tasks.py", code=2)
    assert not Path("store").exists()


def test_a_task_that_reads_its_trials_from_a_frame_keeps_its_key_while_it_runs():
    frame = pd.DataFrame({"level": np.linspace(-1, 1, 50), "kind": ["a", "b"] * 25})

    def rows():
        return ((np.ones((9, 1)), level * np.arange(9.0)) for level in frame["level"])

    pipeline(f"task: recall, {SMALL}")
    study = Study(tasks={"recall": rows})
    assert study.run()["computed"] == len(study.table("a")["test"]) == 1 and computed(rows) == 0
    frame.loc[40, "level"] = 0.0
    assert study.run()["computed"] == 1


def test_a_log_that_a_task_keeps_is_no_change_of_it(recall):
    calls = []

    def logged(rng):
        calls.append(1)
        return recall(rng)

    pipeline(f"task: recall, {SMALL}")
    assert [computed(logged), computed(logged)] == [1, 0]


def test_a_task_that_cannot_be_repeated_or_scored_is_refused_and_its_own_error_is_raised(recall):
    shared = np.random.default_rng(1)

    def failing(rng):
        yield from (trial for _, trial in zip(range(17), recall(rng), strict=False))
        raise KeyError("mine")

    pipeline(f"task: recall, {SMALL}")
    for task, error, words in [
        (lambda: recall(np.random.default_rng()), ValueError, "other trials each time"),
        (lambda: recall(shared), ValueError, "other trials each time"),
        (recall(shared), ValueError, "other trials each time"),
        (lambda rng: {"inputs": np.ones((9, 1)), "label": "a"}, ValueError, "have labels"),
        (failing, KeyError, "mine"),
    ]:
        with pytest.raises(error, match=words):
            computed(task)
    with pytest.raises(ValueError, match="did you mean `recal`"):
        Study(tasks={"recal": recall})


def test_the_command_shards_publishes_and_verifies_a_task_that_python_then_reuses(command, recall):
    pipeline(f"task: recall, {SMALL}, replicates: 3, tests: {{noisy: {{noise_per_ms: 0.1}}}}")
    assert "--tasks" in command("run", code=2)
    for shard in (1, 2):
        command(f"run --tasks tasks.py --shard {shard}/2 --store s{shard}")
    command("merge s1 s2")
    assert computed(recall) == 0
    command("publish --tasks tasks.py")
    assert json.loads(command("verify --all --tasks tasks.py --json"))["recomputed"] == 6
    command("slurm --tasks tasks.py")
    assert "tasks.py" in Path("slurm/shards.sbatch").read_text()
    Path("tasks.py").write_text(TASK.replace("rng.normal", "rng.nromal"))
    assert "tasks.py, line 9: AttributeError" in command("run --tasks tasks.py", code=2)


def test_ctrl_c_stops_a_study_and_keeps_what_is_finished(capsys):
    pipeline("units: 20, test_trials: 1, sweep: {train_trials: [1, 100000000]}")
    study = Study(progress=True)

    def interrupt():
        while not list(Path("store/segments").glob("v*")):
            threading.Event().wait(0.02)
        _thread.interrupt_main()

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        study.run()
    assert "running" in capsys.readouterr().err
    assert study.run(dry_run=True)["stages"]["test"] == {"computed": 1, "reused": 1}


def test_the_published_runs_have_a_column_for_each_setting():
    runs = fullforce.results("runs")
    file = pl.read_parquet(Path(__file__).parents[2] / "data/runs.parquet")
    assert list(runs) == file.columns and {"g", "seed", "noise_per_ms"} < set(runs)
    np.testing.assert_array_equal(runs["test_error"], file["test_error"].to_numpy())
