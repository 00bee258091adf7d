// One triangle that covers the viewport, at the far plane. It is put in front of the other shaders.

struct Screen {
    @builtin(position) pixel: vec4<f32>,
    // From -1 to 1, y up.
    @location(0) point: vec2<f32>,
}

@vertex
fn screen_vertex(@builtin(vertex_index) index: u32) -> Screen {
    let point = vec2(f32(index % 2u), f32(index / 2u)) * 4.0 - 1.0;
    return Screen(vec4(point, 0.0, 1.0), point);
}
