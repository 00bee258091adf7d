//! Buffer views in meshoptimizer's compression.

use anyhow::{Context, Result, bail, ensure};
use bytemuck::{Pod, cast_slice, pod_collect_to_vec};
use serde_json::Value;

use super::extensions::count;

/// No real data shrinks by more than this.
const MAX_RATIO: usize = 4096;

/// `extension` is the view's `EXT_meshopt_compression`.
pub fn unpack(extension: &Value, packed: &[u8]) -> Result<Vec<u8>> {
    let [stride, elements] =
        ["byteStride", "count"].map(|key| count(&extension[key]).with_context(|| format!("it has no {key}")));
    let (stride, elements) = (stride?, elements?);
    ensure!(
        stride.saturating_mul(elements) / MAX_RATIO <= packed.len(),
        "a count of {elements} is larger than its data"
    );
    let narrow =
        |indices: Vec<u32>| indices.iter().flat_map(|index| index.to_le_bytes().into_iter().take(stride)).collect();
    let bytes = match (extension["mode"].as_str(), stride) {
        (Some("TRIANGLES"), 2 | 4) if elements.is_multiple_of(3) => {
            narrow(meshopt::decode_index_buffer(packed, elements)?)
        }
        (Some("INDICES"), 2 | 4) => narrow(meshopt::decode_index_sequence(packed, elements)?),
        (Some("ATTRIBUTES"), _) => attributes(packed, elements, stride)?,
        _ => bail!("its mode does not suit {elements} elements of {stride} bytes"),
    };
    Ok(match (extension["filter"].as_str().unwrap_or("NONE"), stride) {
        ("NONE", _) => bytes,
        ("OCTAHEDRAL", 4) => filtered(&bytes, meshopt::decode_filter_oct::<i8>),
        ("OCTAHEDRAL", 8) => filtered(&bytes, meshopt::decode_filter_oct::<i16>),
        ("QUATERNION", 8) => filtered(&bytes, meshopt::decode_filter_quat),
        ("COLOR", 4) => filtered(&bytes, meshopt::decode_filter_color::<u8>),
        ("COLOR", 8) => filtered(&bytes, meshopt::decode_filter_color::<u16>),
        ("EXPONENTIAL", 4..) => filtered(&bytes, meshopt::decode_filter_exp::<1>),
        _ => bail!("its filter does not suit elements of {stride} bytes"),
    })
}

fn filtered<T: Pod>(bytes: &[u8], filter: fn(&mut [T])) -> Vec<u8> {
    let mut elements = pod_collect_to_vec(bytes);
    filter(&mut elements);
    cast_slice(&elements).to_vec()
}

/// The crate takes the stride from a type.
fn attributes(packed: &[u8], elements: usize, stride: usize) -> Result<Vec<u8>> {
    macro_rules! by_words {
        ($($words:literal)*) => {
            match stride {
                $(_ if stride == 4 * $words => cast_slice(meshopt::decode_vertex_buffer::<[u32; $words]>(packed, elements)?.as_flattened()).to_vec(),)*
                _ => bail!("a stride of {stride} bytes is not a multiple of 4 up to 128"),
            }
        };
    }
    Ok(by_words!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32))
}
