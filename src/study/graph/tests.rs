//! The scheduler, on stages that only add numbers.

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::Duration;

use engine::error::Error;

use super::*;

/// The outputs that are kept, of which `None` is damaged, and the stages that have run.
#[derive(Default)]
struct World {
    kept: Mutex<HashMap<u64, Option<u64>>>,
    ran: Mutex<Vec<u64>>,
}

/// Its output is its number plus its inputs' outputs.
struct Sum<'a> {
    world: &'a World,
    number: u64,
    inputs: Vec<u64>,
    is_wanted: bool,
}

const PANICS: u64 = 666;

impl Stage for Sum<'_> {
    fn name(&self) -> &'static str {
        "sum"
    }

    fn key(&self) -> Key {
        Key(self.number)
    }

    fn inputs(&self) -> Vec<Key> {
        self.inputs.iter().copied().map(Key).collect()
    }

    fn is_wanted(&self) -> bool {
        self.is_wanted
    }

    fn cost(&self) -> Cost {
        Cost { nanoseconds: self.number, bytes: 0 }
    }

    fn is_kept(&self, _: &Cache) -> bool {
        self.world.kept.lock().unwrap().contains_key(&self.number)
    }

    fn load(&self, _: &Cache) -> Result<Option<Output>> {
        let mut kept = self.world.kept.lock().unwrap();
        kept.retain(|&number, output| number != self.number || output.is_some());
        Ok(kept.get(&self.number).map(|output| Arc::new(output.unwrap()) as Output))
    }

    fn run(&self, context: &Context) -> Result<Output> {
        assert_ne!(self.number, PANICS);
        let inputs =
            (0..self.inputs.len()).map(|place| context.input::<u64>(place).map(|own| *own));
        let sum = self.number + inputs.sum::<Result<u64>>()?;
        self.world.kept.lock().unwrap().insert(self.number, Some(sum));
        self.world.ran.lock().unwrap().push(self.number);
        Ok(Arc::new(sum))
    }
}

/// Each job is a chain of three, of which only the last is wanted. Stage 1 adds up all the chains.
fn chains(world: &World, starts: impl Iterator<Item = u64> + Clone) -> Graph<'_> {
    let stage = |number, inputs, is_wanted| {
        Arc::new(Sum { world, number, inputs, is_wanted }) as Arc<dyn Stage>
    };
    let job = |start| Job {
        family: Key(start),
        replicate: 1,
        stages: vec![
            stage(start, vec![], false),
            stage(start + 1, vec![start], false),
            stage(start + 2, vec![start + 1], true),
        ],
    };
    let closing = vec![stage(1, starts.clone().map(|start| start + 2).collect(), true)];
    Graph { jobs: starts.map(job).collect(), closing }
}

fn total(graph: &Graph, threads: usize) -> Result<u64> {
    let execution = Execution { threads, checkpoint_every: Duration::MAX, show: &|_| Ok(()) };
    Ok(*execution.run(graph, &Cache::default(), &[Key(1)])?.outputs[0].downcast_ref().unwrap())
}

#[test]
fn one_worker_finishes_the_longest_job_before_it_begins_another() {
    let world = World::default();
    assert_eq!(total(&chains(&world, [10, 30, 20].into_iter()), 1).unwrap(), 190);
    assert_eq!(*world.ran.lock().unwrap(), [30, 31, 32, 20, 21, 22, 10, 11, 12, 1]);
}

#[test]
fn a_stage_that_panics_ends_the_run_with_an_error() {
    let world = World::default();
    let outcome = total(&chains(&world, [10, PANICS - 1].into_iter()), 3);
    assert!(matches!(outcome, Err(Error::Check(text)) if text.contains("crashed")));
}

proptest::proptest! {
    #![proptest_config(crate::study::seeded(60))]

    /// Each stage is missing, kept, or kept but damaged.
    #[test]
    fn only_what_is_missing_and_needed_runs_and_the_output_is_the_same(
        states in proptest::collection::vec([0..3u8, 0..3, 0..3], 1..8),
        threads in 1..5usize,
    ) {
        let (world, starts) = (World::default(), (1..=states.len() as u64).map(|at| 10 * at));
        let mut due = vec![1];
        for (start, states) in starts.clone().zip(&states) {
            let outputs = [start, 2 * start + 1, 3 * start + 3];
            for at in (0..3).filter(|&at| states[at] > 0) {
                world.kept.lock().unwrap().insert(start + at as u64, (states[at] == 1).then_some(outputs[at]));
            }
            due.extend((0..3).rev().take_while(|&at| states[at] != 1).map(|at| start + at as u64));
        }
        let graph = chains(&world, starts.clone());
        for _ in 0..2 {
            proptest::prop_assert_eq!(total(&graph, threads).unwrap(), 1 + starts.clone().map(|start| 3 * start + 3).sum::<u64>());
        }
        let mut ran = world.ran.lock().unwrap().clone();
        [&mut ran, &mut due].into_iter().for_each(|numbers| numbers.sort_unstable());
        proptest::prop_assert_eq!(ran, due);
    }
}
