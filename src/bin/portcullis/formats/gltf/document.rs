//! A glTF file's JSON and buffers, and how to name a place in them.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::HashMap;

use anyhow::{Context, Result, anyhow, bail, ensure};
use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use glam::DVec3;
use gltf_json::{self as json, Index};
use percent_encoding::percent_decode_str;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::extensions::{self, count, extension};
use super::packed;
use super::repair::{repair, without_non_finite};
use crate::formats::files::Folder;
use crate::formats::text;
use crate::progress::Progress;

/// Where a GLB's JSON begins: after the file's header and the chunk's.
const GLB_JSON_OFFSET: usize = 20;

pub struct Document<'a> {
    pub root: json::Root,
    pub folder: &'a Folder,
    json: Cow<'a, str>,
    is_binary: bool,
    /// A GLB's binary chunk.
    chunk: Option<Bytes<'a>>,
    /// Read when first used.
    buffers: Vec<OnceCell<Vec<u8>>>,
    /// By buffer view, what it came to if it was compressed.
    unpacked: Vec<OnceCell<Vec<u8>>>,
    /// Read when first used.
    exact: OnceCell<ExactRoot>,
}

/// The nodes' places in double precision, which the crate's model lacks.
#[derive(Default, Deserialize)]
struct ExactRoot {
    nodes: Vec<ExactNode>,
}

#[derive(Deserialize)]
struct ExactNode {
    matrix: Option<Box<[Option<f64>; 16]>>,
    translation: Option<[Option<f64>; 3]>,
}

/// The bytes of a buffer view or a chunk.
#[derive(Clone, Copy)]
pub struct Bytes<'a> {
    pub data: &'a [u8],
    /// Where they begin in the file that holds them.
    pub offset: usize,
    pub stride: Option<usize>,
}

pub fn get<'a, T>(items: &'a [T], index: Index<T>, what: &str) -> Result<&'a T> {
    items.get(index.value()).with_context(|| format!("{what} index {index} is out of range: there are {}", items.len()))
}

/// A count or size from the file; one too large for this machine is too large for any buffer.
pub fn size(value: json::validation::USize64) -> usize {
    value.0.try_into().unwrap_or(usize::MAX)
}

fn stride(view: &json::buffer::View) -> Option<usize> {
    view.byte_stride.map(|stride| stride.0).filter(|stride| *stride != 0)
}

fn members(json: &str) -> serde_json::Result<HashMap<String, &RawValue>> {
    serde_json::from_str(json)
}

impl<'a> Document<'a> {
    pub fn parse(bytes: &'a [u8], folder: &'a Folder, progress: &Progress) -> Result<Self> {
        let is_binary = bytes.starts_with(b"glTF");
        let Chunks { json, binary: chunk } =
            if is_binary { split_binary(bytes)? } else { Chunks { json: bytes, binary: None } };
        let text::Decoded { text: mut json, guess } = text::decode(json, None);
        guess.inspect(|guess| guess.warn("its JSON", progress));
        // A file that needs an extension may not parse without it, so ask first.
        let ask = |json: &str| members(json.trim_end_matches('\0')).map(|found| check_requirements(&found, progress));
        let mut requirements = ask(&json);
        if requirements.is_err()
            && let Some(mended) = without_non_finite(&json)
        {
            progress.warn(
                "the JSON holds NaN or Infinity",
                "its JSON holds NaN or Infinity; such numbers are left out".into(),
            );
            json = mended.into();
            requirements = ask(&json);
        }
        let syntax = |error: serde_json::Error| {
            let cause = if error.is_eof() { "truncated JSON" } else { "not valid glTF" };
            let lines: usize = json.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
            let offset = if is_binary {
                format!("offset {}: ", GLB_JSON_OFFSET + lines + error.column())
            } else {
                String::new()
            };
            anyhow!("{offset}{cause}: {error}")
        };
        // Some writers pad the JSON chunk with zeros.
        let trimmed = json.trim_end_matches('\0');
        requirements.map_err(syntax)??;
        let root: json::Root = serde_json::from_str(trimmed).or_else(|first: serde_json::Error| {
            let mut value = serde_json::from_str(trimmed).map_err(syntax)?;
            repair(&mut value);
            match serde_path_to_error::deserialize(value) {
                Ok(root) => {
                    progress.warn(
                        "the JSON was mended",
                        format!("{}; this is mended or left out, as are others like it", syntax(first)),
                    );
                    Ok(root)
                }
                // Only the first error knows its line.
                Err(error) if first.to_string().starts_with(&error.inner().to_string()) => Err(syntax(first)),
                Err(error) => bail!("not valid glTF: {error}"),
            }
        })?;
        let unpacked = vec![OnceCell::new(); root.buffer_views.len()];
        let buffers = root.buffers.iter().map(|_| OnceCell::new()).collect();
        Ok(Self { root, folder, json, is_binary, chunk, buffers, unpacked, exact: OnceCell::new() })
    }

    pub fn exact_translation(&self, node: usize) -> Option<DVec3> {
        let root =
            self.exact.get_or_init(|| serde_json::from_str(self.json.trim_end_matches('\0')).unwrap_or_default());
        let ExactNode { matrix, translation } = root.nodes.get(node)?;
        let [x, y, z] = matrix.as_ref().map(|matrix| [matrix[12], matrix[13], matrix[14]]).or(*translation)?;
        Some(DVec3::new(x?, y?, z?))
    }

    /// Names an element of a top-level array with its line, or in a binary file its offset. Slow: for errors only.
    pub fn place(&self, array: &str, index: usize) -> String {
        let find = || {
            let members = members(self.json.trim_end_matches('\0')).ok()?;
            let elements: Vec<&RawValue> = serde_json::from_str(members.get(array)?.get()).ok()?;
            Some(elements.get(index)?.get().as_ptr().addr() - self.json.as_ptr().addr())
        };
        match find() {
            Some(offset) if self.is_binary => format!("offset {}: {array}[{index}]", GLB_JSON_OFFSET + offset),
            Some(offset) => format!("line {}: {array}[{index}]", text::lines(&self.json[..offset]).count()),
            None => format!("{array}[{index}]"),
        }
    }

    /// Adds a buffer view that holds some bytes.
    pub fn add_view(&mut self, bytes: Vec<u8>) -> Index<json::buffer::View> {
        let (buffer, byte_length) = (Index::new(0), bytes.len().into());
        let (byte_offset, byte_stride, name, target, extensions, extras) = Default::default();
        self.unpacked.push(bytes.into());
        self.root.push(json::buffer::View {
            buffer,
            byte_length,
            byte_offset,
            byte_stride,
            name,
            target,
            extensions,
            extras,
        })
    }

    pub fn view(&self, index: Index<json::buffer::View>) -> Result<Bytes<'_>> {
        let view = get(&self.root.buffer_views, index, "buffer view")?;
        let (unpacked, place) = (&self.unpacked[index.value()], || self.place("bufferViews", index.value()));
        let extension = extension!(view, "EXT_meshopt_compression").or(extension!(view, "KHR_meshopt_compression"));
        if let Some(extension) = extension.filter(|_| unpacked.get().is_none()) {
            let [buffer, start, length] =
                ["buffer", "byteOffset", "byteLength"].map(|key| count(&extension[key]).unwrap_or(0));
            let buffer = Index::new(buffer.try_into().unwrap_or(u32::MAX));
            let source = json::buffer::View {
                buffer,
                byte_offset: Some(start.into()),
                byte_length: length.into(),
                ..view.clone()
            };
            let bytes = packed::unpack(extension, self.stored(&source, place)?.data);
            let bytes = bytes.with_context(|| format!("{}: its meshopt data is broken", place()))?;
            unpacked.get_or_init(|| bytes);
        }
        unpacked
            .get()
            .map_or_else(|| self.stored(view, place), |data| Ok(Bytes { data, offset: 0, stride: stride(view) }))
    }

    fn stored(&self, view: &json::buffer::View, place: impl Fn() -> String + Copy) -> Result<Bytes<'_>> {
        let source = get(&self.root.buffers, view.buffer, "buffer").with_context(place)?;
        let buffer = self.buffer(view.buffer.value()).with_context(|| self.place("buffers", view.buffer.value()))?;
        let (start, length) = (view.byte_offset.map_or(0, size), size(view.byte_length));
        let data = buffer.get(start..start.saturating_add(length)).with_context(|| {
            format!("{}: {length} bytes at offset {start} overrun a buffer of {} bytes", place(), buffer.len())
        })?;
        let base = self.chunk.filter(|_| source.uri.is_none()).map_or(0, |chunk| chunk.offset);
        Ok(Bytes { data, offset: base + start, stride: stride(view) })
    }

    fn buffer(&self, index: usize) -> Result<&[u8]> {
        let (buffer, cache) = (&self.root.buffers[index], &self.buffers[index]);
        let (bytes, name): (&[u8], &str) = match (buffer.uri.as_deref(), cache.get()) {
            (_, Some(bytes)) => return Ok(bytes),
            (None, _) => (self.chunk.context("it has no uri, and the file no binary chunk")?.data, "the binary chunk"),
            (Some(uri), _) => {
                let (bytes, name) =
                    embedded(uri).map_or_else(|| (self.read_file(uri), uri), |bytes| (bytes, "its data"));
                let bytes = bytes?;
                (cache.get_or_init(|| bytes), name)
            }
        };
        let (declared, length) = (size(buffer.byte_length), bytes.len());
        ensure!(declared <= length, "{name} is truncated at offset {length}: {declared} bytes are declared");
        Ok(bytes)
    }

    pub fn read_file(&self, uri: &str) -> Result<Vec<u8>> {
        let name = self.file_name(uri);
        let bytes = self.folder.find(&name).context("not found").and_then(|path| self.folder.read(&path));
        Ok(bytes.context(name)?.into_owned())
    }

    /// The file that a URI names. It should be percent-encoded, but some tools write it as it is.
    pub fn file_name(&self, uri: &str) -> String {
        let path = uri.strip_prefix("file://").unwrap_or(uri);
        let decoded = text::decode(&Cow::from(percent_decode_str(path)), None).text.into_owned();
        if self.folder.find(&decoded).is_none() && self.folder.find(path).is_some() { path.to_owned() } else { decoded }
    }
}

/// The contents of a `data:` URI, or `None` for any other.
pub fn embedded(uri: &str) -> Option<Result<Vec<u8>>> {
    let (kind, data) = uri.strip_prefix("data:")?.split_once(',')?;
    let data = Cow::from(percent_decode_str(data));
    let lenient = GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent);
    let engine = GeneralPurpose::new(&base64::alphabet::STANDARD, lenient.with_decode_allow_trailing_bits(true));
    Some(if kind.ends_with(";base64") {
        engine.decode(data).context("its base64 is broken")
    } else {
        Ok(data.into_owned())
    })
}

fn check_requirements(members: &HashMap<String, &RawValue>, progress: &Progress) -> Result<()> {
    let member =
        |name| members.get(name).and_then(|raw| serde_json::from_str(raw.get()).ok()).unwrap_or(json::Value::Null);
    if let Some(version) = member("asset")["version"].as_str() {
        ensure!(version.starts_with('2'), "it is glTF {}, but only glTF 2 is supported", text::quoted(version));
    }
    extensions::check(&member("extensionsUsed"), &member("extensionsRequired"), progress)
}

struct Chunks<'a> {
    json: &'a [u8],
    binary: Option<Bytes<'a>>,
}

fn split_binary(bytes: &[u8]) -> Result<Chunks<'_>> {
    let word = |offset: usize| {
        let word = bytes.get(offset..).and_then(<[u8]>::first_chunk);
        word.map(|word| u32::from_le_bytes(*word) as usize)
            .with_context(|| format!("truncated at offset {}", bytes.len()))
    };
    let (version, length) = (word(4)?, word(8)?);
    ensure!(version == 2, "offset 4: it is glTF {version}, but only glTF 2 is supported");
    ensure!(length <= bytes.len(), "truncated at offset {}: the header declares {length} bytes", bytes.len());
    let (mut json, mut binary, mut offset) = (None, None, 12);
    while offset + 8 <= length {
        let (start, size) = (offset + 8, word(offset)?);
        let Some(data) = bytes[start..length].get(..size) else {
            bail!("offset {offset}: a chunk of {size} bytes is larger than the rest of the file");
        };
        match &bytes[offset + 4..start] {
            b"JSON" if offset == 12 => json = Some(data),
            b"BIN\0" => binary = binary.or(Some(Bytes { data, offset: start, stride: None })),
            _ => {}
        }
        offset = start + size;
    }
    Ok(Chunks { json: json.context("offset 12: the first chunk is not JSON")?, binary })
}
