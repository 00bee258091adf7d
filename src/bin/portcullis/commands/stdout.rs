//! A subcommand's results, on standard output.

use std::io::{self, Write};

use crate::terminal::{is_obeyed, printable};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Format {
    #[default]
    Table,
    Json,
}

pub fn line(text: &str) -> io::Result<()> {
    writeln!(io::stdout(), "{}", printable(text))
}

pub fn json(value: &serde_json::Value) -> io::Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    for c in value.to_string().chars() {
        if is_obeyed(c) { write!(out, "\\u{:04x}", u32::from(c)) } else { write!(out, "{c}") }?;
    }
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
