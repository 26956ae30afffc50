//! Labels, forecasts, recorded cells, spikes and analysis, from the command line and in a pipeline.

use std::fs;

use crate::support::Folder;

/// Twenty trials whose input leans by their `lean`, with a label that a spreadsheet would run.
fn with_trials() -> Folder {
    let folder = Folder::new();
    let row = |at: i32| {
        let (trial, lean) = (at / 15, [-2, 1, -1, 2][at as usize / 15 % 4]);
        format!(
            "{trial},{lean},{},{},{}\n",
            f64::from(lean) + f64::from(at).sin(),
            (f64::from(at) / 4.0).sin(),
            if lean > 0 { "=up<b>" } else { "down" }
        )
    };
    fs::write(
        folder.path("d.csv"),
        "k,lean,u,wave,side\n".to_owned() + &(0..300).map(row).collect::<String>(),
    )
    .unwrap();
    folder
}

fn text(folder: &Folder, name: &str) -> String {
    let text = fs::read_to_string(folder.path(name)).unwrap();
    assert!(!name.ends_with(".svg") || roxmltree::Document::parse(&text).is_ok(), "{name}");
    text
}

#[test]
fn a_label_is_tuned_drawn_predicted_and_analysed() {
    let folder = with_trials();
    let train = "train --data d.csv --trial k --input u --label side --against lean --units 12";
    let found = folder.json(&format!("{train} --out n.npz --plot p.svg"));
    assert!(
        found["accuracy"] == 1.0 && found["chance"] == 0.5 && found["tuned"]["tau_ms"].is_number(),
        "{found}"
    );
    assert!(
        ["confusion", "psychometric", "=up&lt;b&gt;"]
            .iter()
            .all(|part| text(&folder, "p.svg").contains(part))
    );
    assert_eq!(
        folder.json("predict n.npz --data d.csv --out z.csv --states x.npz")["accuracy"],
        1.0
    );
    assert!(text(&folder, "z.csv").ends_with(",'=up<b>\n"));

    assert!(
        folder
            .run("analyse n.npz --data d.csv --out a")
            .succeeds()
            .stdout
            .contains("participation ratio")
    );
    assert!(
        text(&folder, "a/components.svg").contains("=up&lt;b&gt;")
            && text(&folder, "a/trajectories.csv").lines().count() == 301
    );
    assert!(
        ["fixed-points", "lesions", "noise"].iter().all(|name| text(
            &folder,
            &format!("a/{name}.svg")
        )
        .contains("<desc>"))
    );
    folder.run("analyse n.npz --data d.csv --out a --at-input 1,2").is_refused(&["--at-input"]);
    folder.run(&format!("{train} --target wave")).is_refused(&["--label", "--target"]);
}

#[test]
fn a_pipeline_tunes_each_replicate_as_train_does_and_scores_decisions_by_the_share_wrong() {
    let folder = with_trials();
    let experiments = "version: 3\ndefaults: {data: d.csv, units: 12}\nexperiments:\n  \
        ahead: {forecast: wave}\n  sides: {trial: k, input: wave, label: side, tune: false, epochs: 1, folds: 2, sweep: {fold: [2]}}";
    fs::write(folder.path("pipeline.yaml"), experiments).unwrap();
    folder.run("run").succeeds();
    let error = &folder.json("train --data d.csv --units 12 --forecast wave")["test_error"];
    let median = |name: &str| {
        let mut table = csv::Reader::from_path(folder.path(name)).unwrap();
        let column =
            table.headers().unwrap().iter().position(|name| name == "median_error").unwrap();
        table.records().next().unwrap().unwrap()[column].parse::<f64>().unwrap()
    };
    assert_eq!(*error, median("figures/ahead.csv"));
    let sides = "train --data d.csv --units 12 --trial k --input wave --label side --tune false --epochs 1 --folds 2 --fold 2";
    assert_eq!(1.0 - folder.json(sides)["accuracy"].as_f64().unwrap(), median("figures/sides.csv"));
}

#[test]
fn a_forecast_writes_the_rows_that_follow_the_file() {
    let folder = with_trials();
    folder
        .run("train --data d.csv --forecast wave --sample-ms 5 --units 12 --out n.npz")
        .succeeds();
    let generated = folder.run("predict n.npz --data d.csv --generate 20 --out z.csv").succeeds();
    assert!(!generated.stderr.contains("runs away"));
    let last = text(&folder, "z.csv")
        .lines()
        .last()
        .unwrap()
        .split(',')
        .map(|cell| cell.parse().unwrap())
        .collect::<Vec<f64>>();
    assert!(last[0] == 5.0 * 319.0 && (last[1] - (319.0f64 / 4.0).sin()).abs() < 0.01, "{last:?}");
    folder
        .run("train --data d.csv --forecast wave --ahead 3 --tune false --units 12 --out far.npz")
        .succeeds();
    folder
        .run("predict far.npz --data d.csv --generate 2 --out z.csv")
        .is_refused(&["runs away", "--ahead 1"]);
    folder.run("train --data d.csv --target wave --units 5 --epochs 1 --out plain.npz").succeeds();
    folder
        .run("predict plain.npz --data d.csv --generate 20 --out z.csv")
        .is_refused(&["--generate", "--forecast"]);
}

#[test]
fn a_model_with_no_input_predicts_on_its_own_archive() {
    let folder = with_trials();
    folder.run("train --data d.csv --target wave --units 5 --epochs 1 --out first.npz").succeeds();
    folder.run("predict first.npz --data d.csv --out d.npz").succeeds();
    let trained =
        folder.json(
            "train --data d.npz --target output --units 5 --epochs 1 --holdout 0 --out n.npz",
        )["test_error"]
            .as_f64()
            .unwrap();
    let scored = folder.json("predict n.npz --data d.npz --out z.csv")["error"].as_f64().unwrap();
    assert!((scored / trained - 1.0).abs() < 1e-5 && text(&folder, "z.csv").lines().count() == 301);
}

#[test]
fn an_edited_model_says_so_and_shows_no_stale_error() {
    let folder = with_trials();
    folder.run("train --data d.csv --input u --target wave --units 5 --epochs 1 --keep-learner --out n.npz").succeeds();
    let mut old = zip::ZipArchive::new(fs::File::open(folder.path("n.npz")).unwrap()).unwrap();
    for (name, change) in [("copied.npz", 0), ("edited.npz", 1)] {
        let mut new = zip::ZipWriter::new(fs::File::create(folder.path(name)).unwrap());
        for index in 0..old.len() {
            let (mut entry, mut bytes) = (old.by_index(index).unwrap(), Vec::new());
            std::io::Read::read_to_end(&mut entry, &mut bytes).unwrap();
            let own = String::from_utf8_lossy(entry.name_raw()).into_owned();
            *bytes.last_mut().unwrap() ^= if own == "J.npy" { change } else { 0 };
            new.start_file(own, zip::write::SimpleFileOptions::default()).unwrap();
            std::io::Write::write_all(&mut new, &bytes).unwrap();
        }
        new.finish().unwrap();
        let found = folder.json(&format!("inspect {name}"));
        assert!(
            found["edited"] == (change == 1) && found["test_error"].is_null() == (change == 1),
            "{found}"
        );
    }
    assert!(folder.run("inspect edited.npz").succeeds().stdout.contains("were edited"));
    folder.run("train --resume edited.npz --data d.csv").is_refused(&["edited"]);
}

#[test]
fn recorded_cells_are_drawn_resumed_and_give_their_currents() {
    let folder = with_trials();
    let train = "train --data d.csv --trial k --recorded u,wave --input lean --keep-learner";
    assert!(
        folder.json(&format!("{train} --epochs 4 --out whole.npz --plot p.svg"))["explained"]
            .is_f64()
    );
    assert!(text(&folder, "p.svg").contains("most active cells"));
    folder.run(&format!("{train} --epochs 1 --out n.npz")).succeeds();
    folder.run("train --resume n.npz --data d.csv --epochs 3 --out n.npz").succeeds();
    assert_eq!(
        folder.json("inspect n.npz")["weights"],
        folder.json("inspect whole.npz")["weights"]
    );
    folder
        .run("analyse n.npz --data d.csv --only components --groups a=u;b=wave --out a")
        .succeeds();
    assert!(text(&folder, "a/currents.csv").starts_with("k,time_ms,a to a,a to b,b to a,b to b\n"));
    folder.run(&format!("{train} --units 9 --out n.npz")).is_refused(&["--units", "2 cells"]);
}

#[test]
fn a_spiking_network_reports_the_rate_of_the_spikes_that_it_writes() {
    let folder = Folder::new();
    let train =
        "train --waveform sines --method spiking --units 60 --train-trials 3 --test-trials 2";
    let rate =
        folder.json(&format!("{train} --out n.npz --plot p.svg"))["rate_hz"].as_f64().unwrap();
    assert!(text(&folder, "p.svg").contains("the spikes of"));
    folder.run("predict n.npz --duration-ms 2000 --out z.csv --spikes s.csv").succeeds();
    assert!(
        rate > 1.0
            && ((text(&folder, "s.csv").lines().count() - 1) as f64 / 120.0 - rate).abs() < 1e-9
    );
    assert_eq!(folder.json("inspect n.npz")["kind"], "spiking");
    folder.run("export n.npz --out n.mat").succeeds();
    assert!(
        folder
            .run(&format!("{train} --factor-gain 0"))
            .succeeds()
            .stdout
            .contains("all but silent")
    );
}
