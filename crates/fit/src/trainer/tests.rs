//! `J^D` from a file.

use std::ops::ControlFlow::Continue;
use std::path::Path;

use data::npz::Writer;
use engine::error::{Error, Result};
use engine::settings::Settings;
use engine::signal::Signal;
use engine::task::{Request, Task, Trial};

use super::Trainer;

struct Ramp;

impl Task for Ramp {
    fn trial(&self, _: &mut Request) -> Trial {
        let ramp = Signal::from_fn(60, 1, |step, _| step as f32 / 60.0);
        Trial::new(ramp.clone(), ramp)
    }
}

fn settings(words: &str) -> Settings {
    let pairs = words.split_whitespace().map(|word| word.split_once('=').unwrap());
    crate::Spec::among(pairs).unwrap().custom().settings()
}

fn trained<'a>(task: &'a dyn Task, settings: &Settings) -> Trainer<'a> {
    let mut trainer = Trainer::new(task, settings).unwrap();
    trainer.train(|_| Continue(())).unwrap();
    trainer
}

/// The place and the problem.
fn refusal<T>(result: Result<T>) -> (String, String) {
    let Err(Error::Invalid { place, problem, .. }) = result else { panic!("it was not refused") };
    (place, problem)
}

fn from_file(path: &Path, words: &str) -> Settings {
    let driven_file = path.to_str().unwrap().into();
    Settings { driven_file, ..settings(&format!("warm_up_trials=1 train_trials=2 {words}")) }
}

fn npz(arrays: &[(&str, &[usize], &[f32])]) -> Vec<u8> {
    let mut writer = Writer::in_memory();
    arrays.iter().for_each(|(name, shape, values)| writer.f32(name, shape, values));
    writer.finish()
}

#[test]
fn a_saved_j_driven_trains_as_the_generated_one_does() {
    let (task, file) = (Ramp, tempfile::NamedTempFile::new().unwrap());
    let j =
        trained(&task, &settings("method=echo-state units=9 train_trials=0")).network().j().clone();
    std::fs::write(&file, npz(&[("w", &[1], &[0.0]), ("J", &[9, 9], j.transpose().as_slice())]))
        .unwrap();
    let loaded = from_file(file.path(), "units=9");
    let generated = Settings { driven_file: String::new(), ..loaded.clone() };
    assert_eq!(trained(&task, &loaded).network(), trained(&task, &generated).network());
}

#[test]
fn a_npy_file_in_column_order_keeps_the_row_as_the_receiver() {
    let header = "{'descr': '<f8', 'fortran_order': True, 'shape': (2, 2), }\n";
    let values = [0.1, 0.2, 0.3, 0.4].map(f64::to_le_bytes);
    let start = [&b"\x93NUMPY\x01\x00"[..], &[header.len() as u8, 0], header.as_bytes()].concat();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, [&start, values.as_flattened()].concat()).unwrap();
    let network = trained(&Ramp, &from_file(file.path(), "method=echo-state units=2")).network();
    assert_eq!(network.j().clone(), nalgebra::DMatrix::from_row_slice(2, 2, &[0.1, 0.3, 0.2, 0.4]));
}

#[test]
fn an_unusable_file_is_refused_with_its_name_and_its_fault() {
    let (task, file) = (Ramp, tempfile::NamedTempFile::new().unwrap());
    let cases = [
        (b"1,0\n0,1\n".to_vec(), "not a .npy"),
        (npz(&[("a", &[3, 3], &[0.0; 9])]), "3 by 3"),
        (npz(&[("a", &[4], &[0.0; 4])]), "shape is [4]"),
        (npz(&[("a", &[2, 2], &[0.0, 0.0, f32::NAN, 0.0])]), "[1, 0] is NaN"),
        (npz(&[("a", &[1], &[0.0]), ("b", &[1], &[0.0])]), "(a, b)"),
        (npz(&[("a", &[2, 2], &[0.0; 4])])[..90].to_vec(), "damaged"),
    ];
    for (bytes, fault) in cases {
        std::fs::write(&file, bytes).unwrap();
        let (place, problem) = refusal(Trainer::new(&task, &from_file(file.path(), "units=2")));
        assert!(Path::new(&place) == file.path() && problem.contains(fault), "{place}: {problem}");
    }
}

#[test]
fn a_training_resumes_only_with_the_matrix_that_it_began_with() {
    let (task, file) = (Ramp, tempfile::NamedTempFile::new().unwrap());
    let settings = from_file(file.path(), "units=5 driven_units=2");
    let save =
        |last| std::fs::write(&file, npz(&[("a", &[2, 2], &[0.0, 1.0, 0.0, last])])).unwrap();
    save(0.5);
    let state = trained(&task, &settings).save().unwrap();
    let resume = || Trainer::new(&task, &settings).unwrap().restore(&state);
    assert!(resume().is_ok());
    save(-0.5);
    assert!(refusal(resume()).1.contains("not the matrix"));
}
