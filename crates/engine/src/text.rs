//! Words and cells that messages and tables share.

use std::borrow::Cow;

/// A file's text in backticks, cut short and safe to print on a terminal.
pub fn quote(text: &str) -> String {
    let shown = text.chars().take(100).map(|c| if c.is_control() { '\u{fffd}' } else { c });
    let more = if text.chars().nth(100).is_some() { "..." } else { "" };
    format!("`{}{more}`", shown.collect::<String>())
}

/// One word of a POSIX shell, whatever it holds.
pub fn shell_word(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// A parameter as a part of a command, with a space before it. POSIX shells, PowerShell and cmd.exe all
/// take double quotes, round anything that none of them expands.
pub fn flag(name: &str, value: &str) -> String {
    let value = value.replace(char::is_control, "?");
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_./".contains(letter);
    let is_expanded =
        value.contains(['"', '`', '$', '!']) || value.contains(r"\\") || value.ends_with('\\');
    let join = if value.starts_with('-') { '=' } else { ' ' };
    let word = match is_expanded {
        _ if !value.is_empty() && value.chars().all(is_plain) => value,
        true if !cfg!(windows) => shell_word(&value),
        _ => format!("\"{value}\""),
    };
    format!(" --{}{join}{word}", name.replace('_', "-"))
}

/// Such as `1 seed` or `5 seeds`.
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The number that is written with this many significant digits.
pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// Two significant digits, for captions and tables.
pub fn brief(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size if size.is_nan() => "undefined".to_owned(),
        size if !size.is_finite() => "diverged".to_owned(),
        0.01..0.1 => format!("{value:.3}"),
        0.1..10.0 => format!("{value:.2}"),
        10.0..1000.0 => format!("{value:.0}"),
        _ => format!("{value:.1e}"),
    }
}

/// A cell of a CSV file. Text that a spreadsheet would run as a formula gets an apostrophe first.
pub fn inert(text: &str) -> Cow<'_, str> {
    let is_formula = text.starts_with(['=', '+', '-', '@', '\t', '\r']);
    let is_number = || text.parse::<f64>().is_ok_and(f64::is_finite);
    if is_formula && !is_number() { format!("'{text}").into() } else { text.into() }
}

/// Rewrites each parameter in a message, written `name=` or `name=value`, as `spell(name, value)`
/// gives it. What is in backticks is the user's own text, and stays, unless it is all of a value.
pub fn respelled(message: &str, spell: &dyn Fn(&str, &str) -> Option<String>) -> String {
    let respell = |word: &str| {
        let core = word.trim_start_matches('(').trim_end_matches([',', ';', '.', ')']);
        let (name, value) = core.split_once('=')?;
        let is_value = value.chars().all(|c| c.is_ascii_lowercase() || c == '-')
            || value.parse::<f64>().is_ok();
        Some(word.replacen(core, &spell(name, value).filter(|_| is_value)?, 1))
    };
    let words = |text: &str| -> String {
        let word = |word: &str| {
            let bare = word.trim_end();
            respell(bare).map_or_else(|| word.to_owned(), |spelled| spelled + &word[bare.len()..])
        };
        text.split_inclusive([' ', '\n']).map(word).collect()
    };
    let (mut parts, mut spelled) = (message.split('`'), String::new());
    while let Some(plain) = parts.next() {
        let Some(quoted) = parts.next() else { return spelled + &words(plain) };
        let (before, last) = plain.split_at(plain.rfind([' ', '\n']).map_or(0, |space| space + 1));
        spelled += &match last.strip_suffix('=').and_then(|name| spell(name, quoted)) {
            Some(parameter) => words(before) + &parameter,
            None => format!("{}`{quoted}`", words(plain)),
        };
    }
    spelled
}

#[cfg(test)]
mod tests {
    #[test]
    fn parameters_are_respelled_and_the_users_text_is_not() {
        let flag = |name: &str, value: &str| (name != "other").then(|| format!("<{name}|{value}>"));
        assert_eq!(
            super::respelled("g=1/a.csv: `a g= b` other= (g=), g=1.5.\ng=on", &flag),
            "g=1/a.csv: `a g= b` other= (<g|>), <g|1.5>.\n<g|on>"
        );
        assert_eq!(super::respelled("g=1 time=`Day no` g=2", &flag), "<g|1> <time|Day no> <g|2>");
    }

    #[test]
    fn a_flag_is_quoted_as_every_shell_takes_it() {
        let flags = ["a.csv", "a,b", "it's [0]", "-5 deg", r"C:\my data"]
            .map(|value| super::flag("x", value));
        assert_eq!(
            flags.concat(),
            r#" --x a.csv --x "a,b" --x "it's [0]" --x="-5 deg" --x "C:\my data""#
        );
    }
}
