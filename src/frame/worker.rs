//! One thread's memory, and its part in a frame: it claims tiles, and tests the objects in each.

use super::params::FrameParams;
use super::thread_depth::ThreadDepth;
use super::threads::Tiles;
use super::timeline::{Clock, Drawing, ThreadTimes};
use crate::kernel::objects::{Branch, Carried, KnownVisible, Occlusion, Tester, Traverser};
use crate::kernel::occluders::{LazyDepth, OccluderView};
use crate::kernel::view::Rect;
use crate::simd::dispatch;
use crate::world::bvh::Index;
use crate::world::bytes;

/// After it has cut its tile, or looked for a cut, a thread takes this many steps before the next. Without any, a
/// thread that is always asked would never get on with its own work.
const STEPS_BETWEEN_OFFERS: usize = 2;

/// What the threads of a frame all read.
pub(super) struct Context<'a> {
    pub params: &'a FrameParams,
    pub occluder_view: OccluderView<'a>,
    pub tester: Tester<'a>,
    /// The same without occlusion, for when the time is up.
    pub late_tester: Tester<'a>,
    pub objects: &'a Index,
    pub carried: &'a Carried,
    pub tiles: Tiles<'a>,
    pub known: KnownVisible,
    pub clock: Clock,
}

/// Aligned so that two threads never write to one cache line.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Worker {
    pub depth: ThreadDepth,
    /// What is left to test in its tile.
    stack: Vec<Branch>,
    /// The ids of the objects that it has kept. Other threads may list them too.
    pub visible: Vec<u32>,
    pub times: ThreadTimes,
}

impl Worker {
    pub fn heap_size(&self) -> usize {
        self.depth.heap_size() + bytes(&self.stack) + bytes(&self.visible) + bytes(&self.times.spans)
    }

    /// The part of its memory that the frame has needed.
    pub fn used_size(&self) -> usize {
        self.depth.used().map_or(0, LazyDepth::used_size) + size_of_val(&self.visible[..])
    }

    pub fn start_frame(&mut self) {
        self.depth.start_frame();
        self.visible.clear();
        self.times.clear();
    }

    /// Tests tiles until the whole screen is done.
    pub fn cull(&mut self, thread: usize, context: &Context<'_>) {
        while let Some(mut claim) = context.tiles.next(thread, &mut self.stack) {
            let began = context.clock.now();
            let drawing = self.test_tile(context, &mut claim.tile);
            self.times.add_tile(context.clock, thread, began, drawing);
        }
    }

    /// Works through the stack. Whenever another thread is idle, it offers that a part of the tile, which then shrinks.
    fn test_tile(&mut self, context: &Context<'_>, tile: &mut Rect) -> Option<Drawing> {
        let Context { params, occluder_view: occluders, tester, late_tester, objects, carried, tiles, known, .. } =
            context;
        let Self { depth, stack, visible, .. } = self;
        let mut depth = params.criteria.occlusion.then(|| depth.start_tile(params.level, occluders, *tile));
        let mut uninterrupted = 0;
        loop {
            let occlusion = depth.as_deref_mut().map(|depth| {
                depth.tile = *tile;
                Occlusion { depth, occluders }
            });
            let mut traverser =
                Traverser { tester, late_tester, objects, carried, known, tile: *tile, occlusion, stack, visible };
            if dispatch!(params.level, simd => traverser.run(simd, tiles.wanted(), uninterrupted)) {
                break;
            }
            tiles.offer(stack, tile);
            uninterrupted = STEPS_BETWEEN_OFFERS;
        }
        depth.map(|depth| Drawing {
            tile: params.view.samples.pixels(*tile),
            time: std::mem::take(&mut depth.drawing_time.total),
        })
    }
}
