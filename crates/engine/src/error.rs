//! The one error type, and the wording that its messages share.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong. A network that diverges or learns badly is a result, not an error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting, an argument or a file's content cannot be used. In the problem and the remedy,
    /// a parameter is written as `name=`, or as `name=value`.
    #[error("{place}: {problem}; {remedy}")]
    Invalid {
        /// The file, line, key or parameter.
        place: String,
        /// What is wrong, with the value.
        problem: String,
        /// What to do about it.
        remedy: String,
    },
    /// A file could not be read or written.
    #[error("{}: cannot {action}: {source}", path.display())]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What was being done, such as "write".
        action: &'static str,
        /// The system's own error.
        source: std::io::Error,
    },
    /// Results that must agree do not.
    #[error("{0}")]
    Check(String),
    /// The work was stopped from outside, as by Ctrl-C.
    #[error("interrupted")]
    Interrupted,
    /// The caller's own task or hook failed.
    #[error("{0}")]
    Caller(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// Bad input at `place`.
    pub fn invalid(place: impl Display, problem: impl Display, remedy: impl Display) -> Self {
        Self::Invalid {
            place: place.to_string(),
            problem: problem.to_string(),
            remedy: remedy.to_string(),
        }
    }

    /// For `map_err`: names the file and the action in an I/O error.
    pub fn io(action: &'static str, path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |source| Self::Io { path: path.to_owned(), action, source }
    }

    /// Rewrites the place of bad input, once the caller knows the file or flag that it came from.
    pub fn at(mut self, locate: impl FnOnce(&str) -> String) -> Self {
        if let Self::Invalid { place, .. } = &mut self {
            *place = locate(place);
        }
        self
    }

    /// Writes the parameters in the message as the caller's interface does. See
    /// [`respelled`](super::text::respelled).
    pub fn spelled(mut self, spell: &dyn Fn(&str, &str) -> Option<String>) -> Self {
        if let Self::Invalid { place, problem, remedy } = &mut self {
            for text in
                [Some(problem), Some(remedy), Some(place).filter(|place| place.ends_with('='))]
                    .into_iter()
                    .flatten()
            {
                *text = super::text::respelled(text, spell);
            }
        }
        self
    }
}

/// The remedy for an unknown name: the nearest known one, or else the whole list.
pub fn suggest<'a>(unknown: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let unknown = unknown.to_lowercase();
    let nearest = known
        .iter()
        .map(|name| (strsim::jaro_winkler(&unknown, &name.to_lowercase()), name))
        .max_by(|a, b| a.0.total_cmp(&b.0));
    match nearest {
        Some((similarity, name)) if similarity > 0.82 => format!("did you mean `{name}`?"),
        Some(_) => format!("use one of: {}", known.join(", ")),
        None => "none is defined, so define it first".to_owned(),
    }
}
