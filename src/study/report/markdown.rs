//! Tables in Markdown, in which users' text stays text.

pub(super) fn table(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let text = |cell: &String| {
        cell.replace('&', "&amp;")
            .replace('<', "&lt;")
            .replace('|', "\\|")
            .replace(['\n', '\r'], " ")
    };
    let mut table = format!("| {} |\n|{}\n", header.join(" | "), "---|".repeat(header.len()));
    for row in rows {
        table += &format!("| {} |\n", row.iter().map(text).collect::<Vec<_>>().join(" | "));
    }
    table
}
