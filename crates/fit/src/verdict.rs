//! The word that a fit earns.

/// What a test says about a network. An error is that of the worst output, as a share of what the best
/// model with no dynamics leaves. A decision is judged by its accuracy against chance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// The error is under 0.01.
    Solved,
    /// It is under 0.1.
    Learned,
    /// It is under 0.5.
    Partial,
    /// It is 0.5 or more.
    Failed,
    /// The state stopped being finite.
    Diverged,
    /// A target does not vary in the test, or there are too few trials.
    Undefined,
    /// Nothing was held out, so the test says nothing about new data.
    Untested,
}
