// Reads the culler's depth buffer as `DepthBuffer::write_words` copies it; `src/kernel/buffer.rs` explains the
// layers. The shader that this is joined to declares `fn portcullis_word(index: u32) -> u32`.
//
// Words 0 to 6: the screen's size, groups in a row (0 if nothing was drawn), three coefficients that turn depth into
// distance, and the buffer's rows for each pixel. Then a word for each group, row after row, that says where it
// begins, and one for the end. A group is 16 coarse depths and then its patches, each of
// 16 depths and twice 16 words of coverage.

struct PortcullisSample {
    coarse: f32,
    depth: f32,
    detail: u32,
}

fn portcullis_float(index: u32) -> f32 {
    return bitcast<f32>(portcullis_word(index));
}

fn portcullis_sample(pixel: vec2<u32>) -> PortcullisSample {
    if portcullis_word(2u) == 0u {
        return PortcullisSample(0.0, 0.0, 0u);
    }
    let row = pixel.y * portcullis_word(6u) + portcullis_word(6u) / 2u;
    let entry = 7u + row / 32u * portcullis_word(2u) + pixel.x / 32u;
    let start = portcullis_word(entry) + row / 8u % 4u * 4u + pixel.x / 8u % 4u;
    let end = portcullis_word(entry + 1u);
    let half = row % 8u / 4u;
    let bit = row % 4u * 8u + pixel.x % 8u;

    let coarse = portcullis_float(start);
    var result = PortcullisSample(coarse, coarse, 0u);
    for (var at = start + 16u; at < end; at += 48u) {
        let depth = portcullis_float(at);
        if depth > coarse {
            let cover = vec2(portcullis_word(at + 16u), portcullis_word(at + 32u));
            result.detail += u32((cover.x | cover.y) != 0u);
            if ((cover[half] >> bit) & 1u) == 1u {
                result.depth = max(result.depth, depth);
            }
        }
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
