use std::collections::HashSet;
use std::time::Duration;

use engine::kernel::Simd;
use engine::train::evaluate::Test as Outcome;

use super::*;
use crate::study::experiment::Key;
use crate::study::experiment::tests::{BUILT_IN, parse};
use crate::study::graph::{Execution, Plan};
use crate::study::store::{Cache, Record};

const EXECUTION: Execution =
    Execution { threads: 2, checkpoint_every: Duration::MAX, show: &|_| Ok(()) };

fn of_profile(name: &str) -> Graph<'static> {
    for_results(parse(BUILT_IN).unwrap().profile(name).unwrap().everything().needs, false).unwrap()
}

fn from_nothing<'a>(graph: &'a Graph) -> Plan<'a> {
    graph.plan(|_| false)
}

fn jobs(graph: &Graph) -> Vec<(Key, u64)> {
    graph.jobs.iter().map(|job| (job.family, job.replicate)).collect()
}

#[test]
fn shards_partition_the_work_evenly() {
    let graph = of_profile("paper");
    let (share, shards) = (from_nothing(&graph).nominal_seconds() / 7.0, graph.split(7));
    assert!(
        shards
            .iter()
            .all(|shard| (from_nothing(shard).nominal_seconds() / share - 1.0).abs() < 0.001)
    );
    let dealt: Vec<_> = shards.iter().flat_map(jobs).collect();
    assert_eq!([dealt.len(), dealt.iter().collect::<HashSet<_>>().len()], [graph.jobs.len(); 2]);
}

#[test]
fn a_longer_training_costs_the_same_whichever_shorter_ones_are_done() {
    let text =
        "version: 1\nexperiments: {a: {sweep: {train_trials: [30, 60, 90]}, test_trials: 1}}";
    let needs: Vec<Need> = parse(text).unwrap().needs().collect();
    let graph = for_results(needs.clone(), false).unwrap();
    let (point, test) = (&needs[2].point, cost::test(&needs[..1]).nanoseconds);
    let due = cost::generate(point).nanoseconds + cost::train(point).nanoseconds + 2 * test;
    for done in &needs[..2] {
        let cache = Cache::default();
        cache.add(done.key, Record::new(Product::Error, vec![0.5])).unwrap();
        let plan = graph.plan(|stage| stage.is_kept(&cache));
        assert_eq!(plan.tally(Some(Train::NAME)).to_run, 2);
        assert!((plan.nominal_seconds() * 1e9 - due as f64).abs() < 1.0);
    }
}

#[test]
fn tests_along_one_training_equal_separate_trainings() {
    let errors = |trials: &str| {
        let text = format!(
            "version: 1\nexperiments: {{a: {{units: 20, dt_ms: 5, warm_up_trials: 1, test_trials: 1, sweep: {{train_trials: {trials}}}}}}}"
        );
        let (needs, cache) = (Vec::from_iter(parse(&text).unwrap().needs()), Cache::default());
        let graph = for_results(needs.clone(), false).unwrap();
        assert_eq!(EXECUTION.run(&graph, &cache, &[]).unwrap().plan.tally(None).jobs, 1);
        needs
            .iter()
            .map(|need| cache.results().require(need).unwrap().values[0])
            .collect::<Vec<_>>()
    };
    assert_eq!(errors("[6, 3]"), [errors("6"), errors("3")].concat());
}

#[test]
fn a_sample_keeps_to_its_budget_and_follows_its_seed() {
    let graph = of_profile("quick");
    let drawn = |seed| {
        let sample = graph.clone().sample(seed, 10.0, 2).0;
        assert!((15.0..=20.01).contains(&from_nothing(&sample).nominal_seconds()));
        jobs(&sample)
    };
    assert_eq!(drawn(1), drawn(1));
    assert_ne!(drawn(1), drawn(2));
}

#[test]
fn a_sample_has_one_of_the_costliest_trainings_that_fit() {
    let graph = of_profile("published");
    let longest = |graph: &Graph| {
        let alone = |job: &Job| {
            from_nothing(&Graph { jobs: vec![job.clone()], closing: Vec::new() }).nominal_seconds()
        };
        graph.jobs.iter().map(alone).fold(0.0, f64::max)
    };
    let budget = 1.001 * longest(&graph);
    for seed in 1..4 {
        let (sample, too_long) = graph.clone().sample(seed, budget, 2);
        assert!(too_long == 0 && longest(&sample) > budget / 2.1);
    }
}

#[test]
fn methods_share_their_random_weights_and_gains_do_not() {
    let text = "version: 4\nexperiments: {a: {sweep: {method: [force, full-force], alpha: [1, 2], g: [1, 2]}}}";
    let key = |need| Generate::new(&need, false, &mut KeyMap::default()).unwrap().key();
    assert_eq!(parse(text).unwrap().needs().map(key).collect::<HashSet<_>>().len(), 2);
}

/// The unbroken training's own test is the oracle.
#[test]
fn every_kind_of_network_comes_back_from_parquet_and_tests_as_its_training_does() {
    let methods = "full-force force echo-state output-feedback extended-force innate batch-full-force backprop";
    let others = [
        "method: spiking, waveform: sines, factor_power: 0.9",
        "method: spiking, waveform: sines, factor_power: 0.9, share_read: 0.25, test_start: restart",
        "method: echo-state, driven_density: 0.05, solver: batch",
        "activation: sigmoid, excitatory: 0.75, test_start: demo",
        "driven_units: 55, task: comparison",
        "g: 1000, alpha: 1e-12, activation: relu, method: echo-state",
    ];
    for body in
        methods.split(' ').map(|method| format!("method: {method}")).chain(others.map(String::from))
    {
        let text = format!(
            "version: 4\nexperiments: {{a: {{units: 40, dt_ms: 5, warm_up_trials: 1, train_trials: 2, test_trials: 2, {body}}}}}"
        );
        let need = parse(&text).unwrap().needs().last().unwrap();
        let graph = for_network(&need).unwrap();
        let output = EXECUTION
            .run(&graph, &Cache::default(), &[need.network_key()])
            .unwrap()
            .outputs
            .remove(0);
        let bytes = output.downcast_ref::<Trained>().unwrap().to_parquet(&need);
        let stored = Trained::from_parquet(bytes.clone(), &need.point.settings).unwrap();
        assert!(stored.to_parquet(&need) == bytes, "{body}");

        let task = engine::task::paper_task(&need.point.settings).unwrap();
        let mut trainer = fit::Trainer::new(&*task, &need.point.settings).unwrap();
        trainer.train(|_| std::ops::ControlFlow::Continue(())).unwrap();
        let due: Outcome = trainer.test().unwrap();
        let subject = Subject::new(&stored, &need, Simd::detect().unwrap()).unwrap();
        assert_eq!(subject.errors().unwrap(), fit::model::Errors::of(&due), "{body}");
        assert!(
            due.diverged || subject.model().unwrap() == fit::model::Model::new(&trainer),
            "{body}"
        );
    }
}
