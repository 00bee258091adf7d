//! The syntax that OBJ and MTL share.

use std::borrow::Cow;

use anyhow::{Result, ensure};

use crate::formats::text;
use crate::level::limits;
use crate::progress::Progress;

/// A line with any that continue it, and neither blank nor a comment.
pub struct Statement<'a> {
    pub line: usize,
    text: Cow<'a, str>,
}

impl Statement<'_> {
    pub fn keyword_and_arguments(&self) -> (&str, &str) {
        let (keyword, rest) = self.text.split_at(self.text.find(char::is_whitespace).unwrap_or(self.text.len()));
        (keyword, rest.trim_start())
    }
}

/// It reports how far it has come, and fails only if the load is cancelled.
pub fn statements<'a>(text: &'a str, progress: &'a Progress) -> impl Iterator<Item = Result<Statement<'a>>> {
    let mut lines = text::lines(text);
    let mut bytes_done = 0;
    std::iter::from_fn(move || {
        loop {
            let (number, mut line) = lines.next()?;
            bytes_done += line.len() + 1;
            if number % 65536 == 0 {
                progress.advance(bytes_done, text.len());
                if let Err(cancelled) = progress.check() {
                    return Some(Err(cancelled));
                }
            }
            let mut whole = Cow::from(line);
            if continues(line) {
                let mut joined = String::new();
                while continues(line) {
                    joined.extend([&line[..line.len() - 1], " "]);
                    line = lines.next().map_or("", |(_, line)| line);
                }
                whole = (joined + line).trim().to_owned().into();
            }
            if !whole.is_empty() && !whole.starts_with('#') {
                return Some(Ok(Statement { line: number, text: whole }));
            }
        }
    })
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
