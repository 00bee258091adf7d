//! Stalls, their goods, and the carts that drive between them: the many small things to cull.

use anyhow::Result;
use glam::{Affine3A, Vec3};

use super::{Site, WHITE, at, scaled};
use crate::level::motion::{Animated, AnimationTime, Motion};

/// The z of each lane. They run along x.
pub const LANES: [f32; 7] = [76.0, 54.0, 32.0, 10.0, -12.0, -34.0, -56.0];
/// The x of the alleys that join the lanes, on either side of the street.
const ALLEY: f32 = 54.0;

const FRUIT: [[u8; 3]; 6] =
    [[214, 44, 36], [244, 148, 32], [150, 190, 54], [240, 208, 66], [120, 52, 120], [206, 160, 96]];
const GLAZES: [[u8; 3]; 5] = [[196, 108, 66], [172, 92, 60], [74, 112, 160], [222, 206, 172], [92, 134, 104]];
const SACKCLOTH: [u8; 3] = [208, 184, 140];

/// Whether something of this half width stands clear of the inner ward.
pub fn lane_has_room(x: f32, z: f32, half_width: f32) -> bool {
    z > -20.0 || x.abs() - half_width > 36.0
}

pub fn lay_out(site: &mut Site) -> Result<()> {
    for side in [-1.0, 1.0] {
        for lane in LANES {
            for x in (0..20).map(|slot| 12.0 + slot as f32 * 4.3).filter(|x| (x - ALLEY).abs() > 4.5) {
                for (offset, turn) in [(-4.4, 0.0), (4.4, 180.0)] {
                    if lane_has_room(x, lane + offset, 2.0) {
                        stall(site, at(side * x, 0.0, lane + offset, turn))?;
                    }
                }
            }
        }
        // Along the street, and along the road outside the gate.
        let street = LANES[..4].iter().flat_map(|lane| [lane - 8.8, lane - 13.2]);
        for z in street.chain((0..7).map(|slot| 106.0 + slot as f32 * 4.8)) {
            stall(site, at(side * 5.8, 0.0, z, side * -90.0))?;
        }
        for pair in LANES[..5].windows(2) {
            let (near, far) = (side * 1.3, side * (ALLEY - 1.3));
            let corners = [(near, pair[0] - 1.3), (far, pair[0] - 1.3), (far, pair[1] + 1.3), (near, pair[1] + 1.3)];
            let mut path = corners.map(|(x, z)| Vec3::new(x, 0.0, z)).to_vec();
            if side < 0.0 {
                path.reverse();
            }
            for lap in [0.0, 48.0, 96.0] {
                let motion = Motion::Drive { path: path.clone(), start: lap + site.between(0.0, 30.0) };
                let cart = site.put("cart", motion.transform(Affine3A::IDENTITY, AnimationTime::default()), WHITE)?;
                site.level.motions.push(Animated { object: cart, motion });
            }
        }
    }
    Ok(())
}

fn stall(site: &mut Site, place: Affine3A) -> Result<()> {
    let place = place * at(0.0, 0.0, site.between(-0.2, 0.2), site.between(-4.0, 4.0));
    let (wood, awning) = (site.vary(WHITE, 0.2), format!("awning-{}", site.pick(&[0, 0, 1, 2, 3])));
    site.put("stall", place, wood)?;
    site.put(&awning, place, WHITE)?;

    let sells_fruit = site.between(0.0, 1.0) < 0.7;
    for slot in 0..5 {
        let spot = place * at(slot as f32 * 0.6 - 1.2, 0.9, 0.72, site.between(0.0, 360.0));
        if sells_fruit { basket(site, spot) } else { pottery(site, spot, 3) }?;
    }
    for slot in 0..7 {
        pottery(site, place * at(slot as f32 * 0.4 - 1.2, 1.4, -0.95, 0.0), 1)?;
    }
    let stores =
        [(-1.95, 0.8), (-1.95, 0.0), (1.95, 0.9), (-1.1, -1.6), (-0.3, -1.6), (0.5, -1.6), (1.3, -1.6), (-0.8, -0.4)];
    for (x, z) in stores {
        let spot = place * at(x, 0.0, z, site.between(-20.0, 20.0)) * scaled(site.between(0.85, 1.05));
        let part = site.pick(&["barrel", "barrel", "crate", "crate", "sack"]);
        let tint = site.vary(if part == "sack" { SACKCLOTH } else { WHITE }, 0.25);
        site.put(part, spot, tint)?;
        match (part, site.pick(&[0, 1, 2])) {
            ("crate", 0) => site.put("crate", spot * at(0.0, 0.6, 0.0, 25.0) * scaled(0.85), tint).map(drop)?,
            ("crate", 1) => basket(site, spot * at(0.0, 0.6, 0.0, 0.0))?,
            _ => {}
        }
    }
    Ok(())
}

fn basket(site: &mut Site, place: Affine3A) -> Result<()> {
    site.put("basket", place, WHITE)?;
    let kind = site.pick(&FRUIT);
    for fruit in 0..7 {
        let (height, reach) = if fruit == 0 { (0.13, 0.0) } else { (0.07, 0.15) };
        let tint = site.vary(kind, 0.2);
        site.put("fruit", place * at(0.0, height, 0.0, fruit as f32 * 60.0) * at(reach, 0.0, 0.0, 0.0), tint)?;
    }
    Ok(())
}

fn pottery(site: &mut Site, place: Affine3A, count: u32) -> Result<()> {
    for pot in 0..count {
        let spot = at(0.0, 0.0, 0.0, pot as f32 * 120.0) * at(if count > 1 { 0.16 } else { 0.0 }, 0.0, 0.0, 0.0);
        let (part, glaze, size) = (site.pick(&["pot", "jug"]), site.pick(&GLAZES), site.between(0.8, 1.15));
        site.put(part, place * spot * scaled(size), glaze)?;
    }
    Ok(())
}
