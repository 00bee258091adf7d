//! One thread's memory, and its part in a frame.

use std::time::Duration;

use fearless_simd::Level;

use super::params::FrameParams;
use super::threads::Tiles;
use super::timeline::{Clock, Span, Work};
use crate::kernel::depth::Buffer;
use crate::kernel::objects::{Branch, Carried, KnownVisible, Occlusion, Tester, Traverser};
use crate::kernel::occluders::{LazyDepth, OccluderView};
use crate::kernel::view::Rect;
use crate::simd::dispatch;
use crate::world::bvh::Index;
use crate::world::bytes;

/// After it has cut its tile, or looked for a cut, a thread takes this many steps before the next.
const PATIENCE: usize = 2;

/// What the threads of a frame all read.
pub(super) struct Context<'a> {
    pub params: &'a FrameParams,
    pub scene: OccluderView<'a>,
    pub tester: Tester<'a>,
    pub late_tester: Tester<'a>,
    pub objects: &'a Index,
    pub carried: &'a Carried,
    pub tiles: Tiles<'a>,
    pub known: KnownVisible,
    pub clock: Clock,
}

/// How far a thread's depth buffer has come in this frame.
#[derive(Clone, Copy, Default)]
enum Progress {
    /// It holds an earlier frame.
    #[default]
    Stale,
    /// It draws occluders as they are needed.
    Begun,
    /// It has drawn them all.
    Complete,
}

/// Aligned so that two threads never write to one cache line.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Worker {
    pub depth: LazyDepth,
    progress: Progress,
    stack: Vec<Branch>,
    pub visible: Vec<u32>,
    pub spans: Vec<Span>,
    /// How long it worked on tiles, and how much of that went to occluders.
    pub working_time: Duration,
    pub drawing_time: Duration,
}

impl Worker {
    pub fn heap_size(&self) -> usize {
        self.depth.heap_size() + bytes(&self.stack) + bytes(&self.visible) + bytes(&self.spans)
    }

    /// The part of its memory that the frame has needed.
    pub fn used_size(&self) -> usize {
        self.used_depth().map_or(0, LazyDepth::used_size) + size_of_val(&self.visible[..])
    }

    /// Forgets the last frame.
    pub fn start(&mut self) {
        self.visible.clear();
        self.spans.clear();
        (self.progress, self.working_time, self.drawing_time) = (Progress::Stale, Duration::ZERO, Duration::ZERO);
    }

    /// Its depth buffer, if it has used it in this frame.
    pub fn used_depth(&self) -> Option<&LazyDepth> {
        (!matches!(self.progress, Progress::Stale)).then_some(&self.depth)
    }

    /// Tests tiles until the whole screen is done.
    pub fn cull(&mut self, thread: usize, context: &Context<'_>) {
        let Context { params, scene, tester, late_tester, objects, carried, tiles, known, clock } = context;
        while let Some(mut claim) = tiles.next(thread, &mut self.stack) {
            let (began, mut patience) = (clock.now(), 0);
            if params.criteria.occlusion {
                self.begin(scene);
                dispatch!(params.level, simd => self.depth.start(simd, scene, claim.tile));
            }
            loop {
                self.depth.tile = claim.tile;
                let Self { depth, stack, visible, .. } = self;
                let occlusion = params.criteria.occlusion.then_some(Occlusion { depth, occluders: scene });
                let mut traverser = Traverser {
                    tester,
                    late_tester,
                    objects,
                    carried,
                    known,
                    tile: claim.tile,
                    occlusion,
                    stack,
                    visible,
                };
                if dispatch!(params.level, simd => traverser.run(simd, tiles.wanted(), patience)) {
                    break;
                }
                tiles.offer(&self.stack, &mut claim.tile);
                patience = PATIENCE;
            }
            let ended = clock.now();
            let drawn = ended.min(began + std::mem::take(&mut self.depth.drawing_time.total));
            (self.working_time, self.drawing_time) =
                (self.working_time + (ended - began), self.drawing_time + (drawn - began));
            if params.criteria.occlusion {
                let tile = params.view.samples.pixels(claim.tile);
                clock.record(&mut self.spans, Work::Drawing { tile }, thread, began..drawn);
            }
            clock.record(&mut self.spans, Work::Testing, thread, drawn..ended);
        }
    }

    /// Clears its depth buffer, if that holds an earlier frame, and returns whether it did.
    fn begin(&mut self, occluders: &OccluderView<'_>) -> bool {
        let stale = matches!(self.progress, Progress::Stale);
        if stale {
            self.depth.clear(occluders);
            self.progress = Progress::Begun;
        }
        stale
    }

    /// How many it has drawn in this frame.
    pub fn triangles(&self) -> usize {
        self.used_depth().map_or(0, LazyDepth::triangles)
    }

    /// Gets the depth buffer ready for tests anywhere on screen, after the frame.
    pub fn resume(&mut self, level: Level, occluders: &OccluderView<'_>) -> &mut LazyDepth {
        let screen = Rect::of_size(occluders.view.size);
        // What it has drawn for a smaller tile was cut to that, and so is pending again.
        if self.begin(occluders) || self.depth.tile != screen {
            dispatch!(level, simd => self.depth.start(simd, occluders, screen));
        }
        &mut self.depth
    }

    /// Draws all that is left.
    pub fn complete(&mut self, level: Level, occluders: &OccluderView<'_>) -> &Buffer {
        if !matches!(self.progress, Progress::Complete) {
            self.begin(occluders);
            dispatch!(level, simd => self.depth.draw_all(simd, occluders));
            self.progress = Progress::Complete;
        }
        &self.depth.buffer
    }
}
