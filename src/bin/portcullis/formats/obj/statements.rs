//! The syntax that OBJ and MTL share.

use anyhow::{Context, Result, ensure};

use crate::formats::text;
use crate::level::limits;
use crate::progress::Progress;

/// Calls `visit` with each statement's line number, keyword and arguments. A backslash continues a line.
pub fn for_each(text: &str, progress: &Progress, mut visit: impl FnMut(usize, &str, &str) -> Result<()>) -> Result<()> {
    let (mut joined, mut bytes_done) = (String::new(), 0);
    let mut lines = text::lines(text);
    while let Some((number, mut line)) = lines.next() {
        bytes_done += line.len() + 1;
        if number % 65536 == 0 {
            progress.check()?;
            progress.advance(bytes_done, text.len());
        }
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
            let (keyword, arguments) = line.split_at(line.find(char::is_whitespace).unwrap_or(line.len()));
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
pub fn words(mut rest: &str) -> impl Iterator<Item = &str> + Clone {
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        // Most of a file is digits, and bytes are the quickest way past them.
        let digits = rest.bytes().take_while(|byte| (b'+'..=b'9').contains(byte)).count();
        // `1.#QNAN` and `1.#INF` are how some compilers print numbers that are not finite.
        let ends = |&(at, c): &(usize, char)| c.is_whitespace() || c == '#' && !rest[..digits + at].ends_with('.');
        let end = rest[digits..].char_indices().find(ends).map_or(rest.len(), |(at, _)| digits + at);
        let word;
        (word, rest) = rest.split_at(end);
        (!word.is_empty()).then_some(word)
    })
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

/// Numbers that are finite and within the limit. Those that a statement lacks are 0.
pub struct Numbers<const N: usize> {
    pub values: [f64; N],
    pub count: usize,
}

impl<const N: usize> Numbers<N> {
    pub fn read<'a>(keyword: &str, words: impl Iterator<Item = &'a str>, least: usize) -> Result<Self> {
        let (mut values, mut count) = ([0.0; N], 0);
        for word in words {
            ensure!(count < N, "{keyword} takes at most {N} numbers");
            values[count] = text::number(word)?;
            count += 1;
        }
        ensure!(count >= least, "{keyword} needs {least} numbers but has {count}; the file may be truncated");
        limits::check_coordinates(&values.map(|value| value as f32))?;
        Ok(Self { values, count })
    }
}
