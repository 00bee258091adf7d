//! One thread's depth buffer, from a frame's first tile to the tests that come after the frame.

use fearless_simd::Level;

use crate::kernel::depth::Buffer;
use crate::kernel::occluders::{LazyDepth, OccluderView};
use crate::kernel::view::Rect;
use crate::simd::dispatch;

/// How far the buffer has come in this frame.
#[derive(Clone, Copy, Default, PartialEq)]
enum BufferState {
    /// It holds an earlier frame. It is cleared only when it is needed, since a helper may never come.
    #[default]
    Stale,
    /// It draws occluders as they are needed.
    Begun,
    /// It has drawn them all.
    Complete,
}

#[derive(Default)]
pub(super) struct ThreadDepth {
    lazy: LazyDepth,
    state: BufferState,
}

impl ThreadDepth {
    pub fn heap_size(&self) -> usize {
        self.lazy.heap_size()
    }

    pub fn start_frame(&mut self) {
        self.state = BufferState::Stale;
    }

    /// `None` if it has not been used in this frame.
    pub fn used(&self) -> Option<&LazyDepth> {
        (self.state != BufferState::Stale).then_some(&self.lazy)
    }

    /// Gets ready for tests within a tile, with all the occluders pending. What has been drawn in this frame stays.
    pub fn start_tile(&mut self, level: Level, occluders: &OccluderView<'_>, tile: Rect) -> &mut LazyDepth {
        self.clear_if_stale(occluders);
        dispatch!(level, simd => self.lazy.start(simd, occluders, tile));
        &mut self.lazy
    }

    /// Gets ready for tests anywhere on screen, after the frame.
    pub fn resume(&mut self, level: Level, occluders: &OccluderView<'_>) -> &mut LazyDepth {
        let screen = Rect::of_size(occluders.view.size);
        // What it has drawn for a smaller tile was cut to that, and so must be pending again.
        if self.state == BufferState::Stale || self.lazy.tile != screen {
            return self.start_tile(level, occluders, screen);
        }
        &mut self.lazy
    }

    /// Draws all that is left.
    pub fn complete(&mut self, level: Level, occluders: &OccluderView<'_>) -> &Buffer {
        if self.state != BufferState::Complete {
            self.clear_if_stale(occluders);
            dispatch!(level, simd => self.lazy.draw_all(simd, occluders));
            self.state = BufferState::Complete;
        }
        &self.lazy.buffer
    }

    fn clear_if_stale(&mut self, occluders: &OccluderView<'_>) {
        if self.state == BufferState::Stale {
            self.lazy.clear(occluders);
            self.state = BufferState::Begun;
        }
    }
}
