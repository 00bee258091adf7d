//! Sixteen clusters side by side: the leaf of a mesh's tree.

use glam::{Vec3, Vec4};

use super::cluster::Cluster;
use super::facing::Facing;
use crate::simd::{LANES, Lanes, Points};
use crate::world::Aabb;

/// What is allowed for the rounding of a unit normal, and of the eye.
const ROUNDING: f32 = 64.0 * f32::EPSILON;

/// What tells whether each of up to 16 clusters is worth drawing.
///
/// A triangle with the unit normal n and the corner a faces an eye at v if n · (v − a) > 0. Count both from the centre of
/// the cluster's box, and let all its normals lie within `normal ± spread`. Then none faces the eye unless
///
/// ```text
/// normal · v + spread · |v| + lead > 0      where lead is the greatest −n · a, and |v| is taken in each component.
/// ```
#[derive(Default)]
pub(crate) struct Bundle {
    pub min: Points,
    pub max: Points,
    pub normal: Points,
    pub spread: Points,
    pub lead: Lanes<f32>,
    /// The largest [`significance`](super::significance) of each cluster's quads.
    pub significances: Lanes<f32>,
    /// The lanes in use.
    pub used: u64,
    /// The index of lane 0's cluster. The others follow it.
    pub first_cluster: usize,
}

impl Bundle {
    pub(super) fn set(&mut self, lane: usize, cluster: &Cluster, bounds: Aabb, significance: f32, facing: Facing) {
        self.min.set(lane, bounds.min.into());
        self.max.set(lane, bounds.max.into());
        self.significances[lane] = significance;
        self.used |= 1 << lane;
        // A cluster that hides from both sides is left with zeros, by which it never faces away.
        if facing != Facing::Both {
            let Orientation { normals, lead } = Orientation::of(cluster, facing.sign());
            self.normal.set(lane, ((normals.min + normals.max) * 0.5).into());
            self.spread.set(lane, (normals.size() * 0.5 + ROUNDING).into());
            self.lead[lane] = lead + ROUNDING * bounds.min.abs().max(bounds.max.abs()).max_element();
        }
    }
}

/// Which ways a cluster's triangles face.
struct Orientation {
    /// The box around their unit normals.
    normals: Aabb,
    lead: f32,
}

impl Orientation {
    /// The normal of a sliver may be far off in single precision. At worst the sliver is then left out, which is safe.
    fn of(cluster: &Cluster, sign: f32) -> Self {
        // The edges are scaled to about 1, so that their products neither overflow nor vanish.
        let scale = 1.0 / cluster.half.max_element().max(f32::MIN_POSITIVE);
        let mut lows = [Vec4::INFINITY; 3];
        let mut highs = [Vec4::NEG_INFINITY; 3];
        let mut leads = Vec4::NEG_INFINITY;
        // Each vector holds one coordinate of four quads.
        for start in (0..LANES).step_by(4).take_while(|start| cluster.used() >> start != 0) {
            let load = |corner: usize| {
                let Points { x, y, z } = &cluster.corners[corner];
                [Vec4::from_slice(&x.0[start..]), Vec4::from_slice(&y.0[start..]), Vec4::from_slice(&z.0[start..])]
            };
            let first = load(0);
            let edge = |[x, y, z]: [Vec4; 3]| [(x - first[0]) * scale, (y - first[1]) * scale, (z - first[2]) * scale];
            let diagonal = edge(load(2));
            for [u, v] in [[edge(load(1)), diagonal], [diagonal, edge(load(3))]] {
                let normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
                let length = (normal[0] * normal[0] + normal[1] * normal[1] + normal[2] * normal[2]).sqrt();
                let (has_area, to_unit) = (length.cmpgt(Vec4::ZERO), sign / length);
                let mut lead = Vec4::ZERO;
                for axis in 0..3 {
                    let unit = normal[axis] * to_unit;
                    lows[axis] = Vec4::select(has_area, lows[axis].min(unit), lows[axis]);
                    highs[axis] = Vec4::select(has_area, highs[axis].max(unit), highs[axis]);
                    lead += unit * (cluster.center[axis] - first[axis]);
                }
                leads = Vec4::select(has_area, leads.max(lead), leads);
            }
        }
        let normals = Aabb { min: lows.map(Vec4::min_element).into(), max: highs.map(Vec4::max_element).into() };
        let orientation = Self { normals, lead: leads.max_element() };
        if orientation.lead.is_finite() { orientation } else { Self { normals: Aabb::around([Vec3::ZERO]), lead: 0.0 } }
    }
}
