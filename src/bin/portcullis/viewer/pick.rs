//! Finds the object under the pointer.

use glam::DVec3;

use crate::stage::Stage;
use crate::stage::masks;

/// The instance in any of the masks whose triangles the ray meets first.
pub fn pick(stage: &Stage, masks: &[&[u64]], origin: DVec3, direction: DVec3) -> Option<usize> {
    let instances = masks.iter().flat_map(|mask| masks::indices(mask));
    let hits = instances.filter_map(|instance| Some((instance, hit(stage, instance, origin, direction)?)));
    hits.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(instance, _)| instance)
}

fn hit(stage: &Stage, instance: usize, origin: DVec3, direction: DVec3) -> Option<f64> {
    let (mesh, to_mesh) = (stage.mesh(instance), stage.exact_transform(instance).inverse());
    let (origin, direction) = (to_mesh.transform_point3(origin), to_mesh.transform_vector3(direction));
    let [low, high] = [mesh.bounds.min, mesh.bounds.max].map(|corner| (corner.as_dvec3() - origin) / direction);
    if low.min(high).max_element().max(0.0) > low.max(high).min_element() {
        return None;
    }
    let hits = mesh.parts.iter().flat_map(|part| {
        let two_sided = stage.level.materials[part.material].two_sided;
        mesh.triangles(part).iter().filter_map(move |triangle| {
            let [a, b, c] = mesh.corners(*triangle).map(|corner| corner.as_dvec3() - origin);
            let sides = DVec3::new(a.cross(b).dot(direction), b.cross(c).dot(direction), c.cross(a).dot(direction));
            let within = sides.max_element() <= 0.0 || (two_sided && sides.min_element() >= 0.0);
            Some(a.cross(b).dot(c) / sides.element_sum()).filter(|distance| within && *distance > 0.0)
        })
    });
    hits.min_by(f64::total_cmp)
}
