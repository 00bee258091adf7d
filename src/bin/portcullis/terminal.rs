//! Text for people, and notes on standard error. Names and errors quote users' files, so control characters are shown,
//! not obeyed.

use crate::platform;
use crate::progress::Warnings;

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
    platform::note(&printable(text));
}

/// Prints a line for each kind of warning; or, if `verbose`, for each warning.
pub fn warn(all: &[Warnings], verbose: bool) {
    for Warnings { messages, .. } in all {
        match messages.len() - 1 {
            more @ 1.. if !verbose => {
                note(&format!("warning: {} (and {} more; --verbose lists them)", messages[0], grouped(more)))
            }
            _ => messages.iter().for_each(|message| note(&format!("warning: {message}"))),
        }
    }
}

/// A count with its thousands set apart.
pub fn grouped(count: usize) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}
