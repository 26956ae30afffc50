//! The five stages, each in the file of its name, and the graph that they make:
//!
//! ```text
//! generate -> train -> test -> aggregate -> plot
//! ```

mod aggregate;
mod generate;
mod plot;
mod test;
mod train;

pub(crate) mod cost;
#[cfg(test)]
mod tests;
mod trained;

use std::sync::Arc;

pub(crate) use aggregate::Aggregate;
use engine::error::Result;
pub(crate) use generate::Generate;
pub(crate) use plot::{Drawn, Plot, Shows};
pub(crate) use test::{Subject, Test};
pub(crate) use train::Train;
pub(crate) use trained::Trained;

use super::experiment::{KeyMap, Need, Product};
use super::graph::{Graph, Job, Stage};

/// In the order in which they feed each other.
pub(crate) const NAMES: [&str; 5] =
    [Generate::NAME, Train::NAME, Test::NAME, Aggregate::NAME, Plot::NAME];

/// A hash of this program's sources. Tables and figures follow it, and results do not.
const SOURCES: &str = env!("FULLFORCE_SOURCES");

/// The stages that give these results. With `keeps_weights`, the random weights are wanted too.
pub(crate) fn for_results<'a>(
    needs: impl IntoIterator<Item = Need>,
    keeps_weights: bool,
) -> Result<Graph<'a>> {
    let mut needs: Vec<Need> = needs.into_iter().collect();
    let training = |need: &Need| (need.point.training_key, need.replicate);
    let length = |need: &Need| need.point.settings.train_trials;
    needs.sort_by_key(|need| {
        (
            training(need),
            length(need),
            need.point.key,
            !need.product.is_of_the_trials(),
            need.product,
        )
    });
    needs.dedup_by_key(|need| need.key);

    let (mut graph, mut recipes) = (Graph::default(), KeyMap::default());
    for needs in needs.chunk_by(|a, b| training(a) == training(b)) {
        let generate = Generate::new(&needs[0], keeps_weights, &mut recipes)?;
        let (weights, mut shorter) = (generate.key(), None);
        let mut stages: Vec<Arc<dyn Stage>> = vec![Arc::new(generate)];
        for of_network in needs.chunk_by(|a, b| length(a) == length(b)) {
            let train = Train::new(&of_network[0], weights, shorter, &needs[needs.len() - 1]);
            let network = *shorter.insert(train.key());
            stages.push(Arc::new(train));
            let share_a_run =
                |a: &Need, b: &Need| a.point.key == b.point.key && b.product.is_of_the_trials();
            for needs in of_network.chunk_by(share_a_run) {
                stages.push(Arc::new(Test::new(needs, network)));
            }
        }
        let (family, replicate) = training(&needs[0]);
        graph.jobs.push(Job { family, replicate, stages });
    }
    Ok(graph)
}

/// The stages that give the network of a need, and no test of it.
pub(crate) fn for_network<'a>(need: &Need) -> Result<Graph<'a>> {
    let generate = Generate::new(need, false, &mut KeyMap::default())?;
    let train = Train::new(need, generate.key(), None, need).wanted();
    let stages: Vec<Arc<dyn Stage>> = vec![Arc::new(generate), Arc::new(train)];
    let job = Job { family: need.point.training_key, replicate: need.replicate, stages };
    Ok(Graph { jobs: vec![job], closing: Vec::new() })
}

/// The usual test of the network of a need, whose point is the one that is trained.
fn plain(need: &Need) -> Need {
    match need.point.plain() {
        point if need.product == Product::Error && Arc::ptr_eq(point, &need.point) => need.clone(),
        point => Need::new(point, need.replicate, Product::Error),
    }
}
