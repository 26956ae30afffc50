//! A choice that was made after seeing results, and the claims as they stood before it.

use engine::error::Result;

use super::catalogue::expand;
use super::claim::checks;
use super::node::Node;
use super::{Catalogue, Condition, Figure, Need, Question};

const MOST_CHOICES: usize = 100;

#[derive(Debug)]
pub(crate) struct Choice {
    pub chose: String,
    pub instead_of: String,
    pub why: String,
    /// The name of each claim that it bears on, and that claim's earlier checks.
    pub claims: Vec<(String, Vec<(Question, Condition)>)>,
    /// The experiments that the earlier checks have in place of their own.
    pub experiments: Vec<String>,
}

impl Choice {
    pub(super) fn all(root: &Node, all: &Catalogue, figures: &[Figure]) -> Result<Vec<Self>> {
        let listed = root.list("choices");
        if let Some(extra) = listed.get(MOST_CHOICES) {
            let problem = format!("there are {} choices", listed.len());
            return Err(extra.refuse(problem, format!("keep at most {MOST_CHOICES}")));
        }
        let claims = root.section("claims")?;
        listed.iter().map(|node| Self::resolve(node, claims, all, figures)).collect()
    }

    fn resolve(
        node: &Node,
        claims: &[(String, Node)],
        all: &Catalogue,
        figures: &[Figure],
    ) -> Result<Self> {
        node.only(&["chose", "instead_of", "why", "claims", "question", "earlier"])?;
        let names: Vec<&str> = claims.iter().map(|(name, _)| name.as_str()).collect();
        let named = expand(node.require("claims")?.items(), "claim", &names)?;
        let (question, earlier) = (node.optional("question")?, node.get("earlier"));
        let claims = claims.iter().filter(|(name, _)| named.contains(&name.as_str())).map(
            |(name, claim)| Ok((name.clone(), checks(claim, question, earlier, all, figures)?)),
        );
        let experiments = all.named(earlier.map_or(&[], |earlier| earlier.list("experiment")))?;
        Ok(Self {
            chose: node.require("chose")?.value()?,
            instead_of: node.require("instead_of")?.value()?,
            why: node.require("why")?.value()?,
            claims: claims.collect::<Result<_>>()?,
            experiments: experiments.iter().map(|experiment| experiment.name.clone()).collect(),
        })
    }

    pub(super) fn needs(&self) -> impl Iterator<Item = Need> {
        self.claims.iter().flat_map(|(_, checks)| checks).flat_map(|(_, check)| check.needs())
    }
}
