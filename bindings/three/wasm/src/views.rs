//! Culling. A frame may have several *views*: eyes, and places of samples. A mask is what any of them keeps.

use std::time::Duration;

use portcullis::glam::{DMat4, DVec2, DVec3, UVec2};
use portcullis::{Camera, Cascade, ClipDepth, Culler, Effort, Error, Light, Scene, Sun, Visibility};

use crate::{State, attempt, with_state};

/// The culler allows for a GPU that snaps vertices to 1/64 pixel or finer. One with a grid of 1/16 pixel moves an edge by
/// up to half of that along each axis, so each view is also culled with its samples moved to the corners of that square,
/// widened by the 1/64 pixel beside an edge for which the culler promises nothing.
const COARSE_SHIFTS: [DVec2; 5] = {
    let half = 1.0 / 32.0 + 1.0 / 64.0;
    [DVec2::ZERO, DVec2::new(half, half), DVec2::new(half, -half), DVec2::new(-half, half), DVec2::new(-half, -half)]
};

#[derive(Default)]
pub struct Views {
    /// One for each view that a frame has had.
    cullers: Vec<Culler>,
    /// How many of them this frame has.
    count: usize,
    /// Culls by frustum alone.
    plain: Culler,
    effort: Effort,
    time_budget: Option<Duration>,
    /// Whether the GPU snaps vertices coarsely.
    is_coarse: bool,
    /// What the views have kept so far, and what their frustums hold.
    kept: Vec<u64>,
    in_frustum: Vec<u64>,
}

fn add(all: &mut Vec<u64>, more: Visibility<'_>) {
    all.resize(more.mask().len(), 0);
    all.iter_mut().zip(more.mask()).for_each(|(all, more)| *all |= more);
}

impl State {
    /// The numbers are the view matrix and the projection. The picture is moved by `shift` pixels.
    fn camera(&self, resolution: [u32; 2], shift: DVec2, is_reversed: bool, layers: u32) -> Camera {
        let [view, projection] = [0, 16].map(|first| DMat4::from_cols_slice(&self.numbers[first..]));
        let clip_shift = shift * 2.0 / UVec2::from(resolution).max(UVec2::ONE).as_dvec2();
        let projection = DMat4::from_translation(clip_shift.extend(0.0)) * projection;
        let depth = if is_reversed { ClipDepth::OneToZero } else { ClipDepth::MinusOneToOne };
        Camera::new(view, projection, resolution).with_clip_depth(depth).with_layers(layers)
    }

    /// Makes a mask the result, and returns how many it has.
    fn give(&mut self, mask: &[u64]) -> usize {
        self.result.clear();
        self.result.extend(mask.iter().flat_map(|word| [*word as u32, (word >> 32) as u32]));
        mask.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Gives the casters that any view needs.
    fn give_casters(
        &mut self,
        find: impl Fn(&mut Culler, &Scene, &mut Vec<u64>) -> Result<(), Error>,
    ) -> Result<usize, Error> {
        let mut mask = Vec::new();
        self.views.cullers[..self.views.count]
            .iter_mut()
            .try_for_each(|culler| find(culler, &self.scene, &mut mask))?;
        Ok(self.give(&mask))
    }
}

/// Each view may take `milliseconds`, which may be infinite.
#[unsafe(no_mangle)]
pub extern "C" fn begin_frame(is_fast: bool, milliseconds: f64, is_coarse: bool) {
    with_state(|State { views, .. }| {
        // A culler keeps its last frame's meshes alive.
        views.cullers.truncate(views.count);
        views.count = 0;
        views.effort = if is_fast { Effort::Fast } else { Effort::Thorough };
        views.time_budget = Duration::try_from_secs_f64(milliseconds / 1e3).ok();
        views.is_coarse = is_coarse;
        views.plain.settings.occlusion = false;
        views.kept.clear();
        views.in_frustum.clear();
    });
}

#[unsafe(no_mangle)]
pub extern "C" fn add_view(
    width: u32,
    height: u32,
    is_reversed: bool,
    layers: u32,
    occluder_layers: u32,
    samples: u32,
    is_y_down: bool,
) -> i32 {
    attempt(|state| {
        let shifts = if state.views.is_coarse { &COARSE_SHIFTS[..] } else { &[DVec2::ZERO] };
        for shift in shifts {
            let camera = state.camera([width, height], *shift, is_reversed, layers);
            let camera = camera.with_occluder_layers(occluder_layers).with_msaa(samples);
            let camera = if is_y_down { camera.with_y_down() } else { camera };
            let views = &mut state.views;
            views.cullers.resize_with(views.cullers.len().max(views.count + 1), Culler::new);
            let culler = &mut views.cullers[views.count];
            culler.settings.effort = views.effort;
            culler.settings.time_budget = views.time_budget.map(|budget| budget / shifts.len() as u32);
            // A speck may be snapped onto a sample from the other side than the edge in front of it.
            culler.settings.keep_thin = views.is_coarse;
            add(&mut views.kept, culler.cull(&state.scene, &camera)?);
            if *shift == DVec2::ZERO {
                add(&mut views.in_frustum, views.plain.cull(&state.scene, &camera)?);
            }
            views.count += 1;
        }
        Ok(0)
    })
}

/// Keeps all that lies in a frustum.
#[unsafe(no_mangle)]
pub extern "C" fn keep_frustum(is_reversed: bool, layers: u32) -> i32 {
    attempt(|state| {
        let camera = state.camera([1; 2], DVec2::ZERO, is_reversed, layers);
        add(&mut state.views.kept, state.views.plain.cull(&state.scene, &camera)?);
        Ok(0)
    })
}

/// Gives what the views keep.
#[unsafe(no_mangle)]
pub extern "C" fn kept() -> usize {
    with_state(|state| state.give(&state.views.kept.clone()))
}

/// How many objects lie in a view's frustum, and are not kept.
#[unsafe(no_mangle)]
pub extern "C" fn occluded_count() -> u32 {
    with_state(|State { views, .. }| {
        views.in_frustum.iter().zip(&views.kept).map(|(in_frustum, kept)| (in_frustum & !kept).count_ones()).sum()
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn is_out_of_time() -> bool {
    with_state(|State { views, .. }| views.cullers[..views.count].iter().any(|culler| culler.stats().budget_exhausted))
}

/// Gives a directional light's casters. The numbers are the way that its light goes.
#[unsafe(no_mangle)]
pub extern "C" fn sun_casters(margin: f32) -> i32 {
    attempt(|state| {
        let cascades = [Cascade::new(0.0..f32::INFINITY, margin)];
        let sun = Sun::new(DVec3::from_slice(&state.numbers).as_vec3(), &cascades);
        state.give_casters(|culler, scene, mask| {
            culler.cull_casters(scene, &sun)?.cascades().for_each(|kept| add(mask, kept));
            Ok(())
        })
    })
}

/// Gives a point or spot light's casters. The numbers are its direction, and then its position.
#[unsafe(no_mangle)]
pub extern "C" fn lamp_casters(range: f32, half_angle: f32, margin: f32) -> i32 {
    attempt(|state| {
        let [direction, position] = [0, 3].map(|first| DVec3::from_slice(&state.numbers[first..]));
        let light = Light::spot(position, direction.as_vec3(), range, half_angle).with_margin(margin);
        state.give_casters(|culler, scene, mask| culler.cull_light(scene, &light).map(|lit| add(mask, lit.casters())))
    })
}

/// Gives the first view's distances as floats, on a grid with its rows from the top. Where nothing lies they are
/// infinite.
#[unsafe(no_mangle)]
pub extern "C" fn read_depth(width: u32, height: u32) -> i32 {
    attempt(|state| {
        let depth =
            state.views.cullers[..state.views.count].first().and_then(Culler::depth_buffer).ok_or(Error::NoFrame)?;
        let [columns, rows] = depth.resolution();
        let along = |step: u32, steps: u32, pixels: u32| (2 * step + 1) * pixels / (2 * steps);
        let distance = |x, y| depth.distance(along(x, width, columns), along(y, height, rows)).unwrap_or(f32::INFINITY);
        state.result = (0..height).flat_map(|y| (0..width).map(move |x| distance(x, y).to_bits())).collect();
        Ok(0)
    })
}
