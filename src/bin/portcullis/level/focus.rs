//! Where a level's detail is. A ground plane or a sky may be a hundred times as wide as all that is worth seeing.

use fastrand::Rng;
use glam::Vec3;

use super::weighted::{Weighted, any_of};
use super::{Aabb, Level};

const SAMPLES: usize = 2048;
/// The core leaves out this share of the samples at each end of each axis.
const OUTLIERS: f32 = 0.1;
/// A focus that would be more than this share of the level's size is the whole level.
const MAX_SHARE: f32 = 0.5;
/// So is one that would hold fewer of the samples than this, since the rest is then no mere backdrop.
const LEAST_SAMPLES: usize = SAMPLES * 2 / 3;

pub struct Focus {
    pub bounds: Aabb,
    /// The middles of some triangles from all over the level, more where it has more detail.
    pub points: Vec<Vec3>,
}

impl Focus {
    pub fn of(level: &Level) -> Self {
        let pieces = level.drawn_pieces();
        let whole = pieces.iter().map(|piece| level.aabb_of(piece)).fold(Aabb::default(), Aabb::union);
        // By the root of its triangles, one fine statue does not outweigh the plain town around it.
        let weights = Weighted::new(pieces.iter().map(|piece| (level.mesh_of(piece).triangle_count() as f32).sqrt()));
        let random = &mut Rng::with_seed(1);
        let sample = |_| {
            let piece = pieces[weights.draw(random)?];
            let mesh = level.mesh_of(piece);
            let part =
                &mesh.parts[Weighted::new(mesh.parts.iter().map(|part| part.indices.len() as f32)).draw(random)?];
            let corners = mesh.corners(*any_of(mesh.triangles(part), random));
            Some(
                corners
                    .map(|corner| piece.transform.transform_point3(corner))
                    .into_iter()
                    .fold(Aabb::default(), Aabb::with),
            )
        };
        let triangles = Vec::from_iter((0..SAMPLES).filter_map(sample));
        let points = Vec::from_iter(triangles.iter().map(|triangle| triangle.center()));
        // As in a box plot, what lies farther from the core than the core is wide does not count.
        let core = core_of(&points, OUTLIERS);
        let fence = core.grown(core.size().max_element());
        let mut within = triangles;
        within.retain(|triangle| fence.holds(triangle.min) && fence.holds(triangle.max));
        let bounds = within.iter().copied().fold(Aabb::default(), Aabb::union);
        let is_small = (f32::MIN_POSITIVE..whole.size().length() * MAX_SHARE).contains(&bounds.size().length());
        Self { bounds: if is_small && within.len() >= LEAST_SAMPLES { bounds } else { whole }, points }
    }
}

/// The box that leaves out a share of some points at each end of each axis.
pub fn core_of(points: &[Vec3], share: f32) -> Aabb {
    let sorted = [0, 1, 2].map(|axis| {
        let mut values = Vec::from_iter(points.iter().map(|point| point[axis]));
        values.sort_by(f32::total_cmp);
        values
    });
    let quantile = |share: f32| {
        let rank = (points.len() as f32 * share) as usize;
        Vec3::from(sorted.each_ref().map(|values| values.get(rank).copied().unwrap_or(0.0)))
    };
    Aabb { min: quantile(share), max: quantile(1.0 - share) }
}
