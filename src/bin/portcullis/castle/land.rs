//! Terrain, paving and woods.

use anyhow::Result;
use glam::{Affine3A, Vec3};

use super::{Site, WHITE, at, scaled};

/// Terrain tiles along each side.
const TILES: usize = 8;

pub fn lay_out(site: &mut Site) -> Result<()> {
    let mut spots = Vec::new();
    for tile in 0..TILES * TILES {
        let object =
            site.put_occluder(&format!("terrain-{}-{}", tile % TILES, tile / TILES), Affine3A::IDENTITY, WHITE)?;
        let mesh = site.level.mesh_of(&site.level.pieces[object]);
        spots.extend(mesh.triangles(&mesh.parts[0]).iter().map(|triangle| mesh.corners(*triangle)));
    }
    for row in 0..10 {
        for column in 0..10 {
            let squeeze = Affine3A::from_scale(Vec3::new(20.0 / 21.0, 1.0, 1.0));
            site.put("paving", at(column as f32 * 20.0 - 90.0, 0.0, row as f32 * 18.0 - 81.0, 0.0) * squeeze, WHITE)?;
        }
    }
    for stretch in 0..5 {
        site.put("road", at(0.0, 0.0, 99.0 + stretch as f32 * 18.0, 0.0), [255, 244, 226])?;
    }
    spots.into_iter().try_for_each(|triangle| plant(site, triangle))
}

/// Perhaps plants a tree on a triangle of the terrain: often in the woods, seldom elsewhere.
fn plant(site: &mut Site, [a, b, c]: [Vec3; 3]) -> Result<()> {
    let spot = a.lerp(b, site.between(0.0, 1.0)).lerp(c, site.between(0.0, 0.7));
    let cleared =
        (spot.x.abs() < 114.0 && spot.z.abs() < 104.0) || (spot.x.abs() < 34.0 && (0.0..185.0).contains(&spot.z));
    let wooded =
        (spot.x / 47.0 + (spot.z / 61.0).sin() * 2.0).sin() + (spot.z / 38.0 + 1.0).sin() > 0.5 && spot.y.abs() > 0.5;
    if !cleared && site.between(0.0, 1.0) < if wooded { 0.42 } else { 0.035 } {
        let part = if spot.y + site.between(-14.0, 14.0) > 8.0 { "fir" } else { "oak" };
        let transform = at(spot.x, spot.y, spot.z, site.between(0.0, 360.0)) * scaled(site.between(0.85, 1.6));
        let tint = site.pick(&[WHITE, [255, 240, 190], [215, 240, 225]]);
        let tint = site.vary(tint, 0.2);
        site.put(part, transform, tint)?;
    }
    Ok(())
}
