//! A cap on the triangles that the threads of a frame draw between them.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crate::kernel::view::View;

/// Once one part in this many is spent, small occluders wait until the large ones have been drawn.
const FREE_PART: usize = 3;
/// About what a cluster draws.
const CLUSTER_TRIANGLES: f32 = 24.0;

pub(crate) struct Budget {
    limit: usize,
    spent: AtomicUsize,
    exhausted: AtomicBool,
}

impl Budget {
    pub fn new(limit: usize) -> Self {
        Self { limit, spent: AtomicUsize::new(0), exhausted: AtomicBool::new(false) }
    }

    /// Whether it has refused a cluster. It then refuses all.
    #[inline(always)]
    pub fn is_exhausted(&self) -> bool {
        self.exhausted.load(Relaxed)
    }

    /// Whether there is room for some more triangles. Threads that ask at once may all be told so.
    #[inline(always)]
    pub(super) fn allows(&self, triangles: usize) -> bool {
        if self.spent.load(Relaxed) + triangles > self.limit {
            self.exhausted.store(true, Relaxed);
        }
        !self.is_exhausted()
    }

    #[inline(always)]
    pub(super) fn spend(&self, triangles: usize) {
        self.spent.fetch_add(triangles, Relaxed);
    }

    /// The width and height together, in pixels, below which an occluder should wait: clusters of that size would cover
    /// the screen once with the whole budget.
    #[inline(always)]
    pub(super) fn least_span(&self, view: &View) -> i32 {
        if self.spent.load(Relaxed) <= self.limit / FREE_PART {
            return 0;
        }
        let pixels = view.size[0] as f32 * (view.size[1] / view.samples.count) as f32;
        (2.0 * (pixels * CLUSTER_TRIANGLES / self.limit as f32).sqrt()) as i32
    }
}
