//! Which objects were lately proved to show, or to cast a shadow that does. Keeping an object is always safe, so those
//! need no proof for a few frames (after Bittner, Wimmer, Piringer and Purgathofer, "Coherent Hierarchical Culling",
//! 2004).

use glam::DVec4;

use super::mask::Mask;
use crate::kernel::objects::{Carried, RETEST_PERIOD};
use crate::simd::Bits;
use crate::world::bvh::{Handle, Index};
use crate::world::bytes;

/// The objects of one packet are proved anew in the same frame, since they need the same occluders. But with fewer
/// objects than this, packets would not spread the work evenly over the frames, and each object has a turn of its own.
const MANY: usize = 512;

/// After a *cut*, as in a film, what was visible says little, and nothing is carried over. A frame is a cut if a
/// quarter of the remembered objects have shifted by this angle, in radians, as the eye moved.
pub(super) const CUT_ANGLE: f64 = 1.0 / 16.0;
/// A smaller angle is enough if the eye also moved `SUDDEN` times as far as in the frame before.
const SUDDEN_CUT_ANGLE: f64 = 1.0 / 128.0;
const SUDDEN: f64 = 4.0;
/// About this many of the objects are looked at to tell a cut.
const SAMPLES: usize = 32;

#[derive(Clone, Copy)]
struct Remembered {
    handle: Handle,
    /// A bit for each mask that it was in.
    results: u8,
    /// For how many frames in a row it has been carried over.
    age: u8,
}

#[derive(Default)]
pub(super) struct History {
    /// The last frame's results, by rising index. During a frame it has only those that are carried over.
    objects: Vec<Remembered>,
    /// Working space.
    spare: Vec<Remembered>,
    /// The last frame's [`View::eye`](crate::kernel::view::View::eye).
    eye: DVec4,
    /// How far the eye moved into that frame.
    step: f64,
    pub carried: Carried,
    /// How many of the last frame's objects were carried over.
    pub carried_count: usize,
}

impl History {
    pub fn heap_size(&self) -> usize {
        bytes(&self.objects) + bytes(&self.spare) + self.carried.heap_size()
    }

    pub fn used_size(&self) -> usize {
        2 * size_of_val(&self.objects[..])
    }

    /// Between frames, gives back all that it can without forgetting anything.
    pub fn shrink(&mut self) {
        self.objects.shrink_to_fit();
        self.spare = Vec::new();
        self.carried.free();
    }

    pub fn forget(&mut self) {
        self.objects.clear();
    }

    /// Whether the last frame kept an object without proof.
    pub fn was_carried(&self, handle: Handle) -> bool {
        let found = self.objects.binary_search_by_key(&handle, |object| object.handle);
        found.is_ok_and(|found| self.objects[found].age != 0)
    }

    /// Chooses what to carry into a frame.
    pub fn begin(&mut self, objects: &Index, eye: DVec4) {
        let eye = if eye.w == 0.0 { eye.normalize() } else { eye };
        let step = eye.distance(self.eye);
        if self.is_cut(objects, eye, step) {
            self.forget();
        }
        self.eye = eye;
        self.step = step;
        self.carried_count = 0;

        let carried = &mut self.carried;
        let by_packet = self.objects.len() >= MANY;
        carried.advance();
        self.objects.retain(|&Remembered { handle, results, age }| {
            let Some(location) = objects.locate(handle) else { return false };
            let turn = if by_packet { location.place.index() } else { handle.index as usize };
            let carry = !carried.is_due(turn) && u32::from(age) + 1 < RETEST_PERIOD;
            if carry {
                carried.add(objects, location, results);
            }
            carry
        });
    }

    /// Turning hides nothing, so only the eye's place counts; or, in an orthographic view, its direction.
    fn is_cut(&self, objects: &Index, eye: DVec4, step: f64) -> bool {
        if eye.w == 0.0 || self.eye.w == 0.0 {
            return step > CUT_ANGLE;
        }
        // An object shifts by about step / distance, so those within this reach have shifted by the angle.
        let reach = step / if step > SUDDEN * self.step { SUDDEN_CUT_ANGLE } else { CUT_ANGLE };
        let samples = self.objects.iter().step_by(self.objects.len() / SAMPLES + 1);
        let mut shifted = 0;
        let mut count = 0;
        for obb in samples.filter_map(|object| objects.entry(object.handle).ok()).map(|entry| entry.obb) {
            let distance = obb.exact_center().distance(self.eye.truncate()).max(obb.radius_squared().sqrt().into());
            shifted += usize::from(distance < reach);
            count += 1;
        }
        4 * shifted >= count
    }

    /// Remembers a frame's results.
    pub fn end(&mut self, objects: &Index, masks: &[Mask]) {
        std::mem::swap(&mut self.objects, &mut self.spare);
        self.objects.clear();
        // The kept objects and the carried ones both come by rising index, so one pass matches them up.
        let mut carried = self.spare.iter().peekable();
        for word in 0..masks.first().map_or(0, |mask| mask.words.len()) {
            for bit in Bits(masks.iter().fold(0, |any, mask| any | mask.words[word])) {
                let handle = objects.handle(word * 64 + bit);
                while carried.next_if(|object| object.handle < handle).is_some() {}
                let age = carried.next_if(|object| object.handle == handle).map_or(0, |object| object.age + 1);
                let results = masks.iter().rfold(0, |results, mask| results << 1 | (mask.words[word] >> bit & 1) as u8);
                self.objects.push(Remembered { handle, results, age });
                self.carried_count += usize::from(age != 0);
            }
        }
    }
}
