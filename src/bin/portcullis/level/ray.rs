//! Where a ray meets a box or a mesh.

use glam::{DAffine3, DVec3};

use super::{Aabb, Level, Mesh, Part};

/// Distances along it are counted in lengths of its direction.
#[derive(Clone, Copy)]
pub struct Ray {
    pub origin: DVec3,
    pub direction: DVec3,
}

#[derive(Clone, Copy)]
pub struct Hit {
    pub distance: f64,
    pub is_front: bool,
}

impl Ray {
    pub fn at(self, distance: f64) -> DVec3 {
        self.origin + self.direction * distance
    }

    /// In the space of something that a transform places.
    pub fn within(self, transform: DAffine3) -> Self {
        let inverse = transform.inverse();
        Self { origin: inverse.transform_point3(self.origin), direction: inverse.transform_vector3(self.direction) }
    }

    /// The distance at which it is first inside a box.
    pub fn enters(self, Aabb { min, max }: Aabb) -> Option<f64> {
        let direction = self.direction.map(|step| if step == 0.0 { 1e-300 } else { step });
        let [low, high] = [min, max].map(|corner| (corner.as_dvec3() - self.origin) / direction);
        Some(low.min(high).max_element().max(0.0)).filter(|entry| *entry <= low.max(high).min_element())
    }

    /// The nearest hit on either side of a part's triangles that `counts`.
    pub fn meets(self, mesh: &Mesh, counts: impl Fn(&Part, Hit) -> bool) -> Option<Hit> {
        self.enters(mesh.bounds)?;
        let hits = mesh.parts.iter().flat_map(|part| {
            let hits = mesh.triangles(part).iter().filter_map(move |triangle| {
                let [a, b, c] = mesh.corners(*triangle).map(|corner| corner.as_dvec3() - self.origin);
                let sides = DVec3::from([a.cross(b), b.cross(c), c.cross(a)].map(|side| side.dot(self.direction)));
                let (distance, is_front) = (a.cross(b).dot(c) / sides.element_sum(), sides.max_element() <= 0.0);
                ((is_front || sides.min_element() >= 0.0) && distance > 0.0).then_some(Hit { distance, is_front })
            });
            hits.filter(|hit| counts(part, *hit))
        });
        hits.min_by(|a, b| a.distance.total_cmp(&b.distance))
    }
}

impl Level {
    /// Whether the side of a part that a ray has met is drawn.
    pub fn draws(&self, part: &Part, hit: Hit) -> bool {
        hit.is_front || self.materials[part.material].two_sided
    }
}
