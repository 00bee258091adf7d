//! Merges rows of upright rectangles into long ones, in a single pass. It is what a quick mesh has in place of
//! `merging`, and serves block worlds, whose faces come in the order of a scan.

use glam::{BVec3A, Vec3, Vec3A};

use crate::world::mesh::quad::Quad;

/// The table that remembers the last rectangle in each plane has two to this power of entries.
const TABLE_BITS: u32 = 8;

/// The same surface in fewer quads; or `None`, if that would spare less than an eighth of them.
pub(super) fn merge_rectangles(quads: &[Quad]) -> Option<Vec<Quad>> {
    let mut merged: Vec<Quad> = Vec::new();
    let mut last_in_plane = [usize::MAX; 1 << TABLE_BITS];
    // Most meshes have no such rectangles, which a few samples show.
    if !quads.iter().step_by(quads.len() / 16 + 1).any(|quad| plane_of(quad).is_some()) {
        return None;
    }
    merged.reserve(quads.len());
    for quad in quads {
        if let Some(plane) = plane_of(quad) {
            let last = &mut last_in_plane[(plane.wrapping_mul(0x9e37_79b1) >> (u32::BITS - TABLE_BITS)) as usize];
            if merged.get_mut(*last).is_some_and(|row| extend(row, quad)) {
                continue;
            }
            *last = merged.len();
        }
        merged.push(*quad);
    }
    (merged.len() <= quads.len() - quads.len() / 8).then_some(merged)
}

/// A bit for each axis on which two corners differ.
#[inline]
fn differing(a: Vec3, b: Vec3) -> u32 {
    BVec3A::bitmask(Vec3A::from(a).cmpne(b.into()))
}

/// If a quad is a rectangle whose sides follow the axes, a number that it shares with others that lie alike in its
/// plane.
#[inline]
fn plane_of(&[a, b, c, d]: &Quad) -> Option<u32> {
    let (along, across) = (differing(a, b), differing(b, c));
    let is_rectangle = along.is_power_of_two()
        && across.is_power_of_two()
        && along != across
        && differing(c, d) == along
        && differing(d, a) == across;
    is_rectangle.then(|| {
        let height = a[(!(along | across)).trailing_zeros() as usize];
        height.to_bits().rotate_left(16) ^ (along << 3 | across) << 26
    })
}

/// Joins a rectangle to another, if they face the same way and share a whole side. The corners of both must come in the
/// same order, as they do from one mesher. Only comparisons decide, so the surface stays exactly as it was.
#[inline]
fn extend(row: &mut Quad, quad: &Quad) -> bool {
    for side in 0..4 {
        //   d ---- a ---- quad's a
        //   |  row | quad |
        //   c ---- b ---- quad's b
        let [a, b, c, d] = [0, 1, 2, 3].map(|step| (side + step) % 4);
        if row[a] == quad[d] && row[b] == quad[c] {
            let (before, after) = (Vec3A::from(row[d]), Vec3A::from(quad[a]));
            let through = Vec3A::from(row[a]);
            let runs_on =
                before.cmplt(through) == through.cmplt(after) && before.cmpgt(through) == through.cmpgt(after);
            if runs_on {
                row[a] = quad[a];
                row[b] = quad[b];
            }
            return runs_on;
        }
    }
    false
}
