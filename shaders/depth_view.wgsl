// Shows the culler's depth buffer, read in its tiled layout through `depth_buffer.wgsl`. Near is bright, and the
// scale is logarithmic between the nearest and farthest distances in the frame.

struct Options {
    near: f32,
    far: f32,
    // 0: every pixel's depth. 1: the coarse layer. 2: depth, with the blocks that an edge crosses tinted.
    layer: u32,
}

@group(0) @binding(0) var<uniform> options: Options;
@group(0) @binding(1) var<storage> words: array<u32>;

fn portcullis_word(index: u32) -> u32 {
    return words[index];
}

@fragment
fn depth_fragment(screen: Screen) -> @location(0) vec4<f32> {
    let size = portcullis_size();
    let pixel = min(vec2<u32>((screen.point * vec2(0.5, -0.5) + 0.5) * vec2<f32>(size)), size - 1u);
    var depth = portcullis_coarse_depth(pixel);
    if options.layer != 1u {
        depth = portcullis_depth(pixel);
    }
    var color = vec3(0.0);
    if depth > 0.0 {
        let farness = log(max(portcullis_distance(depth) / options.near, 1.0)) / log(options.far / options.near);
        color = vec3(pow(mix(1.0, 0.14, min(farness, 1.0)), 2.2));
    }
    if options.layer == 2u && portcullis_detail(pixel) > 0u {
        color = mix(color, vec3(1.0, 0.3, 0.02), 0.45);
    }
    return vec4(color, 1.0);
}
