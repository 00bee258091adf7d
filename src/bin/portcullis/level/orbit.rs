//! Viewpoints for a level that brings none.

use glam::DVec3;

use super::Aabb;
use super::viewpoint::{Lens, Viewpoint};

/// Eight views from all round and a little above, each showing the whole of `bounds`. Their far planes lie beyond the
/// `level`.
pub fn around(bounds: Aabb, level: Aabb) -> Vec<Viewpoint> {
    let center = bounds.center().as_dvec3();
    let radius = f64::from(bounds.size().length() / 2.0).max(center.length() * 1e-6).max(1e-6);
    let view = |step: u32| {
        let (sin, cos) = (0.5 + f64::from(step) * std::f64::consts::FRAC_PI_4).sin_cos();
        let eye = center + DVec3::new(sin, 0.5, cos).normalize() * radius * 2.05;
        Viewpoint::new(
            eye,
            center,
            Lens::Perspective(60.0),
            (radius / 1000.0).min(0.1).max(radius * 1e-6),
            (radius * 100.0).max(f64::from(level.size().length()) * 2.0),
        )
    };
    (0..8).map(view).collect()
}
