//! Used plus left out is what was there.

use std::fmt::Write;

use nalgebra::DMatrix;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::npz::Writer;

fn counted(signals: &Timeline, what: &str) -> usize {
    signals.left_out().iter().filter(|part| part.what == what).map(|part| part.count).sum()
}

fn npy(folder: &std::path::Path, name: &str, shape: &[usize], values: &[f64]) {
    let mut writer = Writer::in_memory();
    writer.f64("a", shape, values);
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(writer.finish())).unwrap();
    let mut file = std::fs::File::create(folder.join(name)).unwrap();
    std::io::copy(&mut archive.by_index(0).unwrap(), &mut file).unwrap();
}

fn open(origin: Origin, options: &str) -> Result<Signals> {
    Ok(Dataset::load(origin, &parsed(options)?, &Settings::default(), None)?.signals)
}

/// Four units that fire every 0.1 s for 20 s, of which some are good.
fn phy(is_good: &[bool]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let spikes = || (0..800).map(f64::from);
    npy(
        folder.path(),
        "spike_times.npy",
        &[800],
        &spikes().map(|at| 25.0 * at).collect::<Vec<_>>(),
    );
    npy(
        folder.path(),
        "spike_clusters.npy",
        &[800],
        &spikes().map(|at| at % 4.0).collect::<Vec<_>>(),
    );
    let labels = is_good
        .iter()
        .enumerate()
        .map(|(at, &good)| format!("{at}\t{}\n", if good { "good" } else { "mua" }));
    std::fs::write(folder.path().join("cluster_group.tsv"), labels.collect::<String>()).unwrap();
    std::fs::write(folder.path().join("params.py"), "sample_rate = 1000").unwrap();
    folder
}

fn cut(folder: &tempfile::TempDir, events: &str) -> Result<Trials> {
    let path = folder.path().join("events.csv");
    std::fs::write(&path, events).unwrap();
    let options = DataOptions {
        events: path.display().to_string(),
        ..parsed("recorded=units condition=side align=go span_ms=0:400")?
    };
    Trials::open(
        Origin::File(folder.path()),
        &Wanted::new(&options, Purpose::Fit { is_step_open: true }),
        &options,
        1.0,
    )
}

#[test]
fn an_event_that_is_no_number_is_refused_and_a_row_of_units_is_heeded() {
    let folder = phy(&[true; 4]);
    for events in ["go,side\nmissed,a\n2,a\n3,b\n4,b\n", "go,side\n2,a\n3,b\n4,b\nmissed,a\n"] {
        assert!(cut(&folder, events).unwrap_err().to_string().contains("`missed`"));
    }
    let in_s = cut(&folder, "go,side\n2.03,a\n3.05,b\n4.07,b\n").unwrap();
    let in_ms = cut(&folder, "go,side\nms,\n2030,a\n3050,b\n4070,b\n").unwrap();
    assert_eq!(in_ms.targets.columns, in_s.targets.columns);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_row_of_a_text_is_used_or_counted(
        above in 0..3usize,
        has_units: bool,
        kinds in prop::collection::vec(0..12u8, 30..60),
        below in 0..3usize,
    ) {
        let mut text = "A title\n".repeat(above) + "t_ms,u,y\n" + if has_units { "ms,V,V\n" } else { "" };
        let mut samples = 0;
        for (row, kind) in kinds.iter().enumerate() {
            match kind {
                0 => text += "# paused\n",
                1 => text += ",,\n",
                2 => text += "NA,NA,NA\n",
                _ => {
                    samples += 1;
                    writeln!(text, "{row},{}.5,{}.25", row % 7, row % 5).unwrap();
                }
            }
        }
        text += &"saved by,the rig,\n".repeat(below);
        let signals = load(&text, "input=u target=y time=t_ms").unwrap().signals;
        prop_assert_eq!((signals.rows(), samples + counted(&signals, "rows")), (samples, text.lines().count() - 1), "{}", text);
    }

    #[test]
    fn every_row_of_padded_trials_is_used_or_counted(lengths in prop::collection::vec(2..=9usize, 3..7)) {
        let value = |trial: usize, row: usize| if row < lengths[trial] { (row * row + trial) as f64 } else { f64::NAN };
        let (trials, rows) = (lengths.len(), 9 * lengths.len());
        let all: Vec<f64> = (0..rows).map(|at| value(at / 9, at % 9)).collect();
        let mut writer = Writer::in_memory();
        writer.f64("y", &[trials, 9, 1], &all);
        let text = dataset::table("k,y", rows, |at| format!("{},{}", at / 9, all[at]));
        let arrays = Arrays::new(Vec::new(), (0..trials).map(|trial| DMatrix::from_fn(9, 1, |row, _| value(trial, row))).collect());
        let mut sources = vec![
            load(writer.finish(), "target=y").unwrap().signals,
            load(text, "target=y trial=k").unwrap().signals,
        ];
        sources.push(open(Origin::Arrays(&arrays), "").unwrap());
        #[cfg(feature = "parquet")]
        {
            use polars_arrow::array::PrimitiveArray;
            let trial = PrimitiveArray::from_vec((0..rows as i64).map(|at| at / 9).collect()).boxed();
            let bytes = crate::parquet::write(vec![("k", trial), ("y", PrimitiveArray::from_vec(all).boxed())], "", crate::parquet::Packing::Quick);
            sources.push(load(bytes.unwrap(), "target=y trial=k").unwrap().signals);
        }
        for signals in sources {
            prop_assert_eq!(signals.trials.iter().map(|rows| rows.len()).collect::<Vec<_>>(), &lengths[..]);
            prop_assert_eq!(signals.rows() + counted(&signals, "rows"), rows);
        }
    }

    #[test]
    fn every_trial_unit_and_spike_of_a_session_is_used_or_counted(
        others in prop::collection::vec(any::<bool>(), 3),
        kinds in prop::collection::vec(0..6u8, 8..14),
    ) {
        let row = |(at, kind): (usize, &u8)| match kind {
            0 => ",a\n".to_owned(),
            1 => format!("{}.01,\n", at + 3),
            _ => format!("{}.01,a\n", at + 3),
        };
        let events = "go,side\n1,a\n2,a\n".to_owned() + &kinds.iter().enumerate().map(row).collect::<String>();
        let trials = cut(&phy(&[&[true], &others[..]].concat()), &events).unwrap();
        let (units, spikes) = (trials.targets.names.len(), trials.targets.columns.iter().flatten().sum::<f64>());
        prop_assert_eq!((trials.trials.len() + counted(&trials, "trials"), units + counted(&trials, "units")), (2 + kinds.len(), 4));
        prop_assert_eq!(spikes as usize + counted(&trials, "spikes"), 200 * units);
    }
}
