use std::ops::ControlFlow;

use data::npz::Reader;
use engine::settings::declare::ByName;
use engine::task::paper_task;
use serde_json::{Value, json};

use engine::settings::declare::Options;

use super::*;
use crate::trainer::Trainer;

fn small() -> Settings {
    Settings {
        units: 17,
        seed: u64::MAX,
        tau_ms: 100.0 / 3.0,
        dt_ms: 5.0,
        alpha: 1e-3,
        noise_per_ms: 1e-20,
        warm_up_trials: 1,
        train_trials: 3,
        test_trials: 1,
        ..Settings::of(
            &ByName::parse([("step_order", "synchronous"), ("waveform", "chirp")]).unwrap(),
        )
    }
}

fn trained(settings: &Settings) -> Model {
    let task = paper_task(settings).unwrap();
    let mut trainer = Trainer::new(&*task, settings).unwrap();
    trainer.train(|_| ControlFlow::Continue(())).unwrap();
    Model::resumable(&mut trainer).unwrap().with_test(&trainer.test().unwrap())
}

/// Loads the model after a change to its `meta`.
fn edited(model: &Model, edit: impl FnOnce(&mut Value)) -> Result<Model> {
    let bytes = model.to_bytes();
    let (mut reader, mut writer) = (Reader::new(&bytes, "", u64::MAX)?, Writer::in_memory());
    for name in ["J", "u_in", "w", "x"] {
        let array = reader.array(name)?;
        let values: Vec<f64> = (0..array.len()).map(|index| array.number(index)).collect();
        writer.f64(name, &array.header.shape, &values);
    }
    let mut meta = model.meta();
    edit(&mut meta);
    writer.text("meta", &meta.to_string());
    Model::from_bytes(&writer.finish(), "net.npz")
}

#[test]
fn a_model_comes_back_whole_with_every_setting() {
    let model = trained(&small());
    let loaded = Model::from_bytes(&model.to_bytes(), "net.npz").unwrap();
    assert_eq!(loaded, model);
    assert_eq!(loaded.settings(), &small());
    assert_eq!(model.meta()["settings"].as_object().unwrap().len(), Settings::parameters().len());
    assert_eq!(model.meta()["settings"]["units"], 17);
}

#[test]
fn a_resumed_training_is_the_uninterrupted_one() {
    let first = trained(&Settings { train_trials: 1, ..small() });
    let task = paper_task(&small()).unwrap();
    let mut trainer = Model::from_bytes(&first.to_bytes(), "").unwrap().resume(&*task).unwrap();
    trainer.train_until(3, |_| ControlFlow::Continue(())).unwrap();
    assert_eq!(&trainer.network(), trained(&small()).network());

    let two_inputs = paper_task(&Settings::for_task(TaskName::Interval)).unwrap();
    assert!(first.resume(&*two_inputs).err().unwrap().to_string().contains("inputs or outputs"));
}

#[test]
fn a_setting_that_the_file_lacks_takes_its_frozen_value_and_not_todays_default() {
    let remove =
        |meta: &mut Value| drop(meta["settings"].as_object_mut().unwrap().remove("precision"));
    let loaded = edited(&trained(&small()), remove).unwrap();
    assert_eq!(loaded.settings, small().with(&ByName::parse([("precision", "single")]).unwrap()));
}

#[test]
fn newer_and_inconsistent_files_are_refused() {
    let model = trained(&small());
    for (pointer, value, expected) in [
        ("/format_version", json!(4), "update fullforce"),
        ("/format_version", json!("one"), "damaged"),
        ("/settings/units", json!(18), "`x` has shape [17], not [18]"),
        ("/settings/alpha", json!(-1), "net.npz, setting `alpha`"),
        ("/settings", json!({"invented_later": 1}), "newer version"),
        ("/dt_ms", json!(1), "disagree"),
        ("/scaling/outputs/scale", json!([]), "disagree"),
        ("/errors/output_errors", json!([]), "disagree"),
    ] {
        let error = edited(&model, |meta| *meta.pointer_mut(pointer).unwrap() = value).unwrap_err();
        assert!(error.to_string().contains(expected), "{pointer}: {error}");
    }
}

#[test]
fn the_mat_file_holds_j_by_columns() {
    let model = trained(&small());
    let mat = model.to_mat();
    assert_eq!(&mat[124..128], b"\x00\x01IM");
    let word = |at: usize| u32::from_le_bytes(mat[at..at + 4].try_into().unwrap());
    // After the header come a tag, the flags, the shape, the name and the tag of the values.
    assert_eq!((word(160), word(164), mat[176]), (17, 17, b'J'));
    assert_eq!(f32::from_bits(word(192 + 4)), model.network.j()[(1, 0)]);
    let starts = std::iter::successors(Some(128), |&at| {
        (at < mat.len()).then(|| at + 8 + word(at + 4) as usize)
    });
    assert_eq!(starts.last(), Some(mat.len()));
}
