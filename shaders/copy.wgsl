// Copies a picture into a viewport of the same size.

@group(0) @binding(0) var picture: texture_2d<f32>;

@fragment
fn copy_fragment(screen: Screen) -> @location(0) vec4<f32> {
    let place = (screen.point * vec2(0.5, -0.5) + 0.5) * vec2<f32>(textureDimensions(picture));
    return vec4(textureLoad(picture, vec2<u32>(place), 0).rgb, 1.0);
}
