//! Reads text as people and tools save it. Every text format goes through here.

use std::borrow::Cow;

use anyhow::{Context, Result, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The encoding, and the length of the byte-order mark. Without a mark, UTF-16 shows by the zero byte of its first
/// character, which in these formats is ASCII.
fn detect(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    })
}

/// ASCII text in the encoding of a file that it is to be added to.
pub fn encode_like(file: &[u8], text: &str) -> Vec<u8> {
    match detect(file).0 {
        encoding if encoding == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        encoding if encoding == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => text.into(),
    }
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. A line that is not UTF-8 is read as Windows-1252,
/// which includes Latin-1.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let (encoding, mark) = detect(bytes);
    let bytes = &bytes[mark..];
    if encoding != UTF_8 {
        return encoding.decode_without_bom_handling(bytes).0;
    }
    str::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
        let lines = bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'));
        lines
            .map(|line| str::from_utf8(line).map_or_else(|_| WINDOWS_1252.decode(line).0, Cow::Borrowed))
            .collect::<String>()
            .into()
    })
}

/// Trimmed lines with their numbers, counted from 1. A line ends with LF, CR or both.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    // Byte-order marks turn up inside files that were joined, and old editors end a file with Ctrl-Z.
    let blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}');
    let mut rest = Some(text);
    let lines = std::iter::from_fn(move || {
        let (line, end) = rest?.split_at(memchr::memchr2(b'\n', b'\r', rest?.as_bytes()).unwrap_or(rest?.len()));
        rest = end.trim_start_matches('\r').strip_prefix('\n').or(end.get(1..));
        Some(line)
    });
    (1..).zip(lines.map(move |line| line.trim_matches(blank)))
}

/// A finite number, with a decimal point or a decimal comma.
pub fn number(token: &str) -> Result<f64> {
    let value = token.parse::<f64>().or_else(|_| token.replacen(',', ".", 1).replace('\u{2212}', "-").parse());
    let value = value.ok().with_context(|| format!("{} is not a number", quoted(token)))?;
    ensure!(value.is_finite(), "{} is not a finite number", quoted(token));
    Ok(value)
}

/// A token for a message, cut short if it is long.
pub fn quoted(token: &str) -> String {
    match token.char_indices().nth(60) {
        Some((end, _)) => format!("\"{}...\"", &token[..end]),
        None => format!("\"{token}\""),
    }
}
