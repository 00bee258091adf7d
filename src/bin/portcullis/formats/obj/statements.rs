//! The syntax that OBJ and MTL share.

use anyhow::{Context, Result, ensure};

use crate::formats::text;
use crate::level::limits;

/// Calls `visit` with each statement's line number, keyword and arguments. A backslash continues a line.
pub fn for_each(text: &str, mut visit: impl FnMut(usize, &str, &str) -> Result<()>) -> Result<()> {
    let mut joined = String::new();
    let mut lines = text::lines(text);
    while let Some((number, mut line)) = lines.next() {
        if continues(line) {
            joined.clear();
            while continues(line) {
                joined.extend([&line[..line.len() - 1], " "]);
                line = lines.next().map_or("", |(_, line)| line);
            }
            joined.push_str(line);
            line = joined.trim();
        }
        if !line.is_empty() && !line.starts_with('#') {
            let (keyword, arguments) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
            visit(number, keyword, arguments.trim_start()).with_context(|| format!("line {number}"))?;
        }
    }
    Ok(())
}

/// A comment that ends in a backslash, such as a Windows folder, swallows nothing.
fn continues(line: &str) -> bool {
    line.ends_with('\\') && !line.contains('#')
}

/// The words before any comment.
pub fn words(arguments: &str) -> impl Iterator<Item = &str> {
    // `1.#QNAN` and `1.#INF` are how some compilers print numbers that are not finite.
    let comment = arguments.match_indices('#').find(|(at, _)| !arguments[..*at].ends_with('.'));
    arguments[..comment.map_or(arguments.len(), |(at, _)| at)].split_whitespace()
}

/// A name, which may hold blanks and `#`, without a comment that stands apart after it.
pub fn name(arguments: &str) -> &str {
    let stands_apart = |at: &usize| {
        arguments[..*at].ends_with(char::is_whitespace)
            && arguments[at + 1..].chars().next().is_none_or(char::is_whitespace)
    };
    let comment = arguments.match_indices('#').map(|(at, _)| at).find(stands_apart);
    arguments[..comment.unwrap_or(arguments.len())].trim_end()
}

/// At least `least` numbers and at most `N`, and how many there were.
pub fn numbers<const N: usize>(keyword: &str, arguments: &str, least: usize) -> Result<([f32; N], usize)> {
    let (mut values, mut count) = ([0.0; N], 0);
    for word in words(arguments) {
        ensure!(count < N, "{keyword} takes at most {N} numbers");
        values[count] = text::number(word)? as f32;
        count += 1;
    }
    ensure!(count >= least, "{keyword} needs {least} numbers but has {count}; the file may be truncated");
    limits::check_coordinates(&values)?;
    Ok((values, count))
}
