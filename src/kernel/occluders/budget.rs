//! A cap on the triangles that the threads of a frame draw between them.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

pub(crate) struct Budget {
    pub limit: usize,
    spent: AtomicUsize,
    exhausted: AtomicBool,
}

impl Budget {
    pub fn new(limit: usize) -> Self {
        Self { limit, spent: AtomicUsize::new(0), exhausted: AtomicBool::new(false) }
    }

    /// Whether it has refused a cluster. No search begins after that.
    #[inline(always)]
    pub fn is_exhausted(&self) -> bool {
        self.exhausted.load(Relaxed)
    }

    /// Whether there is room for some more triangles. Threads that ask at once may all be told so.
    #[inline(always)]
    pub(super) fn allows(&self, triangles: usize) -> bool {
        let fits = self.spent.load(Relaxed) + triangles <= self.limit;
        if !fits {
            self.exhausted.store(true, Relaxed);
        }
        fits
    }

    #[inline(always)]
    pub(super) fn spend(&self, triangles: usize) {
        self.spent.fetch_add(triangles, Relaxed);
    }
}
