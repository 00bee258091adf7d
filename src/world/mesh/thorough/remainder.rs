//! What is left of a quad, seen along some direction, once other quads are taken away from it.

use glam::{Vec2, Vec3A};

use crate::world::mesh::quad::{Quad, normal};

/// A remainder below this share of the quad's own area is put down to rounding.
const NEGLIGIBLE: f32 = 1e-4;
/// Beyond this many fragments nothing more is taken away, and likewise beyond this many corners from one fragment.
const MAX_FRAGMENTS: usize = 32;
const MAX_CORNERS: usize = 12;

/// A convex polygon, counter-clockwise.
#[derive(Clone, Copy, Default)]
struct Fragment {
    corners: [Vec2; MAX_CORNERS],
    len: usize,
}

impl Fragment {
    fn edges(&self) -> impl Iterator<Item = [Vec2; 2]> {
        let corners = &self.corners[..self.len];
        corners.iter().zip(corners.iter().cycle().skip(1)).map(|(from, to)| [*from, *to])
    }

    fn area(&self) -> f32 {
        self.edges().map(|[from, to]| (from - self.corners[0]).perp_dot(to - from)).sum::<f32>() / 2.0
    }

    /// The part to the left of a line, or all of it if that has too many corners.
    fn left_of(&self, [start, end]: [Vec2; 2]) -> Self {
        let mut part = Self::default();
        for [from, to] in self.edges() {
            let [a, b] = [from, to].map(|corner| (end - start).perp_dot(corner - start));
            let crossing = ((a > 0.0) != (b > 0.0)).then(|| from.lerp(to, a / (a - b)));
            for corner in (a > 0.0).then_some(from).into_iter().chain(crossing) {
                let Some(slot) = part.corners.get_mut(part.len) else { return *self };
                *slot = corner;
                part.len += 1;
            }
        }
        part
    }
}

#[derive(Default)]
pub(super) struct Remainder {
    origin: Vec3A,
    axes: [Vec3A; 2],
    negligible: f32,
    fragments: Vec<Fragment>,
    spare: Vec<Fragment>,
}

impl Remainder {
    /// `direction` is of unit length.
    pub fn start(&mut self, quad: &Quad, direction: Vec3A) {
        self.origin = quad[0].into();
        self.axes = direction.any_orthonormal_pair().into();
        self.negligible = NEGLIGIBLE * normal(quad).length() / 2.0;
        let whole = self.flatten(quad);
        self.fragments.clear();
        self.fragments.extend(Some(whole).filter(|whole| whole.area() > self.negligible));
    }

    pub fn is_negligible(&self) -> bool {
        self.fragments.is_empty()
    }

    pub fn subtract(&mut self, quad: &Quad) {
        let cover = self.flatten(quad);
        if self.fragments.len() > MAX_FRAGMENTS || cover.area() <= 0.0 {
            return;
        }
        let edges = || cover.edges().filter(|[from, to]| from != to);
        let counts = |fragment: &Fragment| fragment.area() > self.negligible;
        self.spare.clear();
        for whole in &self.fragments {
            let mut inside = *whole;
            let start = self.spare.len();
            for [from, to] in edges() {
                self.spare.extend(Some(inside.left_of([to, from])).filter(counts));
                inside = inside.left_of([from, to]);
            }
            if inside.area() <= 0.0 {
                self.spare.truncate(start);
                self.spare.push(*whole);
            }
        }
        std::mem::swap(&mut self.fragments, &mut self.spare);
    }

    fn flatten(&self, quad: &Quad) -> Fragment {
        let flat = |corner| Vec2::from(self.axes.map(|axis| (Vec3A::from(corner) - self.origin).dot(axis)));
        let mut fragment = Fragment { len: 4, ..Fragment::default() };
        fragment.corners[..4].copy_from_slice(&quad.map(flat));
        if fragment.area() < 0.0 {
            fragment.corners[..4].reverse();
        }
        fragment
    }
}
