//! The walls, gates, keep and houses: the occluders.

use anyhow::Result;
use glam::{Affine3A, Vec3};

use super::market::{LANES, lane_has_room};
use super::{Site, WHITE, at, scaled};
use crate::level::motion::{Animated, Motion};

/// How far the portcullis is raised when the gate is open.
const RAISED: f32 = 5.6;

/// The outer wall has more towers, and the gate.
#[derive(Clone, Copy, PartialEq)]
enum Ward {
    Outer,
    Inner,
}

pub fn lay_out(site: &mut Site) -> Result<()> {
    ring(site, at(0.0, 0.0, 0.0, 0.0), [200.0, 180.0], Ward::Outer)?;
    ring(site, at(0.0, 0.0, -54.0, 0.0), [60.0, 50.0], Ward::Inner)?;
    keep(site, at(0.0, 0.0, -58.0, 0.0))?;
    houses(site)
}

/// A rectangle of curtain wall with towers, and a gatehouse in the middle of its +z side.
fn ring(site: &mut Site, center: Affine3A, [width, depth]: [f32; 2], ward: Ward) -> Result<()> {
    let outer = ward == Ward::Outer;
    for (side, (length, reach)) in
        [(width, depth), (depth, width), (width, depth), (depth, width)].into_iter().enumerate()
    {
        let side_center = center * at(0.0, 0.0, 0.0, 90.0 * side as f32) * at(0.0, 0.0, reach / 2.0, 0.0);
        for segment in 0..(length / 10.0) as u32 {
            let x = segment as f32 * 10.0 + 5.0 - length / 2.0;
            if side != 0 || x.abs() > 10.0 {
                site.put_occluder("wall", side_center * at(x, 0.0, 0.0, 0.0), WHITE)?;
            }
        }
        let corner = side_center * at(length / 2.0, 0.0, 0.0, -90.0 * side as f32);
        site.put_occluder("roofed-tower", corner * scaled(if outer { 1.25 } else { 1.05 }), WHITE)?;
        if outer {
            for share in [-0.35, -0.19, 0.19, 0.35] {
                site.put_occluder("tower", side_center * at(length * share, 0.0, 1.0, 0.0), WHITE)?;
            }
        }
        if side == 0 {
            gatehouse(site, side_center, ward)?;
        }
    }
    Ok(())
}

fn gatehouse(site: &mut Site, place: Affine3A, ward: Ward) -> Result<()> {
    let with_gate = ward == Ward::Outer;
    site.put_occluder("gatehouse", place, WHITE)?;
    for side in [-1.0, 1.0] {
        site.put_occluder("roofed-tower", place * at(side * 10.5, 0.0, 3.5, 0.0), WHITE)?;
        site.put("banner", place * at(side * 4.9, 13.2, 5.25, 0.0), WHITE)?;
        site.put("banner", place * at(side * 6.0, 13.2, -5.25, 180.0), WHITE)?;
        if with_gate {
            // The left leaf is the right one mirrored; both stand open against the passage's walls.
            let hinge = place * Affine3A::from_scale(Vec3::new(-side, 1.0, 1.0)) * at(-2.95, 0.0, 1.5, 87.0);
            let door = site.put_occluder("door", hinge, WHITE)?;
            site.level.motions.push(Animated { object: door, motion: Motion::Swing(-87f32.to_radians()) });
        }
    }
    if with_gate {
        let portcullis = site.put_occluder("portcullis", place * at(0.0, RAISED, 4.2, 0.0), WHITE)?;
        site.level.motions.push(Animated { object: portcullis, motion: Motion::Drop(RAISED) });
    }
    Ok(())
}

fn keep(site: &mut Site, place: Affine3A) -> Result<()> {
    site.put_occluder("keep", place, WHITE)?;
    for (x, z) in [(-13.0, -13.0), (13.0, -13.0), (-13.0, 13.0), (13.0, 13.0)] {
        site.put_occluder("turret", place * at(x, 0.0, z, 0.0), WHITE)?;
    }
    site.put("banner", place * at(0.0, 38.4, 7.3, 0.0) * scaled(1.5), WHITE).map(drop)
}

/// A row of houses behind each lane, with a gap for the street and for an alley on either side.
fn houses(site: &mut Site) -> Result<()> {
    for lane in LANES {
        for x in [15.0, 25.0, 35.0, 45.0, 63.0, 73.0, 83.0].into_iter().flat_map(|x| [-x, x]) {
            let z = lane - 11.0;
            if lane_has_room(x, z - 4.0, 5.0) {
                let part = format!("house-{}", site.pick(&[0, 0, 1, 1, 2, 3]));
                let place = at(x, 0.0, z + site.between(-0.4, 0.4), site.pick(&[0.0, 180.0]) + site.between(-2.0, 2.0));
                let height = Affine3A::from_scale(Vec3::new(1.0, site.between(0.92, 1.1), 1.0));
                let tint = site.pick(&[WHITE, [255, 240, 216], [255, 228, 214], [232, 238, 240], [250, 244, 206]]);
                site.put_occluder(&part, place * height, tint)?;
            }
        }
    }
    Ok(())
}
