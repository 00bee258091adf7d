//! One thread's memory, and its part in each phase of a frame.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use fearless_simd::Level;

use super::brief::{Brief, Clock, Span, Work};
use super::relay::{Relay, Workload};
use crate::kernel::branch::Branch;
use crate::kernel::buffer::{Depth, Tile};
use crate::kernel::demand::Unfolding;
use crate::kernel::dispatch::dispatch;
use crate::kernel::draw::{Backlog, Painter};
use crate::kernel::objects::Tester;
use crate::kernel::opener::Subject;
use crate::kernel::stopwatch::Stopwatch;
use crate::kernel::sweep::{Agenda, Sightings, Sweep};
use crate::world::bytes;
use crate::world::index::Index;

/// What the threads of a frame all read.
pub(crate) struct Context<'a> {
    pub subject: Subject<'a>,
    pub tester: Tester<'a>,
    pub objects: &'a Index,
    pub level: Level,
    pub clock: Clock,
}

/// The objects' branches, dealt out like cards.
pub(crate) struct Stripes<'a> {
    pub branches: &'a [Branch],
    pub count: usize,
    pub next: AtomicUsize,
}

/// Aligned so that two threads never write to one cache line.
#[derive(Default)]
#[repr(align(128))]
pub(crate) struct Worker {
    pub painter: Painter,
    pub backlog: Backlog,
    pub agenda: Agenda,
    unfolding: Unfolding,
    pub visible: Vec<u32>,
    pub spans: Vec<Span>,
    /// How long it swept tiles, and how much of that went to occluders.
    pub sweeping_time: Duration,
    pub drawing_time: Duration,
}

impl Worker {
    pub fn heap_size(&self) -> usize {
        let painter = self.painter.opener.heap_size() + self.painter.rasterizer.heap_size();
        let work = self.backlog.heap_size() + self.agenda.heap_size() + self.unfolding.heap_size();
        painter + work + bytes(&self.visible) + bytes(&self.spans)
    }

    /// Forgets the last frame.
    pub fn start(&mut self, brief: &Brief) {
        self.painter.opener.start(&brief.view);
        self.painter.rasterizer.triangles = 0;
        self.unfolding.clear();
        self.agenda.doubts.clear();
        self.agenda.shared.clear();
        self.visible.clear();
        self.spans.clear();
        (self.sweeping_time, self.drawing_time) = (Duration::ZERO, Duration::ZERO);
    }

    /// Draws tiles until the whole screen is drawn.
    pub fn draw(&mut self, thread: usize, context: &Context<'_>, relay: &Relay<'_, Backlog>) {
        let (Self { painter, backlog, spans, .. }, Context { subject, level, clock, .. }) = (self, context);
        while let Some(mut leg) = relay.next(thread, backlog) {
            let (tile, began, mut patience) = (&mut leg.tile, clock.now(), 0);
            while !dispatch!(*level, simd => backlog.draw(simd, subject, painter, tile, relay.wanted(), patience)) {
                relay.offer(backlog, tile);
                patience = Backlog::PATIENCE;
            }
            clock.record(spans, Work::Tile(subject.view.samples.pixels(tile.rect)), thread, began);
        }
    }

    /// Draws all of a subject into a tile.
    pub fn draw_alone(&mut self, level: Level, subject: &Subject<'_>, tile: &mut Tile<'_>) {
        let Self { painter, backlog, .. } = self;
        backlog.start(subject);
        dispatch!(level, simd => backlog.draw(simd, subject, painter, tile, &AtomicBool::new(false), 0));
    }

    /// Tests stripes until none is left.
    pub fn test(&mut self, thread: usize, context: &Context<'_>, stripes: &Stripes<'_>, depth: Option<&Depth<'_>>) {
        let (Context { tester, objects, level, clock, .. }, stack) = (context, &mut self.agenda.branches);
        loop {
            let (stripe, began) = (stripes.next.fetch_add(1, Ordering::Relaxed), clock.now());
            if stripe >= stripes.count.min(stripes.branches.len()) {
                return;
            }
            stack.clear();
            stack.extend(stripes.branches[stripe..].iter().step_by(stripes.count));
            dispatch!(*level, simd => tester.test_branches(simd, objects, depth, stack, &mut self.visible));
            clock.record(&mut self.spans, Work::Stripe, thread, began);
        }
    }

    /// Tests tiles, drawing on demand, until the whole screen is done.
    pub fn sweep(&mut self, thread: usize, context: &Context<'_>, relay: &Relay<'_, Agenda>, sightings: &Sightings) {
        let Context { subject, tester, objects, level, clock } = context;
        let Self { painter, agenda, unfolding, visible, spans, sweeping_time, drawing_time, .. } = self;
        while let Some(mut leg) = relay.next(thread, agenda) {
            let (tile, start, began, mut patience) = (&mut leg.tile, Stopwatch::start(), clock.now(), 0);
            unfolding.start(subject);
            let mut sweep =
                Sweep { subject, tester, objects, sightings, tile, painter, unfolding, agenda, visible, drawing_time };
            while !dispatch!(*level, simd => sweep.run(simd, relay.wanted(), patience)) {
                relay.offer(sweep.agenda, sweep.tile);
                patience = Agenda::PATIENCE;
            }
            *sweeping_time += start.elapsed();
            clock.record(spans, Work::Tile(subject.view.samples.pixels(leg.tile.rect)), thread, began);
        }
    }
}
