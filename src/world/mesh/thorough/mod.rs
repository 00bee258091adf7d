//! Prepares a mesh so that it is culled with as little work as may be, whatever the order of its triangles.

mod backing;
mod clustering;
mod components;
mod merging;
mod pairing;
mod remainder;
mod trim;

use glam::Vec3;

use crate::simd::LANES;
use crate::world::bvh::{BuildItem, bounds_of};
use crate::world::mesh::cluster_tree::{ClusterTree, Draft};
use crate::world::mesh::facing::Facing;
use crate::world::mesh::quad::bounds;
use crate::world::mesh::significance::significance;
use clustering::gather;
use components::measure_components;
use pairing::pair_up;

pub(crate) fn prepare(positions: &[Vec3], triangles: &[[u32; 3]], facing: Facing) -> ClusterTree {
    let paired = pair_up(positions, triangles);
    let components = measure_components(&paired);
    let areas = Vec::from_iter(paired.components.iter().map(|component| components[*component].area));
    let standoffs = trim::standoffs(&paired, &areas, facing);

    // Trim is kept apart from the rest, and from trim that stands off several times as far, unless there is too little
    // of it to fill a cluster. A quad's class is its standoff's exponent, halved.
    let class = |item: &BuildItem| standoffs[item.id].to_bits() >> 24;
    let mut items =
        Vec::from_iter(paired.quads.iter().enumerate().map(|(id, quad)| BuildItem { bounds: bounds(quad), id }));
    items.sort_by_key(class);

    let mut quads = Vec::with_capacity(items.len());
    let mut drafts = Vec::new();
    let mut rest = &mut items[..];
    while let Some(last_class) = rest.get(LANES - 1).or(rest.last()).map(class) {
        let alike;
        (alike, rest) = rest.split_at_mut(rest.partition_point(|item| class(item) <= last_class));
        gather(&paired.quads, alike, &mut |members| {
            let of_member = |member: &BuildItem| {
                let component = &components[paired.components[member.id]];
                let bounds = if component.is_flat() { component.bounds } else { member.bounds };
                significance(bounds.size().length(), component.area, standoffs[member.id])
            };
            drafts.push(Draft {
                quads: quads.len()..quads.len() + members.len(),
                bounds: bounds_of(members),
                significance: members.iter().map(of_member).fold(0.0, f32::max),
            });
            quads.extend(members.iter().map(|member| paired.quads[member.id]));
        });
    }
    ClusterTree::new(&quads, &drafts, facing)
}
