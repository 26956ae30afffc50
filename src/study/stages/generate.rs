//! Stage 1: draws `J^D`, `u` and `u_in` from the seed. That is quicker than reading them, so they are kept
//! only on request. A network that is tuned has its size and gain chosen first.

use std::collections::hash_map::Entry;
use std::sync::{Arc, Mutex};

use data::parquet::Packing;
use engine::error::Result;
use engine::kernel::Simd;
use engine::network::to_matrix;
use engine::train::{Recipe, Weights};
use host::files;
use serde_json::json;

use super::{cost, plain, trained};
use crate::study::experiment::{Chosen, Key, KeyMap, Need, Prepared};
use crate::study::graph::{Context, Cost, Output, Stage};
use crate::study::store::Cache;

pub(crate) struct Generate {
    need: Need,
    key: Key,
    is_wanted: bool,
}

pub(super) struct Generated {
    pub chosen: Chosen,
    pub prepared: Prepared,
    /// The training takes them.
    pub weights: Mutex<Option<Weights>>,
}

impl Generate {
    pub(crate) const NAME: &str = "generate";

    /// `known` has the hash of the recipe of each training so far, which their replicates share.
    pub(crate) fn new(need: &Need, is_wanted: bool, known: &mut KeyMap<Key>) -> Result<Self> {
        let need = plain(need);
        if need.point.is_tuned() {
            return Ok(Self { key: need.training_key(), need, is_wanted });
        }
        let recipe = match known.entry(need.point.training_key) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                let first = need.point.prepare(1, &[])?;
                *new.insert(Key::of([
                    json!(Recipe::of(&first.settings, first.channels()?)).to_string()
                ]))
            }
        };
        Ok(Self { key: recipe.child(need.replicate, Self::NAME), need, is_wanted })
    }

    fn draw(&self) -> Result<Generated> {
        let Need { point, replicate, .. } = &self.need;
        let chosen = point.choose(*replicate)?;
        let prepared = point.prepare(*replicate, &chosen)?;
        let weights = Recipe::of(&prepared.settings, prepared.channels()?).draw(Simd::detect()?);
        Ok(Generated { chosen, prepared, weights: Some(weights).into() })
    }
}

fn to_parquet(weights: &Weights) -> Vec<u8> {
    let Weights { j_driven, u, u_hint, u_in, recipe, .. } = weights;
    let matrices =
        [("J_driven", &j_driven.to_panels()), ("u", u), ("u_hint", u_hint), ("u_in", u_in)];
    let matrices = matrices.map(|(name, own)| (name, to_matrix(own)));
    let table =
        trained::table_of(matrices.iter().map(|(name, own)| (*name, own.as_slice(), own.nrows())));
    table.to_parquet(&json!(recipe), Packing::None)
}

impl Stage for Generate {
    fn name(&self) -> &'static str {
        Self::NAME
    }

    fn key(&self) -> Key {
        self.key
    }

    fn inputs(&self) -> Vec<Key> {
        Vec::new()
    }

    fn is_wanted(&self) -> bool {
        self.is_wanted
    }

    fn cost(&self) -> Cost {
        cost::generate(&self.need.point)
    }

    fn is_kept(&self, cache: &Cache) -> bool {
        self.is_wanted
            && cache
                .store
                .as_ref()
                .is_some_and(|store| store.folder.weights_path(self.key).exists())
    }

    fn load(&self, _: &Cache) -> Result<Option<Output>> {
        Ok(Some(Arc::new(self.draw()?)))
    }

    fn run(&self, context: &Context) -> Result<Output> {
        let mut generated = self.draw()?;
        let store = context.cache().store.as_ref().filter(|_| self.is_wanted);
        if let (Some(store), Ok(Some(weights))) = (store, generated.weights.get_mut()) {
            let bytes = to_parquet(weights);
            store.with_room(|| {
                files::write_atomically(&store.folder.weights_path(self.key), &bytes)
            })?;
        }
        Ok(Arc::new(generated))
    }
}
