//! Reads text as people and tools save it. Every text format goes through here.

use std::borrow::Cow;

use anyhow::{Context, Result, ensure};
use chardetng::EncodingDetector;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::progress::Progress;

/// This much text is enough to guess an encoding from.
const SAMPLE_BYTES: usize = 1 << 18;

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

pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    pub guess: Option<Guess>,
}

/// The encoding that text was taken to have, where it was neither UTF-8 nor UTF-16.
#[derive(Clone, Copy)]
pub struct Guess(&'static Encoding);

impl Guess {
    pub fn warn(self, subject: &str, progress: &Progress) {
        let fault = || format!("{subject} is not all UTF-8, and the rest is read as {}", self.0.name());
        progress.warn_once("that is a guess, so names may be garbled", fault);
    }
}

/// Blanks and quotes are part of no other character in any encoding.
pub fn ends_word(byte: &u8) -> bool {
    *byte <= b'"'
}

fn words(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split_inclusive(ends_word)
}

/// Whether a word is UTF-8, but perhaps for a stray byte, or a last character that was cut short.
fn is_mostly_utf8(word: &[u8]) -> bool {
    let broken: usize = word.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    4 * broken <= word.iter().filter(|byte| !byte.is_ascii()).count()
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. Words that are not UTF-8 are read in the `known`
/// encoding, or else in the one that suits them best.
pub fn decode(bytes: &[u8], known: Option<Guess>) -> Decoded<'_> {
    let (encoding, mark) = detect(bytes);
    let bytes = &bytes[mark..];
    if encoding != UTF_8 {
        return Decoded { text: encoding.decode_without_bom_handling(bytes).0, guess: None };
    }
    if let Ok(text) = str::from_utf8(bytes) {
        return Decoded { text: text.into(), guess: None };
    }
    let (mut detector, mut unicode, mut other) = (EncodingDetector::new(), 0, 0);
    for word in words(bytes).filter(|word| !word.is_ascii()) {
        if is_mostly_utf8(word) {
            unicode += word.len();
        } else if other < SAMPLE_BYTES {
            other += word.len();
            detector.feed(word, false);
        }
    }
    let Guess(encoding) = known.unwrap_or_else(|| Guess(detector.guess(None, false)));
    // In an encoding of several bytes, some words are UTF-8 by chance.
    let throughout = !encoding.is_single_byte() && other > unicode;
    let word = |word| match !throughout && is_mostly_utf8(word) {
        true => String::from_utf8_lossy(word),
        false => encoding.decode_without_bom_handling(word).0,
    };
    Decoded { text: words(bytes).map(word).collect::<String>().into(), guess: Some(Guess(encoding)) }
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

/// A number with a decimal point and an ASCII minus, in place of a decimal comma or a typographer's minus.
pub fn plain_number(token: &str) -> Cow<'_, str> {
    let is_plain = token.bytes().all(|byte| byte.is_ascii() && byte != b',');
    if is_plain { token.into() } else { token.replacen(',', ".", 1).replace('\u{2212}', "-").into() }
}

/// A finite number, with a decimal point or a decimal comma.
pub fn number(token: &str) -> Result<f64> {
    let value = token.parse::<f64>().or_else(|_| plain_number(token).parse());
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
