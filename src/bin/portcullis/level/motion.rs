//! The movements of the built-in castle's gate and carts.

use glam::{Affine3A, Quat, Vec3};

#[derive(Clone, Debug)]
pub enum Motion {
    /// Drops by this height as the gate closes.
    Drop(f32),
    /// Turns about its own y axis by this angle as the gate closes.
    Swing(f32),
    /// Drives round a closed path at a walk, facing +z, from this distance along it.
    Drive { path: Vec<Vec3>, start: f32 },
}

/// An object of a level, and how it moves.
#[derive(Clone, Debug)]
pub struct Animated {
    pub object: usize,
    pub motion: Motion,
}

/// Where the animation stands. The default is the level as it is laid out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct AnimationTime {
    /// From 0, open, to 1, closed.
    pub gate: f32,
    pub seconds: f64,
}

const WALKING_SPEED: f64 = 1.6;
/// A cart lies along the chord between two points of its path this far apart, which rounds its turns.
const CART_LENGTH: f32 = 3.0;

impl Motion {
    /// The transform at a moment, of an object that was laid out at `rest`.
    pub fn transform(&self, rest: Affine3A, moment: AnimationTime) -> Affine3A {
        // The portcullis falls first, and the doors follow.
        let phase = |start: f32| {
            let t = ((moment.gate - start) / 0.6).clamp(0.0, 1.0);
            t * t * (3.0 - 2.0 * t)
        };
        match self {
            Self::Drop(height) => Affine3A::from_translation(Vec3::NEG_Y * *height * phase(0.0)) * rest,
            Self::Swing(angle) => rest * Affine3A::from_rotation_y(angle * phase(0.4)),
            Self::Drive { path, start } => {
                let length: f32 = legs(path).map(|(from, to)| from.distance(to)).sum();
                let travelled = (moment.seconds * WALKING_SPEED % f64::from(length)) as f32 + start;
                let [back, front] = [0.0, CART_LENGTH].map(|ahead| along(path, (travelled + ahead) % length));
                let heading = Quat::from_rotation_y((front.x - back.x).atan2(front.z - back.z));
                Affine3A::from_rotation_translation(heading, back.midpoint(front))
            }
        }
    }

    pub fn is_gate(&self) -> bool {
        !matches!(self, Self::Drive { .. })
    }
}

fn legs(path: &[Vec3]) -> impl Iterator<Item = (Vec3, Vec3)> {
    path.iter().copied().zip(path.iter().copied().cycle().skip(1))
}

fn along(path: &[Vec3], mut distance: f32) -> Vec3 {
    for (from, to) in legs(path) {
        if distance < from.distance(to) {
            return from.move_towards(to, distance);
        }
        distance -= from.distance(to);
    }
    path[0]
}
