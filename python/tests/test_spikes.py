"""Spikes and trials, against counts that numpy makes."""

import json
import pickle

import h5py
import numpy as np
import pytest

import fullforce

STARTS = 2.0 * np.arange(40) + 1
SIDES = np.array(["left", "right"] * 20)
EDGES = np.arange(-100, 301, 50) / 1000
ROUND_GO = {"span_ms": (-100, 300), "bin_ms": 50}


def counted(spikes, events):
    each = [[np.histogram(unit, event + EDGES)[0] for unit in spikes] for event in events]
    return np.transpose(each, (0, 2, 1))


@pytest.fixture
def spikes():
    """Unsorted times. The first unit fires more in trials to the right, and the second never."""
    rng = np.random.default_rng(3)
    bursts = (STARTS[SIDES == "right", None] + rng.uniform(0, 1, (20, 40))).ravel()
    return [np.append(bursts, rng.uniform(0, 82, 400)), np.array([]), rng.uniform(0, 82, 900)]


@pytest.fixture
def session(tmp_path, spikes):
    """The third trial has no `go_time`, and the last is shorter than the others."""
    with h5py.File(tmp_path / "s.nwb", "w") as file:
        file.attrs["nwb_version"] = "2.7.0"
        file["units/spike_times"] = np.concatenate(spikes)
        file["units/spike_times_index"] = np.cumsum([len(unit) for unit in spikes])
        trials = file.create_group("intervals/trials")
        trials["start_time"], trials["stop_time"] = STARTS, STARTS + np.append([1.0] * 39, 0.51)
        trials["go_time"] = np.where(np.arange(40) == 2, np.nan, STARTS + 0.3)
        trials["side"] = SIDES.astype("S")
        for name, hz in [("hand", 200.0), ("pupil", 2.0)]:
            series = file.create_group(f"acquisition/{name}")
            series.attrs["neurodata_type"] = "TimeSeries"
            series["data"], series["starting_time"] = np.arange(0, 82, 1 / hz), 0.0
            series["starting_time"].attrs["rate"] = hz
    return tmp_path / "s.nwb"


@pytest.fixture
def phy(tmp_path, spikes):
    folder = tmp_path / "phy"
    folder.mkdir()
    samples = np.round(30000 * np.concatenate(spikes)).astype(np.uint64)
    np.save(folder / "spike_times.npy", samples[:, None])
    np.save(folder / "spike_clusters.npy", np.repeat([7, 8, 2], [len(unit) for unit in spikes]))
    (folder / "params.py").write_text("dtype = 'int16'\nsample_rate = 30000.\n")
    (folder / "cluster_KSLabel.tsv").write_text("cluster_id\tKSLabel\n2\tgood\n7\tgood\n")
    rows = [f"{1000 * start},{side}" for start, side in zip(STARTS, SIDES, strict=True)]
    (tmp_path / "events.csv").write_text("\n".join(["go_ms,side", *rows]))
    return folder


def test_counts_are_those_of_a_histogram(spikes):
    assert np.array_equal(fullforce.bin_spikes(spikes, STARTS, **ROUND_GO), counted(spikes, STARTS))


def test_a_spike_on_an_edge_is_in_the_bin_that_starts_there():
    on_edges = np.arange(0, 300000, 600) / 30000
    assert (fullforce.bin_spikes([on_edges], on_edges[7:400], span_ms=(-100, 100)) == 1).all()


@pytest.mark.parametrize(
    ("times", "events", "span_ms", "cause"),
    [
        ([[0.1, np.nan]], [0], (0, 100), "unit 0.*spike 1 is NaN"),
        ([[0.1]], [0, np.inf], (0, 100), "event 1"),
        ([0.1, 0.2], [0], (0, 100), "unit 0.*list of times"),
        ([[0.1]], [0], (0, 90), "whole bins"),
        ([[0.1]], [0], (100, 0), "whole bins"),
        ([[0.1]], [0], (0, 1e14), "limit"),
    ],
)
def test_bad_times_are_refused(times, events, span_ms, cause):
    with pytest.raises(ValueError, match=cause):
        fullforce.bin_spikes(times, events, span_ms=span_ms)


def test_series_and_columns_come_along_with_the_trials_that_have_the_event(session, spikes):
    trials = fullforce.read(session).trials(align="go_time", **ROUND_GO)
    events = np.delete(STARTS + 0.3, 2)
    with pytest.warns(fullforce.FitWarning, match="left out 1 trial of 40"):
        read = dict(pickle.loads(pickle.dumps(trials)))
    assert np.array_equal(read["units"], counted(spikes, events))
    assert list(read["side"]) == list(np.delete(SIDES, 2))
    # Both series count seconds. Ten samples fall in a bin, and the slow series is joined by lines.
    assert np.allclose(read["acquisition/hand"], events[:, None] + EDGES[:-1] + 0.0225)
    assert np.allclose(read["acquisition/pupil"][:, :5], events[:, None] + EDGES[:5] + 0.025)


def test_a_trial_keeps_its_own_length(session):
    assert [len(trial) for trial in fullforce.read(session).trials()["units"]] == [50] * 39 + [25]


def test_time_that_was_not_observed_is_missing(session):
    with h5py.File(session, "a") as file:
        file["units/obs_intervals"] = [[0, 99], [0, 99], [1.12, 1.21], [1.0, 1.12]]
        file["units/obs_intervals_index"] = [1, 2, 4]
    missing = np.isnan(fullforce.read(session).trials(**ROUND_GO)["units"])
    assert not missing[..., :2].any() and missing[1:, :, 2].all()
    assert list(missing[0, :, 2]) == [True] * 2 + [False] * 4 + [True] * 2


def test_the_suggested_command_decodes_and_spike_times_are_no_signal(session, command):
    listing = command("inspect s.nwb")
    assert "Spikes: 3 units at 0 to" in listing and "Trials: 40" in listing
    suggested = listing.splitlines()[-1].split("fullforce ")[1]
    assert suggested == "train --data s.nwb --input units --label side"
    assert json.loads(command(suggested + " --units 30 --out m.npz --json"))["accuracy"] == 1
    assert json.loads(command("predict m.npz --out p.csv --data s.nwb --json"))["accuracy"] > 0.95
    assert "counts in bins" in command("train --data s.nwb --target units/spike_times", 2)
    assert "own times" in command(suggested + " --sample-ms 5", 2)
    assert "go_time" in command(suggested + " --align go_tme", 2)


def test_phy_gives_the_good_clusters_round_the_events_of_a_table(phy, spikes, command):
    def read():
        return fullforce.read(phy).trials(events="events.csv", align="go_ms", **ROUND_GO)["units"]

    right = counted([np.round(30000 * spikes[at]) / 30000 + 1e-8 for at in (2, 0)], STARTS)
    assert np.array_equal(read(), right)
    (phy / "cluster_group.tsv").write_text("cluster_id\tgroup\r\n2\tnoise\r\n7\tgood\r\n")
    assert np.array_equal(read(), right[..., 1:])
    assert "Spikes: 1 unit" in command("inspect phy")
    data = "--data phy --events events.csv"
    command(
        f"train {data} --align go_ms --span-ms=0:400 --input units --label side --units 20 --out m.npz"
    )
    assert "this session's trials" in command("predict m.npz --out p.csv --data phy", 2)
    assert json.loads(command(f"predict m.npz --out p.csv {data} --json"))["accuracy"] > 0.9


def test_suite2p_gives_the_cells_of_every_plane_less_their_neuropil(tmp_path):
    rng, right = np.random.default_rng(1), []
    for plane, frames in enumerate([31, 30]):
        folder = tmp_path / f"suite2p/plane{2 * plane}"
        folder.mkdir(parents=True)
        own, neuropil = rng.normal(size=(2, 3, frames))
        marks = [[1, 0.9], [0, 0.1], [plane, 0.5]]
        for name, values in [("F", own), ("Fneu", neuropil), ("iscell", marks)]:
            np.save(folder / name, values)
        right.extend((own - 0.7 * neuropil)[[0, 2][: plane + 1], :30])
    assert np.array_equal(fullforce.read(tmp_path / "suite2p")["cells"], np.transpose(right))


def test_a_model_finds_its_clusters_in_a_later_curation(phy, command, tmp_path):
    data = "--data phy --events events.csv"
    bins = "--align go_ms --span-ms=0:400"
    command(f"train {data} {bins} --input units --label side --units 20 --tune false --out m.npz")
    command(f"predict m.npz {data} --out before.csv")
    clusters = np.load(phy / "spike_clusters.npy")
    np.save(phy / "spike_clusters.npy", np.append(clusters, [0] * 500))
    np.save(phy / "spike_times.npy", np.append(np.load(phy / "spike_times.npy"), range(500)))
    (phy / "cluster_group.tsv").write_text("cluster_id\tgroup\n0\tgood\n2\tgood\n7\tgood\n")
    command(f"predict m.npz {data} --out after.csv")
    assert (tmp_path / "before.csv").read_text() == (tmp_path / "after.csv").read_text()


def test_events_on_another_clock_are_refused(phy, tmp_path):
    (tmp_path / "late.csv").write_text("go,side\n1000,left\n3000,right\n")
    with pytest.raises(ValueError, match="2 of 2 trials lie before .* or after its last spike"):
        fullforce.read(phy).trials(events=tmp_path / "late.csv", align="go", **ROUND_GO)["units"]


def test_a_phy_folder_is_fitted_by_its_areas_without_trials_that_lack_a_condition(
    phy, command, tmp_path
):
    ids = fullforce.read(phy)["units/id"].astype(int)
    (phy / "cluster_info.tsv").write_text(
        "cluster_id\tarea\n" + "".join(f"{own}\tV{own}\n" for own in ids[::-1])
    )
    events, rows = (
        tmp_path / "e.csv",
        [f"{at},{side}" for at, side in zip(STARTS, SIDES, strict=True)],
    )
    train = f"train --data {phy} --events {events} --align go --span-ms 0:1000 --recorded units --condition side"
    events.write_text("\n".join(["go,side", *rows, "40.5,"]))
    found = json.loads(command(f"{train} --groups area --show-currents --json"))
    assert {own["from"] for own in found["currents"]} == {f"V{own}" for own in ids}
    events.write_text("\n".join(["go,side", *rows, "90,left"]))
    assert "1 of 41 trials lie before" in command(train, code=2)
    events.write_text("\n".join(["go,side", "s,name", *rows]))
    assert json.loads(command(f"{train} --json"))["bits_per_spike"] == found["bits_per_spike"]
    for place, typed in [("line 2", ["O.5,left", *rows]), ("line 42", [*rows, "O.5,left"])]:
        events.write_text("\n".join(["go,side", *typed]))
        assert f"{place}, column `go`: `O.5` is not a number" in command(train, code=2)
    events.write_text("\n".join(["go,side", *rows]))
    said = command(train.replace("--align go", "--align side"), code=2)
    assert "trial 1, column `side`: `left` is no time" in said
