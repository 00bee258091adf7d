//! The ways to read a name whose encoding is in doubt. A short name gives a guess too little to go by, so its bytes are
//! read in each encoding, and the right one is that in which the thing exists.

use std::collections::HashMap;

use encoding_rs as codes;
use encoding_rs::Encoding;

use super::text::{self, Decoded, Guess};

/// The code pages that Windows, macOS and Unix systems have written names in.
static ENCODINGS: [&Encoding; 19] = [
    codes::GBK,
    codes::SHIFT_JIS,
    codes::EUC_KR,
    codes::BIG5,
    codes::EUC_JP,
    codes::WINDOWS_1252,
    codes::WINDOWS_1251,
    codes::WINDOWS_1250,
    codes::WINDOWS_1253,
    codes::WINDOWS_1254,
    codes::WINDOWS_1255,
    codes::WINDOWS_1256,
    codes::WINDOWS_1257,
    codes::WINDOWS_1258,
    codes::WINDOWS_874,
    codes::ISO_8859_2,
    codes::KOI8_U,
    codes::IBM866,
    codes::MACINTOSH,
];

/// Some bytes as UTF-8, and in each older encoding in which they are valid.
pub fn readings(bytes: &[u8]) -> impl Iterator<Item = String> {
    let older =
        ENCODINGS.iter().filter_map(|encoding| encoding.decode_without_bom_handling_and_without_replacement(bytes));
    [String::from_utf8_lossy(bytes)].into_iter().chain(older).map(String::from)
}

/// Leads from the words of a decoded text back to its file's bytes.
pub struct Spellings {
    pub guess: Option<Guess>,
    /// Only the words that decoding changed.
    bytes_by_word: HashMap<String, Vec<u8>>,
}

impl Spellings {
    pub fn new(bytes: &[u8], Decoded { text, guess }: &Decoded<'_>) -> Self {
        let mut bytes_by_word = HashMap::new();
        if guess.is_some() {
            let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
            let pairs = text.split(ends_word).zip(bytes.split(text::ends_word));
            for (word, bytes) in pairs.filter(|(word, bytes)| word.as_bytes() != *bytes) {
                bytes_by_word.entry(word.to_owned()).or_insert_with(|| bytes.to_owned());
            }
        }
        Self { guess: *guess, bytes_by_word }
    }

    /// A name that is whole words of the text: as it was decoded, and then as it might have been.
    pub fn of(&self, name: &str) -> Vec<String> {
        let mut bytes = Vec::new();
        for piece in name.split_inclusive(ends_word) {
            let word = piece.trim_end_matches(ends_word);
            bytes.extend(self.bytes_by_word.get(word).map_or(word.as_bytes(), Vec::as_slice));
            bytes.extend(&piece.as_bytes()[word.len()..]);
        }
        let others = (!name.is_ascii()).then(|| readings(&bytes)).into_iter().flatten();
        [name.to_owned()].into_iter().chain(others.filter(|other| other != name)).collect()
    }
}

fn ends_word(c: char) -> bool {
    u8::try_from(c).is_ok_and(|byte| text::ends_word(&byte))
}
