//! Writes to the terminal. Names and errors quote users' files, so control characters are shown, not obeyed.

use std::io::{self, Write};

use crate::progress::Progress;

/// The most warnings shown for one load.
const MAX_WARNINGS: usize = 20;

pub fn printable(text: &str) -> String {
    let reorders = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.chars()
        .map(|c| if c.is_control() || reorders(c) { c.escape_default().to_string() } else { c.into() })
        .collect()
}

/// A line on standard error.
pub fn note(text: &str) {
    // With standard error closed there is nowhere to say so.
    writeln!(io::stderr(), "{}", printable(text)).ok();
}

/// Prints a load's warnings, and returns them.
pub fn warnings(progress: &Progress) -> Vec<String> {
    let mut warnings = progress.take_warnings();
    if warnings.len() > MAX_WARNINGS {
        let more = warnings.drain(MAX_WARNINGS..).len();
        warnings.push(format!("and {more} more"));
    }
    warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
    warnings
}

pub fn line(text: &str) -> io::Result<()> {
    writeln!(io::stdout(), "{}", printable(text))
}

pub fn json(value: &serde_json::Value) -> io::Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    serde_json::to_writer(&mut out, value)?;
    writeln!(out)?;
    out.flush()
}

/// The first column is aligned left, and the rest right.
pub fn table(rows: &[Vec<String>]) -> io::Result<()> {
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    rows.iter().try_for_each(|row| {
        let cells = row.iter().zip(&widths).enumerate();
        let cells = cells.map(
            |(column, (cell, width))| if column == 0 { format!("{cell:<width$}") } else { format!("{cell:>width$}") },
        );
        line(cells.collect::<Vec<_>>().join("  ").trim_end())
    })
}

/// A row of a table, from anything that can be displayed.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(crate) use row;

/// A count with its thousands set apart.
pub fn grouped(count: usize) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}
