use std::cell::RefCell;
use std::collections::HashSet;
use std::ops::ControlFlow;
use std::time::Duration;

use engine::train::Speed;

use super::job::Event;
use super::*;
use crate::study::experiment::tests::{BUILT_IN, parse};
use crate::study::experiment::{Key, Product};

fn batch(keys: std::ops::Range<u64>) -> Results {
    let mut results = Results::default();
    for key in keys {
        let value = if key % 7 == 0 { f64::NAN } else { 1.0 / key as f64 };
        results.insert(Key(key), Record::new(Product::Error, vec![value]), &"a test").unwrap();
    }
    results
}

fn open(folder: &tempfile::TempDir) -> Store {
    Store::open(folder.path(), |warning| panic!("{warning}")).unwrap()
}

#[test]
fn twenty_thousand_results_from_two_writers_leave_few_files_and_read_back_exactly() {
    let folder = tempfile::tempdir().unwrap();
    std::thread::scope(|scope| {
        for writer in 0..2 {
            let folder = &folder;
            scope.spawn(move || {
                let mut store = open(folder);
                for start in (writer * 100..20_000).step_by(200) {
                    store.add(batch(start..start + 100), &"a test").unwrap();
                    store.refresh().unwrap();
                }
            });
        }
    });
    let mut store = open(&folder);
    assert!(store.list("segments").unwrap().len() <= 70);
    assert_eq!(store.results.len(), 20_000);
    assert_eq!(store.add(batch(0..20_000), &"a test").unwrap(), 0);
}

#[test]
fn one_key_with_two_results_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    open(&folder).add(batch(1..3), &"a test").unwrap();
    let mut other = Results::default();
    other.insert(Key(2), Record::new(Product::Error, vec![0.5 + f64::EPSILON]), &"a test").unwrap();
    let error = open(&folder).add(other, &"the other").unwrap_err().to_string();
    assert!(
        error.contains("0000000000000002 has two results") && error.contains("the other"),
        "{error}"
    );
}

#[test]
fn shards_partition_the_work_evenly() {
    let pipeline = parse(BUILT_IN).unwrap();
    let plan = Plan::new(pipeline.profile("paper").unwrap().everything().needs);
    let (jobs, share) = (plan.jobs.len(), plan.nominal_seconds() / 7.0);
    let shards = plan.split(7);
    assert!(shards.iter().all(|shard| (shard.nominal_seconds() / share - 1.0).abs() < 0.001));
    let dealt: Vec<Key> = shards.iter().flat_map(|shard| &shard.jobs).map(|job| job.key).collect();
    assert_eq!((dealt.len(), dealt.iter().collect::<HashSet<_>>().len()), (jobs, jobs));
}

#[test]
fn replicates_run_in_order_whichever_of_their_results_exist() {
    let text = "version: 1\nexperiments: {a: {replicates: 3, sweep: {units: [20, 200], train_trials: [3, 6]}}}";
    let plan = Plan::new(parse(text).unwrap().needs());
    let early = plan.needs().filter(|need| need.point.settings.train_trials == 3);
    for need in early {
        let mut results = Results::default();
        results.insert(need.key, Record::new(Product::Error, vec![0.5]), &"a test").unwrap();
        let left = plan.without(&results);
        let order =
            left.jobs.iter().map(|job| (job.last().point.settings.units, job.last().replicate));
        assert_eq!(
            order.collect::<Vec<_>>(),
            [(200, 1), (200, 2), (200, 3), (20, 1), (20, 2), (20, 3)]
        );
        assert_eq!(left.nominal_wall_seconds(6), plan.nominal_wall_seconds(6));
    }
}

/// A job's errors, its checkpoints, and how many times it reported work.
fn run(
    job: &Job,
    checkpoint: Option<engine::archive::State>,
) -> (Vec<f64>, Vec<engine::archive::State>, usize) {
    let seen = RefCell::new((Vec::new(), Vec::new(), 0));
    let report = |event| {
        let mut seen = seen.borrow_mut();
        match event {
            Event::Result(_, record) => seen.0.push(record.values[0]),
            Event::Checkpoint(state) => seen.1.push(state),
            Event::Worked(_) => seen.2 += 1,
        }
        ControlFlow::Continue(())
    };
    job.run(Speed::detect().unwrap(), checkpoint, Duration::ZERO, report).unwrap();
    seen.into_inner()
}

#[test]
fn tests_along_one_training_equal_separate_trainings_and_resume_from_any_checkpoint() {
    let job = |trials: &str| {
        let text = format!(
            "version: 1\nexperiments: {{a: {{units: 20, dt_ms: 5, warm_up_trials: 1, test_trials: 1, sweep: {{train_trials: {trials}}}}}}}"
        );
        let mut plan = Plan::new(parse(&text).unwrap().needs());
        assert_eq!(plan.jobs.len(), 1);
        plan.jobs.remove(0)
    };
    let both = job("[6, 3]");
    let (errors, checkpoints, reports) = run(&both, None);
    assert_eq!(errors, [run(&job("3"), None).0[0], run(&job("6"), None).0[0]]);
    assert_eq!(checkpoints.len(), 7);
    for (index, checkpoint) in checkpoints.into_iter().enumerate() {
        let resumed = run(&both, Some(checkpoint));
        assert_eq!(resumed.0, errors);
        // Past the first test, a checkpoint cannot give both results.
        assert_eq!(resumed.2, if index <= 3 { reports - index - 1 } else { reports });
    }
}

#[test]
fn a_sample_keeps_to_its_budget_and_follows_its_seed() {
    let plan = Plan::new(parse(BUILT_IN).unwrap().profile("quick").unwrap().everything().needs);
    let keys = |seed| {
        let sample = plan.clone().sample(seed, 10.0, 2).0;
        assert!((15.0..=20.01).contains(&sample.nominal_seconds()));
        sample.needs().map(|need| need.key).collect::<Vec<_>>()
    };
    assert_eq!(keys(1), keys(1));
    assert_ne!(keys(1), keys(2));
}

#[test]
fn a_sample_has_one_of_the_costliest_trainings_that_fit() {
    let plan = Plan::new(parse(BUILT_IN).unwrap().profile("published").unwrap().everything().needs);
    let longest = |plan: &Plan| plan.nominal_wall_seconds(usize::MAX);
    for seed in 1..4 {
        let (sample, too_long) = plan.clone().sample(seed, longest(&plan), 2);
        assert!(too_long == 0 && longest(&sample) > longest(&plan) / 2.0);
    }
}

proptest::proptest! {
    #![proptest_config(crate::study::seeded(12))]

    #[test]
    fn any_results_come_back_from_a_store_and_from_published_data(bits in proptest::collection::vec(proptest::num::u64::ANY, 1..40)) {
        let pipeline = parse(
            "version: 2\nexperiments: {a: {task: interval, replicates: 2}}\nfigures: {f: {kind: spectra, experiment: a}}\n\
             claims: {c: {says: x, effect: [{measure: modulus, experiment: a, below: 1}]}}",
        ).unwrap();
        let (mut results, mut values) = (Results::default(), bits.iter().cycle().map(|&bits| f64::from_bits(bits)));
        for need in pipeline.needs() {
            let rows = if need.product == Product::Error { 1 } else { bits.len() };
            let record = Record::new(need.product, values.by_ref().take(rows * need.product.columns().len()).collect());
            results.insert(need.key, record, &"a test").unwrap();
        }
        let folder = tempfile::tempdir().unwrap();
        open(&folder).add(results.clone(), &"a test").unwrap();
        let (data, stored) = (folder.path().join("data"), open(&folder).results);
        published::Published::read(&data).unwrap().publish(&pipeline, &pipeline.profiles[0], &stored, false).unwrap();
        for mut back in [stored, published::Published::read(&data).unwrap().results] {
            proptest::prop_assert_eq!(back.len(), 7);
            // A difference in any bit is an error, and a result that was lost is new.
            proptest::prop_assert!(back.absorb(results.clone(), &"a test").unwrap().is_empty());
        }
    }
}
