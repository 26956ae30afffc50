//! A claim of the paper, and the two questions that are asked of it.

use super::node::Node;
use super::{Catalogue, Check, Figure, Need};
use crate::base::error::Result;
use crate::base::settings::table::choice;

choice! {
    /// A paper's number often comes from one network, and from settings that it does not give. So
    /// its argument and its number are judged apart.
    pub(crate) enum Question {
        /// Does the difference that the paper argues for appear?
        Effect = "effect",
        /// Is our value the paper's?
        Number = "number",
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub name: String,
    pub says: String,
    pub checks: Vec<(Question, Check)>,
}

impl Claim {
    pub(super) fn resolve(
        name: &str,
        node: &Node,
        experiments: &Catalogue,
        figures: &[Figure],
    ) -> Result<Self> {
        // `checks` is format 1's name for the checks of the number.
        let lists = [
            ("effect", Question::Effect),
            ("number", Question::Number),
            ("checks", Question::Number),
        ];
        node.only(&["says", "effect", "number", "checks"])?;
        let mut checks = Vec::new();
        for (key, question) in lists {
            for check in node.list(key) {
                checks.push((question, Check::resolve(check, experiments, figures)?));
            }
        }
        if checks.is_empty() {
            let remedy = "list at least one under `effect` or `number`";
            return Err(node.refuse("the claim has no checks", remedy));
        }
        Ok(Self { name: name.to_owned(), says: node.require("says")?.value()?, checks })
    }

    /// The results that it needs beyond those of its experiments and figures.
    pub(super) fn needs(&self) -> impl Iterator<Item = Need> {
        self.checks.iter().flat_map(|(_, check)| check.needs())
    }
}
