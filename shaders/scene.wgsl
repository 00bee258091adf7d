// The scene's passes: shadow casters, lit surfaces, the sky, and the ghosts and boxes of culled objects.
// Positions are relative to the eye, which keeps their precision far from the origin.

struct Pass {
    to_clip: mat4x4<f32>,
    eye: vec3<f32>,
}

struct Material {
    color: vec4<f32>,
    cutoff: f32,
    unlit: f32,
}

struct Lighting {
    to_cascade: array<mat4x4<f32>, 4>,
    cascade_ends: vec4<f32>,
    cascade_texels: vec4<f32>,
    // From the eye to the one that the cascades were fitted to; then 1 if there are cascades.
    cascade_origin: vec4<f32>,
    cascade_forward: vec4<f32>,
    // The ray through a pixel is forward + x * right + y * up.
    right: vec4<f32>,
    up: vec4<f32>,
    forward: vec4<f32>,
    sun: vec3<f32>,
    haze: f32,
    highlight_occluders: u32,
    selected: u32,
    orthographic: u32,
    tint_lods: u32,
    // Occluders that hide the selected instance.
    hiders: vec4<u32>,
}

@group(0) @binding(0) var<uniform> view: Pass;
// Fourteen words for each instance: its transform by columns, its tint, and where its extras are. Those follow the
// instances, and many share them: its mesh's bounds, and what rounding took off its translation.
@group(0) @binding(1) var<storage> words: array<u32>;
@group(1) @binding(0) var<uniform> material: Material;
@group(1) @binding(1) var color_map: texture_2d<f32>;
@group(1) @binding(2) var color_sampler: sampler;
@group(2) @binding(0) var<uniform> lighting: Lighting;
@group(2) @binding(1) var shadow_maps: texture_depth_2d_array;
@group(2) @binding(2) var shadow_sampler: sampler_comparison;

const INSTANCE_WORDS = 14u;
// An entry of a draw list is an instance's number; above that its level of detail, or why it was culled; and above
// that its step of a fade.
const TAG_SHIFT = 24u;
const FADE_SHIFT = 27u;
const SUNLIGHT = vec3(1.75, 1.5, 1.16);
const ZENITH = vec3(0.13, 0.33, 0.85);
// Dark enough for a pale model to stand out against.
const BELOW = vec3(0.09, 0.12, 0.17);
const HORIZON = vec3(0.74, 0.86, 1.05);

fn vector(at: u32) -> vec3<f32> {
    return bitcast<vec3<f32>>(vec3(words[at], words[at + 1u], words[at + 2u]));
}

fn instance(entry: u32) -> u32 {
    return entry & ((1u << TAG_SHIFT) - 1u);
}

fn tag(entry: u32) -> u32 {
    return (entry >> TAG_SHIFT) & 7u;
}

fn first_word(entry: u32) -> u32 {
    return instance(entry) * INSTANCE_WORDS;
}

fn axes(at: u32) -> mat3x3<f32> {
    return mat3x3(vector(at), vector(at + 3u), vector(at + 6u));
}

fn place(at: u32, position: vec3<f32>) -> vec3<f32> {
    return axes(at) * position + (vector(at + 9u) - view.eye + vector(words[at + 13u] + 6u));
}

struct Vertex {
    @location(0) position: vec3<f32>,
    @location(1) uv: vec2<f32>,
    @location(2) normal: vec4<f32>,
    @location(3) color: vec4<f32>,
    @location(4) entry: u32,
}

struct Surface {
    @builtin(position) @invariant clip: vec4<f32>,
    @location(0) position: vec3<f32>,
    @location(1) uv: vec2<f32>,
    @location(2) normal: vec3<f32>,
    @location(3) color: vec4<f32>,
    @location(4) @interpolate(flat) entry: u32,
    @location(5) @interpolate(flat) occludes: u32,
    // The position again, but always on the triangle: with MSAA, a pixel's centre may lie far off it. Mesa's
    // software driver corrects for perspective at the centre all the same, and w then tells by how much.
    @location(6) @interpolate(perspective, centroid) receiver: vec4<f32>,
}

@vertex
fn surface_vertex(vertex: Vertex) -> Surface {
    let at = first_word(vertex.entry);
    let position = place(at, vertex.position);
    let m = axes(at);
    let turned = mat3x3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])) * vertex.normal.xyz;
    let normal = turned * inverseSqrt(max(dot(turned, turned), 1e-36)) * select(1.0, -1.0, determinant(m) < 0.0);
    let tint = unpack4x8unorm(words[at + 12u]);
    let color = vec4(vertex.color.rgb * vertex.color.rgb * pow(tint.rgb, vec3(2.2)), vertex.color.a);
    return Surface(view.to_clip * vec4(position, 1.0), position, vertex.uv, normal, color, vertex.entry, u32(tint.a), vec4(position, 1.0));
}

fn base_color(surface: Surface) -> vec4<f32> {
    return textureSample(color_map, color_sampler, surface.uv) * material.color * surface.color;
}

// Whether a fade gives this pixel to the other level of detail, by a 4×4 Bayer matrix.
fn faded(surface: Surface) -> bool {
    let fade = surface.entry >> FADE_SHIFT;
    let y = u32(surface.clip.y);
    let mixed = u32(surface.clip.x) ^ y;
    let dither = ((mixed & 1u) << 3u) | ((y & 1u) << 2u) | (mixed & 2u) | ((y & 2u) >> 1u);
    return fade != 0u && (dither < fade % 16u) == (fade >= 16u);
}

// From grey for the finest, through the rainbow from blue to red. `viewer/ui/theme.rs` has the legend.
fn lod_color(lod: u32) -> vec3<f32> {
    let hue = 0.7 - 0.13 * f32(lod - 1u);
    return select(0.45 + 0.45 * cos(6.283 * (hue - vec3(0.0, 0.333, 0.667))), vec3(0.6), lod == 0u);
}

// Compresses highlights and leaves the middle tones nearly alone.
fn tone(color: vec3<f32>) -> vec3<f32> {
    return color * inverseSqrt(1.0 + color * color * 0.8);
}

fn sky_light(ray: vec3<f32>) -> vec3<f32> {
    let glow = pow(max(dot(ray, lighting.sun), 0.0), 8.0);
    return mix(ZENITH, HORIZON, pow(1.0 - max(ray.y, 0.0), 4.0)) + vec3(0.5, 0.4, 0.22) * glow;
}

// How much of the sun reaches a point, filtered over 4×4 texels.
fn sunshine(position: vec3<f32>, normal: vec3<f32>) -> f32 {
    let distance = dot(position - lighting.cascade_origin.xyz, lighting.cascade_forward.xyz);
    let cascade = u32(dot(step(lighting.cascade_ends, vec4(distance)), vec4(1.0)));
    if lighting.cascade_origin.w == 0.0 || cascade > 3u {
        return 1.0;
    }
    let offset = (normal * 2.0 + lighting.sun * 1.5) * lighting.cascade_texels[cascade];
    let clip = lighting.to_cascade[cascade] * vec4(position + offset, 1.0);
    if any(abs(clip.xy) > vec2(1.0)) || clip.z < 0.0 {
        return 1.0;
    }
    let texel = 1.0 / f32(textureDimensions(shadow_maps).x);
    var lit = 0.0;
    for (var tap = 0; tap < 9; tap++) {
        let uv = clip.xy * vec2(0.5, -0.5) + 0.5 + vec2(f32(tap % 3 - 1), f32(tap / 3 - 1)) * texel;
        lit += textureSampleCompareLevel(shadow_maps, shadow_sampler, uv, cascade, clip.z) / 9.0;
    }
    return mix(lit, 1.0, smoothstep(mix(lighting.cascade_ends.z, lighting.cascade_ends.w, 0.7), lighting.cascade_ends.w, distance));
}

// The normal of the triangle itself, on the side that is seen.
fn face_normal(position: vec3<f32>) -> vec3<f32> {
    return normalize(cross(normalize(dpdy(position)), normalize(dpdx(position))));
}

fn shade(surface: Surface, base: vec3<f32>, face: vec3<f32>) -> vec3<f32> {
    var normal = face;
    if dot(surface.normal, surface.normal) > 0.01 {
        normal = normalize(surface.normal) * select(1.0, -1.0, dot(surface.normal, face) < 0.0);
    }
    var albedo = base;
    if (lighting.highlight_occluders != 0u && surface.occludes != 0u) || any(lighting.hiders == vec4(instance(surface.entry))) {
        albedo = mix(albedo, vec3(0.02, 0.5, 0.42), 0.7);
    }
    if lighting.tint_lods != 0u {
        albedo = mix(albedo, lod_color(tag(surface.entry)), 0.85);
    }
    if instance(surface.entry) == lighting.selected {
        albedo = mix(albedo, vec3(0.5, 0.16, 1.0), 0.7);
    }
    var direct = max(dot(normal, lighting.sun), 0.0);
    if direct > 0.0 {
        let w = surface.receiver.w;
        direct *= sunshine(surface.receiver.xyz / select(w, 1.0, abs(w - 1.0) < 1e-4), face);
    }
    // Sky from above, warm bounce from below, and a little more from one side so that shaded corners still show.
    let ambient = mix(vec3(0.3, 0.25, 0.19), vec3(0.38, 0.45, 0.58), normal.y * 0.5 + 0.5) * (1.0 + 0.18 * normal.x);
    let distance = length(surface.position);
    let ray = surface.position / distance;
    let haze = select(1.0 - exp(-distance * lighting.haze), 0.0, lighting.orthographic != 0u);
    // A light at the eye shows form where the sun does not reach.
    let headlight = 0.62 + 0.7 * abs(dot(normal, select(ray, lighting.forward.xyz, lighting.orthographic != 0u)));
    let lit = tone(mix(albedo * (ambient * headlight + SUNLIGHT * direct), sky_light(vec3(ray.x, 0.0, ray.z)), haze));
    // Not a branch: for one on a material's constants, Mesa's software driver compiles the shader anew at every change
    // of material, and leaks the code.
    return select(lit, albedo, material.unlit != 0.0);
}

@fragment
fn opaque_fragment(surface: Surface) -> @location(0) vec4<f32> {
    return vec4(shade(surface, base_color(surface).rgb, face_normal(surface.position)), 1.0);
}

@fragment
fn cutout_fragment(surface: Surface) -> @location(0) vec4<f32> {
    let base = base_color(surface);
    let face = face_normal(surface.position);
    if base.a < material.cutoff || faded(surface) {
        discard;
    }
    return vec4(shade(surface, base.rgb, face), 1.0);
}

@fragment
fn blended_fragment(surface: Surface) -> @location(0) vec4<f32> {
    let base = base_color(surface);
    return vec4(shade(surface, base.rgb, face_normal(surface.position)), select(base.a, 0.0, faded(surface)));
}

@fragment
fn cutout_caster(surface: Surface) {
    if base_color(surface).a < material.cutoff || faded(surface) {
        discard;
    }
}

// The legend in `viewer/ui/theme.rs` shows the same colours: outside the frustum, too small, occluded.
fn reason_color(entry: u32) -> vec3<f32> {
    var colors = array(vec3(0.1, 0.32, 1.0), vec3(1.0, 0.72, 0.04), vec3(1.0, 0.08, 0.1));
    return colors[tag(entry)];
}

@fragment
fn ghost_fragment(surface: Surface) -> @location(0) vec4<f32> {
    let light = 0.5 + 0.5 * dot(face_normal(surface.position), lighting.sun);
    if base_color(surface).a < material.cutoff {
        discard;
    }
    return vec4((reason_color(surface.entry) + 0.06) * (0.12 + light * light), 0.72);
}

struct Edge {
    @builtin(position) clip: vec4<f32>,
    @location(0) @interpolate(flat) entry: u32,
}

@vertex
fn box_vertex(@builtin(vertex_index) index: u32, @location(4) entry: u32) -> Edge {
    // Eight vertices run along each axis: a corner's three bits, rotated.
    let bits = ((index % 8u * 9u) << (index / 8u)) >> 3u;
    let at = first_word(entry);
    let bounds = words[at + 13u];
    let corner = select(vector(bounds), vector(bounds + 3u), (vec3(bits) & vec3(1u, 2u, 4u)) != vec3(0u));
    return Edge(view.to_clip * vec4(place(at, corner), 1.0), entry);
}

@fragment
fn box_fragment(edge: Edge) -> @location(0) vec4<f32> {
    return vec4(reason_color(edge.entry), 0.55);
}

fn lattice(cell: vec2<f32>) -> f32 {
    let i = bitcast<vec2<u32>>(vec2<i32>(cell));
    let mixed = (i.x * 374761393u + i.y * 668265263u);
    return f32(((mixed ^ (mixed >> 13u)) * 1274126177u) >> 16u) / 65535.0;
}

fn noise(point: vec2<f32>) -> f32 {
    let cell = floor(point);
    let t = smoothstep(vec2(0.0), vec2(1.0), point - cell);
    let low = mix(lattice(cell), lattice(cell + vec2(1.0, 0.0)), t.x);
    return mix(low, mix(lattice(cell + vec2(0.0, 1.0)), lattice(cell + 1.0), t.x), t.y);
}

@fragment
fn sky_fragment(screen: Screen) -> @location(0) vec4<f32> {
    let ray = normalize((lighting.forward + screen.point.x * lighting.right + screen.point.y * lighting.up).xyz);
    let above = ray.xz / (abs(ray.y) + 0.16) * 1.5;
    let density = noise(above) * 0.54 + noise(above * 2.3 + 7.0) * 0.27 + noise(above * 5.1) * 0.13 + noise(above * 11.7) * 0.06;
    let cloud = smoothstep(0.52, 0.72, density) * smoothstep(0.02, 0.2, ray.y);
    let disc = smoothstep(0.9994, 0.9997, dot(ray, lighting.sun));
    let cloud_color = mix(vec3(1.9, 1.85, 1.75), vec3(0.85, 0.9, 1.05), smoothstep(0.64, 0.86, density));
    let sky = mix(sky_light(ray) + disc * 6.0, cloud_color, cloud * 0.9);
    return vec4(tone(mix(sky, BELOW, 1.0 - exp(min(ray.y, 0.0) * 9.0))), 1.0);
}
