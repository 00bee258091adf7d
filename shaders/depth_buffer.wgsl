// Reads the culler's depth buffer as `DepthBuffer::write_words` copies it; `src/kernel/depth/buffer.rs` explains the
// layers. The shader that this is joined to declares `fn portcullis_word(index: u32) -> u32`.
//
// Words 0 to 6: the screen's size, groups in a row (0 if nothing was drawn), three coefficients that turn depth into
// distance, and the buffer's rows for each pixel. Then a word for each group, row after row, that says where it
// begins, and one for the end. A group is 16 coarse depths, its full plane, the number of its patches, and for each of
// those a plane, the blocks in which it counts and twice 16 words of coverage. A crowded group ends with a depth for each
// pixel, block after block. A plane is its slopes across and down, its offset and its least depth.

struct PortcullisSample {
    coarse: f32,
    depth: f32,
    detail: u32,
}

fn portcullis_float(index: u32) -> f32 {
    return bitcast<f32>(portcullis_word(index));
}

fn portcullis_plane(index: u32, place: vec2<u32>) -> f32 {
    let down = portcullis_float(index + 1u) * f32(place.y) + portcullis_float(index + 2u);
    return max(portcullis_float(index) * f32(place.x) + down, portcullis_float(index + 3u));
}

fn portcullis_sample(pixel: vec2<u32>) -> PortcullisSample {
    if portcullis_word(2u) == 0u {
        return PortcullisSample(0.0, 0.0, 0u);
    }
    let row = pixel.y * portcullis_word(6u) + portcullis_word(6u) / 2u;
    let entry = 7u + row / 32u * portcullis_word(2u) + pixel.x / 32u;
    let start = portcullis_word(entry);
    let place = vec2(pixel.x, row);
    let lane = row / 8u % 4u * 4u + pixel.x / 8u % 4u;
    let bit = row % 8u * 8u + pixel.x % 8u;

    // The full plane is farthest at a corner of the block.
    let falls = vec2(portcullis_float(start + 16u) < 0.0, portcullis_float(start + 17u) < 0.0);
    let corner = place / 8u * 8u + select(vec2(0u), vec2(7u), falls);
    let coarse = max(portcullis_float(start + lane), portcullis_plane(start + 16u, corner));
    var result = PortcullisSample(coarse, max(coarse, portcullis_plane(start + 16u, place)), 0u);

    let pixels = start + 21u + 37u * portcullis_word(start + 20u);
    for (var at = start + 21u; at < pixels; at += 37u) {
        let cover = vec2(portcullis_word(at + 5u + lane), portcullis_word(at + 21u + lane));
        result.detail += (portcullis_word(at + 4u) >> lane) & u32((cover.x & cover.y) != 0xffffffffu);
        if ((cover[bit / 32u] >> (bit % 32u)) & 1u) == 1u {
            result.depth = max(result.depth, portcullis_plane(at, place));
        }
    }
    if pixels < portcullis_word(entry + 1u) {
        let depth = portcullis_float(pixels + 64u * lane + bit);
        result.detail += u32(depth > coarse);
        result.depth = max(result.depth, depth);
    }
    return result;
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
