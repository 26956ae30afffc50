"""Files with the marks of the programs that wrote them are read as those mean them."""

import datetime
import subprocess
import sys

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io

import fullforce

WAVES = np.sin(np.arange(120)[:, None] / [5.0, 7.0, 11.0]).round(4)
QUICK = "--units 5 --epochs 1 --tune false"


@pytest.mark.parametrize("rows", ["Mean,5,5\nSD,6,6\n", "Total,5,5\nn,6,6\n"])
def test_summaries_below_a_table_are_refused(command, rows, tmp_path):
    (tmp_path / "a.csv").write_text(
        pd.DataFrame(WAVES[:, :2], columns=["x", "y"]).to_csv(index_label="frame") + rows
    )
    assert "line 122" in command(f"train --data a.csv --input x --target y {QUICK}", 2)


def test_wavelengths_are_names(tmp_path):
    pd.DataFrame(WAVES, columns=[405, 470, 560]).to_csv(tmp_path / "a.csv", index=False)
    assert np.array_equal(fullforce.read(tmp_path / "a.csv")["470"], WAVES[:, 1])


def test_a_footnote_in_the_margin_adds_no_rows(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame(WAVES, columns=list("xyz")).to_excel(book, startcol=1, index=False)
        book.sheets["Sheet1"]["A123"] = "Recorded on the second rig."
    assert np.array_equal(fullforce.read(tmp_path / "a.xlsx")["x"], WAVES[:, 0])


@pytest.mark.parametrize(
    ("file", "index"),
    [
        ("a.csv", pd.date_range("2020-01-01", periods=122)),
        ("a.csv", pd.date_range("2020-01-01", periods=122, freq="BME")),
        ("a.csv", pd.date_range("2020-01-01", periods=122, freq="BMS")),
        ("a.parquet", pd.period_range("2000-01", periods=122, freq="M")),
    ],
)
def test_a_forecast_goes_on_in_the_calendar_of_a_frames_index(command, file, index):
    frame = pd.DataFrame({"y": WAVES[:, 0]}, index=index[:120])
    (frame.to_csv if file == "a.csv" else frame.to_parquet)(file)
    command(f"train --data {file} --forecast y --units 5 --out n.npz")
    command(f"predict n.npz --data {file} --generate 2 --out z.csv")
    assert list(pd.read_csv("z.csv").iloc[:, 0]) == list(index[120:].astype(str))


def test_parquets_times_are_read_as_dates_and_a_pause_is_no_step(tmp_path):
    ms = 10 * np.arange(120) + 60_000 * (np.arange(120) > 50)
    at = pd.Timestamp("2020-09-09", tz="Europe/Berlin") + pd.to_timedelta(ms, "ms")
    pd.DataFrame({"at": at, "y": WAVES[:, 0]}).to_parquet(tmp_path / "a.parquet")
    file = fullforce.read(tmp_path / "a.parquet")
    assert file["at"][1] == "2020-09-09 00:00:00.010+02:00" and file.sample_ms("y") == 10


def test_a_series_of_steps_holds_its_value(command):
    with h5py.File("a.nwb", "w") as file:
        file.attrs["nwb_version"] = "2.7.0"
        for name, data, times in [
            ("led", [0, 1, 0], [0, 0.6, 1.2]),
            ("y", WAVES[:, 0], np.arange(120) / 100),
        ]:
            series = file.create_group(name)
            series.attrs["neurodata_type"] = "TimeSeries"
            series["data"], series["timestamps"] = data, times
        file["led/data"].attrs["continuity"] = "step"
    assert fullforce.read("a.nwb").sample_ms("y") == 10
    assert np.array_equal(fullforce.read("a.nwb")["led,y"][:, 0], np.arange(120) >= 60)


def test_the_unit_of_a_clock_is_taken_from_its_attribute(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["time"], file["y"] = np.arange(120), WAVES
        file["time"].attrs["units"] = "days since 2000-01-01"
    assert (
        fullforce.read(tmp_path / "a.h5").sample_ms() == datetime.timedelta(1).total_seconds() * 1e3
    )


def test_eeglab_has_its_trials_last(tmp_path):
    data = np.random.default_rng(1).normal(size=(8, 100, 20))
    eeg = {"data": data, "times": 4.0 * np.arange(100), "nbchan": 8, "trials": 20, "srate": 250}
    scipy.io.savemat(tmp_path / "a.mat", {"EEG": eeg})
    file = fullforce.read(tmp_path / "a.mat")
    assert np.array_equal(file["EEG/data"], data.T) and file.sample_ms() == 4


def test_padding_is_dropped_beside_a_value_for_each_trial(command):
    x = WAVES.reshape(4, 30, 3).copy()
    x[1, 25:] = np.nan
    np.savez("a.npz", x=x, y=x[:, :, 0], cond=np.arange(4))
    command(f"train --data a.npz --input x,cond --target y --sample-ms 1 {QUICK}")
    assert "--fill" not in command("inspect a.npz")


def test_the_flags_that_repeat_a_forecast_name_its_clock_in_any_spelling(command):
    months = pd.period_range("2000-01", periods=120, freq="M")
    pd.DataFrame({"Month of sale": months, "y": WAVES[:, 0]}).to_csv("a.csv", index=False)
    words = "train --data a.csv --forecast y --units 5"
    report = command(words).splitlines()
    line = f"{sys.executable} -m fullforce {words} {report[-1]}"
    again = subprocess.run(line, shell=True, check=True, capture_output=True, text=True)
    assert '--time "Month of sale"' in report[-1] and report[4] in again.stdout.splitlines()
