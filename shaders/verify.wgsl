// Counts and marks the pixels at which two pictures differ.

@group(0) @binding(0) var culled: texture_2d<f32>;
@group(0) @binding(1) var whole: texture_2d<f32>;
@group(0) @binding(2) var<storage, read_write> count: atomic<u32>;

fn differs(pixel: vec2<i32>) -> bool {
    let at = clamp(pixel, vec2(0), vec2<i32>(textureDimensions(culled)) - 1);
    return any(textureLoad(culled, at, 0) != textureLoad(whole, at, 0));
}

@fragment
fn verify_fragment(screen: Screen) -> @location(0) vec4<f32> {
    let pixel = vec2<i32>(screen.pixel.xy);
    if differs(pixel) {
        atomicAdd(&count, 1u);
        return vec4(1.0, 0.0, 1.0, 1.0);
    }
    // A halo, so that a single pixel can be found.
    let near = differs(pixel + vec2(2, 0)) || differs(pixel - vec2(2, 0)) || differs(pixel + vec2(0, 2)) || differs(pixel - vec2(0, 2));
    return vec4(1.0, 0.0, 1.0, select(0.0, 0.5, near));
}
