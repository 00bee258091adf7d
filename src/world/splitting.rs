//! Cuts a mesh that is a large share of its level into pieces that can be culled on their own. Unlike all in `mesh`,
//! this is about what the GPU draws.

use std::ops::Range;

use glam::{Vec3, Vec3A};

use super::aabb::Aabb;

/// Meshes with no more triangles than this are cut only where they sprawl.
const WHOLE: usize = 2048;
/// A cut costs a draw call, and is made if it takes this much off the sum, over the triangles, of their pieces' sizes
/// as shares of the level's: a piece is about that likely to be drawn.
const WORTH_A_DRAW: f32 = 5.0;
/// A larger mesh is cut into about this many pieces, of a size within the bounds below: small pieces cull better, but
/// each is a draw call.
const PIECES: usize = 2048;
const MIN_PIECE: usize = 256;
const MAX_PIECE: usize = 4096;

pub(crate) struct Split {
    /// The triangles' numbers, piece by piece.
    pub order: Vec<usize>,
    /// Of that order.
    pub pieces: Vec<Range<usize>>,
}

struct Triangle {
    bounds: Aabb,
    center: Vec3,
    /// Triangles are sorted apart by size, so that walls make cheap occluders without the props among them. Each class
    /// spans a factor of four in length.
    size_class: i32,
    number: usize,
}

impl Triangle {
    fn new(number: usize, [a, b, c]: [Vec3; 3]) -> Self {
        let longest_squared = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a));
        let size_class = (longest_squared.log2() / 4.0).floor() as i32;
        Self { bounds: Aabb::around([a, b, c]), center: (a + b + c) / 3.0, size_class, number }
    }
}

/// `level_size` is in the mesh's own units.
pub(crate) fn split(positions: &[Vec3], triangles: &[[u32; 3]], level_size: f32) -> Split {
    let corners = triangles.iter().map(|triangle| triangle.map(|index| positions[index as usize]));
    let mut triangles = Vec::from_iter(corners.enumerate().map(|(number, corners)| Triangle::new(number, corners)));
    let mut split = Split { order: Vec::with_capacity(triangles.len()), pieces: Vec::new() };

    let mut limit = WHOLE;
    let mut pending = Vec::new();
    if triangles.len() > WHOLE {
        limit = (triangles.len() / PIECES).clamp(MIN_PIECE, MAX_PIECE);
        triangles.sort_by_key(|triangle| triangle.size_class);
        pending.extend(triangles.chunk_by_mut(|a, b| a.size_class == b.size_class));
    } else if !triangles.is_empty() {
        pending.push(&mut triangles);
    }
    while let Some(part) = pending.pop() {
        let middle =
            if part.len() > limit { Some(halve(part)) } else { cut_by_extent(part, level_size * WORTH_A_DRAW) };
        if let Some(middle) = middle {
            pending.extend(<[_; 2]>::from(part.split_at_mut(middle)));
        } else {
            // Within a piece they go back to their first order, which may have been made for a vertex cache.
            let start = split.order.len();
            split.order.extend(part.iter().map(|triangle| triangle.number));
            split.order[start..].sort_unstable();
            split.pieces.push(start..split.order.len());
        }
    }
    split
}

/// Reorders triangles about their median on their longest axis, and returns where that is.
fn halve(triangles: &mut [Triangle]) -> usize {
    let axis = Aabb::around(triangles.iter().map(|triangle| Vec3A::from(triangle.center))).size().max_position();
    let middle = triangles.len() / 2;
    triangles.select_nth_unstable_by(middle, |a, b| a.center[axis].total_cmp(&b.center[axis]));
    middle
}

/// Reorders triangles for the cut that most lessens the sum of their pieces' sizes, and returns where it is, if it
/// saves enough.
fn cut_by_extent(triangles: &mut [Triangle], least_saving: f32) -> Option<usize> {
    fn costs<'a>(triangles: impl Iterator<Item = &'a Triangle>) -> Vec<f32> {
        let mut bounds = Aabb::EMPTY;
        let cost = |(index, triangle): (usize, &Triangle)| {
            bounds = bounds.union(triangle.bounds);
            bounds.size().length() * (index + 1) as f32
        };
        triangles.enumerate().map(cost).collect()
    }
    let sort =
        |triangles: &mut [Triangle], axis: usize| triangles.sort_by(|a, b| a.center[axis].total_cmp(&b.center[axis]));
    let mut least = costs(triangles.iter()).last()? - least_saving;
    if least <= 0.0 {
        return None;
    }
    let mut best = None;
    for axis in 0..3 {
        sort(triangles, axis);
        let (before, after) = (costs(triangles.iter()), costs(triangles.iter().rev()));
        for middle in 1..triangles.len() {
            let cost = before[middle - 1] + after[triangles.len() - middle - 1];
            if cost < least {
                least = cost;
                best = Some((axis, middle));
            }
        }
    }
    best.inspect(|(axis, _)| sort(triangles, *axis)).map(|(_, middle)| middle)
}
