//! Text for people, and notes on standard error. Names and errors quote users' files, so control characters are shown,
//! not obeyed.

use std::io::{self, Write};

use crate::progress::Progress;

/// The most warnings shown for one load.
const MAX_WARNINGS: usize = 20;

/// Whether a terminal would act on a character instead of showing it.
pub fn is_obeyed(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

pub fn printable(text: &str) -> String {
    text.chars().map(|c| if is_obeyed(c) { c.escape_default().to_string() } else { c.into() }).collect()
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

/// A count with its thousands set apart.
pub fn grouped(count: usize) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}
