//! Fits a frame's occluders into a budget of triangles, by leaving out those that are finest on screen: they hide the
//! least for their cost.
//!
//! Every cluster in view that may face the camera is charged, hidden or not. What is left out then depends on the
//! occluders and the camera alone, and not on the order of drawing, the threads or the shape of a tree.

use fearless_simd::prelude::*;

use super::opener::{Opener, Part, Sheet, Subject};
use super::queue::{Queue, RANKS};
use crate::world::lanes::Bits;

#[derive(Default)]
pub(crate) struct Budgeter {
    queue: Queue<Part>,
}

impl Budgeter {
    pub fn heap_size(&self) -> usize {
        self.queue.heap_size()
    }

    /// The highest [`Subject::cutoff`] that leaves at most `budget` triangles, or `None` if all fit.
    #[inline(never)]
    pub fn cutoff<S: Simd>(
        &mut self,
        simd: S,
        opener: &mut Opener,
        subject: &Subject<'_>,
        budget: usize,
    ) -> Option<i32> {
        kernel!(simd, {
            let (mut charges, mut total) = ([0; RANKS], 0);
            let mut subject = Subject { cutoff: Some(RANKS as i32), ..*subject };
            let roots = Sheet::roots(&subject);
            self.queue.clear();
            for lane in Bits(roots.present) {
                self.queue.push(0, roots.part(lane));
            }
            // Coarsest first, so that the cutoff comes down early and little beyond it is opened.
            let mut cutoff = RANKS;
            while let Some(part) = self.queue.pop().filter(|_| self.queue.rank() < cutoff) {
                for lane in Bits(opener.open(simd, &subject, part).present) {
                    let rank = self.queue.rank().max(opener.fineness[lane] as usize);
                    match opener.sheet.part(lane) {
                        Part::Cluster(id) => {
                            let triangles = Opener::triangles(&subject, id);
                            (charges[rank], total) = (charges[rank] + triangles, total + triangles);
                        }
                        part => self.queue.push(rank, part),
                    }
                }
                while total > budget {
                    cutoff -= 1;
                    total -= charges[cutoff];
                }
                subject.cutoff = Some(cutoff as i32);
            }
            subject.cutoff.filter(|_| cutoff < RANKS)
        })
    }
}
