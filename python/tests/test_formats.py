"""One table, as other programs write it in every format, gives the same numbers."""

import subprocess
import sys

import h5py
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.io

import fullforce

NAMES = [
    "cue",
    "µV",
    "hand x",
    "a,b",
    "-5 deg",
    "2nd",
    "Force (N)",
    'say "x"',
    "50%",
    "1.10",
    "é;è",
]


def as_columns(frame):
    return {name: frame[name].to_numpy() for name in frame}


def write_hdf5(frame, path):
    with h5py.File(path, "w", libver="latest") as file:
        for name, values in as_columns(frame).items():
            file.create_dataset(name, data=values, compression="gzip")


WRITERS = {
    "plain.csv": lambda frame, path: frame.to_csv(path, index=False),
    "indexed.tsv": lambda frame, path: frame.to_csv(path, sep="\t"),
    "german.csv": lambda frame, path: frame.to_csv(
        path, sep=";", decimal=",", index=False, encoding="cp1252"
    ),
    "r.csv.gz": lambda frame, path: frame.to_csv(path, na_rep="NA", index=False),
    "utf16.txt": lambda frame, path: frame.to_csv(path, sep="\t", index=False, encoding="utf-16"),
    "plain.xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "moved.xlsx": lambda frame, path: frame.to_excel(path, startrow=2, startcol=1),
    "a.parquet": lambda frame, path: pl.DataFrame(
        as_columns(frame), nan_to_null=True
    ).write_parquet(path),
    "a.npz": lambda frame, path: np.savez(path, **as_columns(frame)),
    "a.mat": lambda frame, path: scipy.io.savemat(path, as_columns(frame)),
    "a.h5": write_hdf5,
}


@pytest.mark.parametrize("seed", range(12))
def test_a_table_with_an_empty_column_gaps_and_odd_names_is_the_same_in_every_format(
    seed, tmp_path
):
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(30, 80), rng.integers(3, 7)
    values = rng.normal(size=(rows, columns)) * 10.0 ** rng.integers(-6, 7, columns)
    values[1:-1][rng.random((rows - 2, columns)) < 0.05] = np.nan
    values[rng.integers(1, rows - 1)] = values[:, rng.integers(columns)] = np.nan
    frame = pd.DataFrame(values, columns=rng.permutation(NAMES)[:columns])
    for name, write in WRITERS.items():
        # MATLAB has only plain names.
        own = (
            frame.rename(columns=lambda old: f"x{old.encode().hex()}") if name == "a.mat" else frame
        )
        write(own, tmp_path / name)
        file = fullforce.read(tmp_path / name)
        for column in own:
            np.testing.assert_allclose(file[column], own[column], rtol=1e-14, err_msg=name)


@pytest.mark.parametrize("name", ["-5 deg", "Force\n(N)", "a\x1b[31m", "it's"])
@pytest.mark.parametrize("clock", ["months", "none"])
def test_the_command_that_inspect_suggests_runs_and_has_no_control_codes(name, clock, tmp_path):
    first = pd.date_range("2000", periods=60, freq="MS") if clock == "months" else np.arange(60) % 7
    columns = {"first": first, name: np.sin(np.arange(60)), "flat": 1.5}
    pd.DataFrame(columns).to_csv(tmp_path / "a.csv", index=False)
    shown = repr(fullforce.read(tmp_path / "a.csv"))
    assert shown.replace("\n", "").isprintable()
    line = f"{sys.executable} -m {shown.splitlines()[-1]} --units 5 --epochs 1"
    assert "first" not in line.partition("--target")[2].split()[0]
    subprocess.run(line, shell=True, check=True, capture_output=True)


def test_trials_that_are_padded_with_nan_are_trials_of_unequal_length(reservoir):
    rng = np.random.default_rng(1)
    ragged = [rng.normal(size=(rows, 2)) for rows in (12, 20, 15, 20)]
    stack = np.stack(
        [np.pad(t, [(0, 20 - len(t)), (0, 0)], constant_values=np.nan) for t in ragged]
    )
    right = fullforce.Network(**reservoir).fit(ragged, [t[:, 0] for t in ragged]).predict(ragged)
    net = fullforce.Network(**reservoir).fit(stack, stack[:, :, 0])
    found = net.predict(stack)
    assert np.array_equal(np.isnan(found), np.isnan(stack[:, :, 0]))
    assert np.array_equal(found[~np.isnan(found)], np.concatenate(right))
    assert np.array_equal(net.predict(stack[:1]), found[:1], equal_nan=True)
    assert net.simulate(stack).rates.shape == (4, 20, 20)
