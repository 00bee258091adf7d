// Reads the culler's tiled depth buffer as `DepthBuffer::write_words` copies it; `src/kernel/tile.rs`
// explains the layers. The shader that this is joined to declares `fn portcullis_word(index: u32) -> u32`.
//
// Words 0 to 7: the screen's size, a tile's size, tiles in a row (0 if none was drawn), and three coefficients that
// turn depth into distance. Then six words for each tile: its groups in a row, and where its coarse depths, details,
// patches, links and grids begin.

struct PortcullisSample {
    coarse: f32,
    depth: f32,
    detail: u32,
}

fn portcullis_float(index: u32) -> f32 {
    return bitcast<f32>(portcullis_word(index));
}

fn portcullis_sample(pixel: vec2<u32>) -> PortcullisSample {
    if portcullis_word(4u) == 0u {
        return PortcullisSample(0.0, 0.0, 0u);
    }
    let tile_size = vec2(portcullis_word(2u), portcullis_word(3u));
    let tile = pixel / tile_size;
    let entry = 8u + 6u * (tile.y * portcullis_word(4u) + tile.x);
    let local = pixel % tile_size;
    let group = local.y / 32u * portcullis_word(entry) + local.x / 32u;
    let lane = local.y / 8u % 4u * 4u + local.x / 8u % 4u;
    let half = local.y % 8u / 4u;
    let bit = local.y % 4u * 8u + local.x % 8u;

    let coarse = portcullis_float(portcullis_word(entry + 1u) + group * 16u + lane);
    var result = PortcullisSample(coarse, coarse, 0u);
    let details = portcullis_word(entry + 2u) + group * 2u;
    for (var link = portcullis_word(details); link != 0u; link = portcullis_word(portcullis_word(entry + 4u) + link - 1u)) {
        let at = portcullis_word(entry + 3u) + (link - 1u) * 48u + lane;
        let depth = portcullis_float(at);
        if depth > coarse {
            let cover = vec2(portcullis_word(at + 16u), portcullis_word(at + 32u));
            result.detail += u32((cover.x | cover.y) != 0u);
            if ((cover[half] >> bit) & 1u) == 1u {
                result.depth = max(result.depth, depth);
            }
        }
    }
    let grid = portcullis_word(details + 1u);
    if grid != 0u {
        let at = portcullis_word(entry + 5u) + (grid - 1u) * 1024u + lane * 64u + half * 32u + bit;
        result.depth = max(result.depth, portcullis_float(at));
        result.detail += 1u;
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
    return portcullis_float(5u) + portcullis_float(6u) * depth + portcullis_float(7u) / depth;
}
