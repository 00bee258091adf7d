//! Finds a mesh's *trim*: separate components that lie close against much larger ones, as timbers and mouldings do
//! against a wall. Trim often has most of a model's triangles, and hides next to nothing that its wall does not, so it
//! is left out where it stands off by only a pixel or few. Leaving an occluder out is always safe, and this gains 5 to
//! 12% in the built-in castle.
//!
//! Only whole components are trim, and only if the larger ones run on behind every part of them. So no surface is ever
//! opened: a strip over a joint, a door in its frame and a loose brick are not trim.

use glam::Vec3A;

use super::backing::Backing;
use super::pairing::Paired;
use super::remainder::Remainder;
use crate::world::Aabb;
use crate::world::mesh::facing::Facing;
use crate::world::mesh::quad::{Quad, normal};

/// A component is backed only by components of this many times its area.
const BACKING: f32 = 4.0;
/// The most that trim stands off, as a share of the root of its area.
const MAX_STANDOFF: f32 = 0.5;
/// A quad backs another that it lies behind if it is within this many times the distance of the nearest, and turned
/// from that by no more than an angle with this cosine.
const REACH: f32 = 1.5;
const LEAST_ALIGNMENT: f32 = 0.25;

#[derive(Clone, Copy, Default)]
struct TrimMeasures {
    area: f32,
    standoff: f32,
    /// The part of its area that faces as its backing does, less what faces the other way.
    aligned_area: f32,
}

/// For each quad, how far its component stands off from what backs it; infinity unless it is trim. `areas` has the area
/// of each quad's component.
pub(super) fn standoffs(
    Paired { quads, components: component_of }: &Paired,
    areas: &[f32],
    facing: Facing,
) -> Vec<f32> {
    let mut components = vec![TrimMeasures::default(); component_of.iter().max().map_or(0, |last| last + 1)];
    for (area, component) in areas.iter().zip(component_of) {
        components[*component].area = *area;
    }
    let (smallest, largest) =
        (areas.iter().copied().fold(f32::INFINITY, f32::min), areas.iter().copied().fold(0.0, f32::max));
    let mut backing = Backing::new(quads, areas, BACKING * smallest);
    let mut remainder = Remainder::default();

    for (quad, component) in quads.iter().zip(component_of) {
        let component = &mut components[*component];
        let may_be_trim = component.standoff.is_finite() && component.area * BACKING <= largest;
        if !(may_be_trim && is_backed(quad, component, facing, &mut backing, &mut remainder)) {
            component.standoff = f32::INFINITY;
        }
    }
    // What faces away from its backing hides things from where that does not.
    let faces_away =
        |component: &TrimMeasures| facing != Facing::Both && component.aligned_area < -0.25 * component.area;
    component_of
        .iter()
        .map(|component| &components[*component])
        .map(|component| if faces_away(component) { f32::INFINITY } else { component.standoff })
        .collect()
}

/// Whether larger components run on behind all of a quad. If so, it is added to the measures of its own.
fn is_backed(
    quad: &Quad,
    component: &mut TrimMeasures,
    facing: Facing,
    backing: &mut Backing<'_>,
    remainder: &mut Remainder,
) -> bool {
    let corners = quad.map(Vec3A::from);
    let least_area = BACKING * component.area;
    let limit = component.area.sqrt() * MAX_STANDOFF;
    let Some(nearest) = backing.nearest(corners.iter().sum::<Vec3A>() / 4.0, limit, least_area) else { return false };
    let Some(outward) = normal(&nearest).try_normalize() else { return false };
    let height = |corner: &Vec3A| (*corner - Vec3A::from(nearest[0])).dot(outward).abs();
    component.standoff = corners.iter().map(height).fold(component.standoff, f32::max);
    component.aligned_area += normal(quad).dot(outward) / 2.0;
    if component.standoff >= limit {
        return false;
    }

    let Aabb { min, max } = Aabb::around(corners);
    let reach = outward.abs() * (component.standoff * REACH) + limit * 1e-3;
    remainder.start(quad, outward);
    remainder.subtract(&nearest);
    remainder.is_negligible()
        || backing.any_within(Aabb { min: min - reach, max: max + reach }, least_area, |other| {
            let alignment = normal(other).normalize_or_zero().dot(outward);
            if if facing == Facing::Both { alignment.abs() } else { alignment } >= LEAST_ALIGNMENT {
                remainder.subtract(other);
            }
            remainder.is_negligible()
        })
}
