"""The package and the command line are one engine with one model file."""

import json

import numpy as np
import pytest

import fullforce

METHODS = "full-force force echo-state output-feedback extended-force innate batch-full-force"


@pytest.mark.parametrize("method", METHODS.split())
def test_the_same_data_and_seed_give_the_same_bits(command, series, method):
    inputs, targets = (part.reshape(4, 100, 2) for part in series)
    np.savez("data.npz", u=inputs, y=targets)
    parameters = {
        "units": 40,
        "seed": 5,
        "method": method,
        "sample_ms": 2.5,
        "epochs": 3,
        "noise_per_ms": 1e-3,
    }
    flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in parameters.items())
    train = f"train --data data.npz --input u --target y --holdout 0 {flags} --out cli.npz --json"
    report = json.loads(command(train))
    command("predict cli.npz --data data.npz --out z.npz")

    net = fullforce.Network(**parameters).fit(inputs, targets)
    assert all(
        np.array_equal(getattr(net, n), np.load("cli.npz")[n]) for n in ("J", "u_in", "w", "x")
    )
    assert net.test().error == report["test_error"]
    expected = np.load("z.npz")["output"].reshape(targets.shape)
    assert np.array_equal(net.predict(inputs), expected)
    assert np.array_equal(fullforce.load("cli.npz").predict(inputs), expected)
    net.save("python.npz")
    command("predict python.npz --data data.npz --input u --out z.npz")
    assert np.array_equal(np.load("z.npz")["output"].reshape(targets.shape), expected)


def test_a_paper_task_gives_the_same_file_and_is_tested_again_after_loading(command):
    flags = "--task comparison --units 20 --train-trials 2 --task-hint"
    command(f"train {flags} --test-trials 3 --out cli.npz")
    net = fullforce.train("comparison", units=20, train_trials=2, task_hint=True, test_trials=3)
    net.save("python.npz")
    with open("cli.npz", "rb") as theirs, open("python.npz", "rb") as ours:
        assert theirs.read() == ours.read()
    longer = json.loads(command(f"train {flags} --test-trials 5 --test-delays extrapolated --json"))
    test = fullforce.load("cli.npz").test(test_trials=5, test_delays="extrapolated")
    assert (test.error, test.tally) == (longer["test_error"], longer["tally"])


def test_a_model_with_a_time_column_goes_on_in_python_as_on_the_command_line(command, series):
    np.savez("data.npz", t_ms=2.0 * np.arange(400), u=series[0], y=series[1])
    data = "--data data.npz --epochs 2"
    command(
        f"train {data} --time t_ms --input u --target y --units 20 --bias --keep-learner --out a.npz"
    )
    command(f"train {data} --resume a.npz --out b.npz")
    net = fullforce.load("a.npz")
    assert (net.sample_ms, net.units, net.bias) == (2, 20, True)
    assert np.array_equal(net.partial_fit(*series).J, fullforce.load("b.npz").J)
    assert np.array_equal(net.set_params(epochs=4).fit(*series).J, fullforce.load("b.npz").J)
    with pytest.raises(ValueError, match="keep_learner"):
        fullforce.load("b.npz").partial_fit(*series)


def test_the_command_has_its_exit_codes_and_job_scripts_call_it(command, tmp_path):
    assert fullforce.__version__ in command("--version")
    assert "--units" in command("train --units 0", code=2)
    command("slurm --profile smoke")
    assert "/bin/fullforce' run --shard" in (tmp_path / "slurm/shards.sbatch").read_text()


def test_a_missing_or_damaged_file_is_an_ordinary_error(tmp_path, series):
    with pytest.raises(FileNotFoundError):
        fullforce.load(tmp_path / "absent.npz")
    (tmp_path / "bad.npz").write_text("not a model")
    with pytest.raises(ValueError, match="bad.npz: the file is damaged"):
        fullforce.load(tmp_path / "bad.npz")
    with pytest.raises(OSError, match="cannot write"):
        fullforce.Network(units=5, epochs=1).fit(*series).save(tmp_path / "bad.npz" / "net.npz")
