//! One thread's memory, and its part in a frame.

use std::time::Duration;

use super::params::FrameParams;
use super::threads::Tiles;
use super::timeline::{Clock, Span, Work};
use crate::kernel::objects::{Branch, Carried, KnownVisible, Occlusion, Tester, Traverser};
use crate::kernel::occluders::{Budget, LazyDepth, OccluderView};
use crate::kernel::view::Rect;
use crate::simd::dispatch;
use crate::world::bvh::Index;
use crate::world::{Moment, bytes};

/// After it has cut its tile, or looked for a cut, a thread takes this many steps before the next.
const PATIENCE: usize = 2;

/// What the threads of a frame all read.
pub(super) struct Context<'a> {
    pub params: &'a FrameParams,
    pub scene: OccluderView<'a>,
    pub tester: Tester<'a>,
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
    /// Its pending occluders are those after so many edits, and it has drawn so many changed ones as they were.
    Begun {
        edits: u64,
        changes: usize,
    },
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
        let Context { params, scene, tester, objects, carried, tiles, known, clock } = context;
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
                let mut traverser =
                    Traverser { tester, objects, carried, known, tile: claim.tile, occlusion, stack, visible };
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

    /// Returns whether the buffer was stale.
    fn begin(&mut self, scene: &OccluderView<'_>) -> bool {
        let stale = matches!(self.progress, Progress::Stale);
        if stale {
            self.depth.clear(scene);
            self.progress = Progress::Begun { edits: 0, changes: 0 };
        }
        stale
    }

    pub fn is_complete(&self) -> bool {
        matches!(self.progress, Progress::Complete)
    }

    /// Gets the depth buffer ready for tests anywhere on screen, after the frame, and returns whether edits to the scene
    /// made it start over.
    pub fn resume(&mut self, params: &FrameParams, moment: &Moment<'_>, budget: Option<&Budget>) -> bool {
        let (scene, screen) = (params.see_unchanged(moment, budget), Rect::of_size(params.view.size));
        let stale = self.begin(&scene);
        let Progress::Begun { edits, changes } = self.progress else { return false };
        if changes != moment.changes.len() {
            dispatch!(params.level, simd => self.depth.draw_all(simd, &params.see(&moment.former(), budget)));
        }
        if stale || edits != moment.edits || self.depth.tile != screen {
            dispatch!(params.level, simd => self.depth.start(simd, &scene, screen));
        }
        self.progress = Progress::Begun { edits: moment.edits, changes: moment.changes.len() };
        edits != moment.edits
    }

    /// Draws all that is left.
    pub fn complete(&mut self, params: &FrameParams, moment: &Moment<'_>, budget: Option<&Budget>) {
        if !self.is_complete() {
            self.resume(params, moment, budget);
            dispatch!(params.level, simd => self.depth.draw_all(simd, &params.see_unchanged(moment, budget)));
            self.progress = Progress::Complete;
        }
    }
}
