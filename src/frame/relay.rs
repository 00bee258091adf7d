//! Shares the screen among threads, by what its parts turn out to cost.
//!
//! The caller starts with the whole screen as its tile. A thread that has nothing to do says so, and one that has
//! cuts its tile in two, and offers the rest. So no helper is counted on before it is there,
//! and a crowded part of the screen is cut as often as it needs.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use super::crew::Help;
use super::waiting::{CountDown, lock, spin_until};
use crate::kernel::buffer::{GROUP, MAX_SIDE, Tile};
use crate::kernel::draw::Backlog;
use crate::kernel::opener::Part;
use crate::kernel::rect::Rect;
use crate::kernel::sweep::Agenda;

/// What is left to do in a tile.
pub(crate) trait Workload {
    /// After a cut, or a look for one, a thread takes this many steps before the next.
    const PATIENCE: usize;
    /// Whether its costs say much before any of it is done.
    const FORESEEN: bool;

    /// Where each item lies, and a guess at its cost in about microseconds.
    fn costs(&self) -> impl Iterator<Item = (Rect, f32)>;

    /// Becomes the part of `other` that reaches into `tile`.
    fn take_over(&mut self, other: &Self, tile: Rect);
}

impl Workload for Backlog {
    const PATIENCE: usize = 32;
    const FORESEEN: bool = false;

    fn costs(&self) -> impl Iterator<Item = (Rect, f32)> {
        self.iter().map(|pending| (pending.rect, if matches!(pending.part, Part::Cluster(_)) { 0.5 } else { 1.5 }))
    }

    fn take_over(&mut self, other: &Self, tile: Rect) {
        self.take_over(other, tile);
    }
}

impl Workload for Agenda {
    const PATIENCE: usize = 2;
    const FORESEEN: bool = true;

    fn costs(&self) -> impl Iterator<Item = (Rect, f32)> {
        let branches = self.branches.iter().map(|branch| (branch.rect, if branch.child.is_leaf() { 2.0 } else { 8.0 }));
        branches.chain(self.doubts.iter().chain(&self.shared).map(|doubt| (doubt.search.rect, 2.0)))
    }

    fn take_over(&mut self, other: &Self, tile: Rect) {
        self.take_over(other, tile);
    }
}

/// A cut that spares its thread less than this cost is not worth the copying and the cache misses.
const LEAST_SPARED: f32 = 6.0;

/// Keeps a value that one thread reads at every step away from those that others write.
#[repr(align(128))]
struct Apart<T>(T);

struct Offer<'a, W> {
    tile: Option<Tile<'a>>,
    workload: &'a mut W,
}

pub(crate) struct Relay<'a, W> {
    screen: Mutex<Option<Tile<'a>>>,
    offer: Mutex<Offer<'a, W>>,
    offered: AtomicBool,
    wanted: Apart<AtomicBool>,
    unfinished: AtomicUsize,
}

/// A tile that one thread has, until it drops this.
pub(crate) struct Leg<'relay, 'a> {
    pub tile: Tile<'a>,
    _finished: CountDown<'relay>,
}

impl<'a, W: Workload> Relay<'a, W> {
    /// `spare` is room for what is offered. With `Help::Likely`, the first offer is made before anyone asks.
    pub fn new(screen: Tile<'a>, spare: &'a mut W, help: Help) -> Self {
        Self {
            screen: Mutex::new(Some(screen)),
            offer: Mutex::new(Offer { tile: None, workload: spare }),
            offered: AtomicBool::new(false),
            wanted: Apart(AtomicBool::new(help == Help::Likely)),
            unfinished: AtomicUsize::new(1),
        }
    }

    /// Set while a thread is idle.
    pub fn wanted(&self) -> &AtomicBool {
        &self.wanted.0
    }

    /// Thread 0 first gets the whole screen, for the workload that it has. Otherwise this waits for an offer, and
    /// replaces `workload` with it. `None` once the whole screen is done.
    pub fn next(&self, thread: usize, workload: &mut W) -> Option<Leg<'_, 'a>> {
        let mut tile = if thread == 0 { lock(&self.screen).take() } else { None };
        spin_until(|| {
            tile = tile.take().or_else(|| self.accept(workload));
            tile.is_some() || self.unfinished.load(Ordering::Acquire) == 0
        });
        tile.map(|tile| Leg { tile, _finished: CountDown(&self.unfinished) })
    }

    fn accept(&self, workload: &mut W) -> Option<Tile<'a>> {
        if !self.offered.load(Ordering::Relaxed) {
            if !self.wanted().load(Ordering::Relaxed) {
                self.wanted().store(true, Ordering::Relaxed);
            }
            return None;
        }
        let mut offer = lock(&self.offer);
        let tile = offer.tile.take()?;
        workload.take_over(offer.workload, tile.rect);
        self.offered.store(false, Ordering::Relaxed);
        self.wanted().store(false, Ordering::Relaxed);
        Some(tile)
    }

    /// Offers the right part of a tile, if that is still wanted and worth it. The thread that offers it may be the one
    /// to take it up again, so nothing waits for a helper that has gone.
    pub fn offer(&self, workload: &W, tile: &mut Tile<'a>) {
        let mut offer = lock(&self.offer);
        if offer.tile.is_none()
            && self.wanted().load(Ordering::Relaxed)
            && let Some(columns) =
                if tile.cleared || W::FORESEEN { best_cut(workload, tile.rect) } else { middle(tile) }
        {
            let given = tile.split_off(columns);
            offer.workload.take_over(workload, given.rect);
            offer.tile = Some(given);
            self.unfinished.fetch_add(1, Ordering::Relaxed);
            self.offered.store(true, Ordering::Relaxed);
            self.wanted().store(false, Ordering::Relaxed);
        }
    }
}

/// With the same first cuts in every frame, a thread finds most of its tile in its own cache, which is worth more
/// than a poor guess at an even share.
fn middle(tile: &Tile<'_>) -> Option<usize> {
    (tile.columns.len() > 1).then_some(tile.columns.len() / 2)
}

/// How many columns of groups hold about half of a tile's workload.
fn best_cut(workload: &impl Workload, tile: Rect) -> Option<usize> {
    let column = |x: u32| ((x - tile.x0) / GROUP) as usize;
    // By how much each column's cost exceeds that of the one before.
    let (mut steps, mut total) = ([0.0; (MAX_SIDE / GROUP) as usize + 1], 0.0);
    for (rect, cost) in workload.costs().filter(|(rect, _)| rect.overlaps(tile)) {
        let (first, last) = (column(rect.x0.max(tile.x0)), column(rect.x1.min(tile.x1)));
        let share = cost / (last + 1 - first) as f32;
        steps[first] += share;
        steps[last + 1] -= share;
        total += cost;
    }
    let (mut cost, mut left, mut spared, mut best) = (0.0, 0.0f32, LEAST_SPARED, None);
    for (columns, step) in (1..=column(tile.x1)).zip(steps) {
        cost += step;
        left += cost;
        if left.min(total - left) >= spared {
            (spared, best) = (left.min(total - left), Some(columns));
        }
    }
    best
}
