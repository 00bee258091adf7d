// Reads the culler's depth buffer as `DepthBuffer::write_words` copies it; `src/kernel/depth/buffer.rs` explains its
// groups of 32×32 pixels, and `src/kernel/view/keys.rs` its 16-bit keys. The shader that this is joined to declares
// `fn portcullis_word(index: u32) -> u32`.
//
// | words | hold |
// | --- | --- |
// | 0 to 2 | the screen's size, and the groups in a row; 0 if nothing was drawn, and then there are only 7 words |
// | 3 to 6 | three coefficients that turn depth into distance, and the buffer's rows for each pixel |
// | 7 to 10 | the keys' format: the bits of the farthest scaled depth, the shift, the bias and the factor |
// | from 11 | for each group, row after row, where it begins; and one more for the end |
//
// A group of four words is one plane of scaled depth: its slopes across and down, its offset and its least value. Any
// other is a page: for each of its 16 blocks the least key, with a bit above it if an edge crosses the block; and then
// a key for each pixel, row after row and two to a word.

struct PortcullisSample {
    coarse: f32,
    depth: f32,
    detail: u32,
}

fn portcullis_float(index: u32) -> f32 {
    return bitcast<f32>(portcullis_word(index));
}

fn portcullis_plane_key(index: u32, place: vec2<u32>) -> u32 {
    let down = portcullis_float(index + 1u) * f32(place.y) + portcullis_float(index + 2u);
    let scaled = max(portcullis_float(index) * f32(place.x) + down, portcullis_float(index + 3u));
    return (bitcast<u32>(scaled) >> portcullis_word(8u)) & 0xffffu;
}

fn portcullis_depth_of_key(key: u32) -> f32 {
    let scaled = bitcast<f32>(portcullis_word(7u) + (key << portcullis_word(8u)));
    return select((scaled - portcullis_float(9u)) / portcullis_float(10u), 0.0, key == 0u);
}

fn portcullis_sample(pixel: vec2<u32>) -> PortcullisSample {
    if portcullis_word(2u) == 0u {
        return PortcullisSample(0.0, 0.0, 0u);
    }
    let place = vec2(pixel.x, pixel.y * portcullis_word(6u) + portcullis_word(6u) / 2u);
    let entry = 11u + place.y / 32u * portcullis_word(2u) + place.x / 32u;
    let start = portcullis_word(entry);

    if portcullis_word(entry + 1u) == start + 4u {
        // A plane is farthest at a corner of the block.
        let falls = vec2(portcullis_float(start) < 0.0, portcullis_float(start + 1u) < 0.0);
        let corner = place / 8u * 8u + select(vec2(0u), vec2(7u), falls);
        let coarse = portcullis_depth_of_key(portcullis_plane_key(start, corner));
        return PortcullisSample(coarse, portcullis_depth_of_key(portcullis_plane_key(start, place)), 0u);
    }
    let within = place % 32u;
    let block = portcullis_word(start + within.y / 8u * 4u + within.x / 8u);
    let key = (portcullis_word(start + 16u + within.y * 16u + within.x / 2u) >> (within.x % 2u * 16u)) & 0xffffu;
    return PortcullisSample(portcullis_depth_of_key(block & 0xffffu), portcullis_depth_of_key(key), block >> 16u);
}

fn portcullis_size() -> vec2<u32> {
    return vec2(portcullis_word(0u), portcullis_word(1u));
}

fn portcullis_depth(pixel: vec2<u32>) -> f32 {
    return portcullis_sample(pixel).depth;
}

fn portcullis_coarse_depth(pixel: vec2<u32>) -> f32 {
    return portcullis_sample(pixel).coarse;
}

fn portcullis_detail(pixel: vec2<u32>) -> u32 {
    return portcullis_sample(pixel).detail;
}

fn portcullis_distance(depth: f32) -> f32 {
    return portcullis_float(3u) + portcullis_float(4u) * depth + portcullis_float(5u) / depth;
}
