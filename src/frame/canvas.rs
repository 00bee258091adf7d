//! A frame's depth buffer once the frame is over. If its occluders were drawn on demand, the rest are drawn when it is
//! first read.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock};

use super::brief::Brief;
use super::waiting::lock;
use super::worker::Worker;
use crate::kernel::buffer::{Buffer, Depth};
use crate::world::ledger::{Bookmark, Ledger};

#[derive(Default)]
pub(crate) struct Canvas {
    /// The buffer is in one of these two.
    unfinished: Mutex<Buffer>,
    finished: OnceLock<Buffer>,
    bookmark: Bookmark,
    read: AtomicBool,
}

impl Canvas {
    /// Whether anyone has asked for the last frame's depths.
    pub fn was_read(&self) -> bool {
        self.read.load(Ordering::Relaxed)
    }

    /// The memory for a new frame, which must be put back.
    pub fn take(&mut self) -> Buffer {
        *self.read.get_mut() = false;
        self.finished.take().unwrap_or_else(|| std::mem::take(&mut *lock(&self.unfinished)))
    }

    pub fn put_finished(&mut self, buffer: Buffer) {
        self.bookmark.clear();
        self.finished = buffer.into();
    }

    pub fn put_unfinished(&mut self, buffer: Buffer, occluders: &Ledger) {
        self.bookmark.set(occluders);
        *lock(&self.unfinished) = buffer;
    }

    pub fn depth(&self, brief: &Brief, worker: &Mutex<Worker>) -> Depth<'_> {
        if !self.was_read() {
            self.read.store(true, Ordering::Relaxed);
        }
        let finish = || {
            let (mut buffer, mut worker) = (std::mem::take(&mut *lock(&self.unfinished)), lock(worker));
            let mut screen = buffer.start(brief.view.size);
            self.bookmark.visit(|occluders, without| {
                worker.start(brief);
                worker.draw_alone(brief.level, &brief.subject(occluders, without), &mut screen);
            });
            buffer
        };
        self.finished.get_or_init(finish).depth()
    }

    pub fn heap_size(&self) -> usize {
        lock(&self.unfinished).heap_size() + self.finished.get().map_or(0, Buffer::heap_size)
    }
}
