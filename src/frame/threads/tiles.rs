//! Shares the screen among threads, as tiles that are whole columns of groups.
//!
//! Unless a number of tasks is set, the caller starts with the whole screen as its tile. A thread that has nothing to
//! do says so, and one that has cuts its tile in two, and offers the rest. So no helper is counted on before it is there,
//! and a crowded part of the screen is cut as often as it needs.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use super::helpers::Help;
use super::waiting::{CountDown, lock, spin_until};
use crate::kernel::depth::GROUP;
use crate::kernel::objects::Branch;
use crate::kernel::view::{MAX_SIDE, Rect};

/// Guesses at what a packet and a node cost, in about microseconds.
const PACKET_COST: f32 = 2.0;
const NODE_COST: f32 = 8.0;
/// A cut that spares its thread less than this cost is not worth starting a tile for.
const LEAST_SPARED: f32 = 6.0;

/// Keeps a value that one thread reads at every step away from those that others write.
#[repr(align(128))]
struct Padded<T>(T);

struct Offer<'a> {
    tile: Option<Rect>,
    branches: &'a mut Vec<Branch>,
}

pub(crate) struct Tiles<'a> {
    screen: Rect,
    frontier: &'a [Branch],
    /// How many equal tiles there are at first, and how many of them have been claimed.
    count: usize,
    claimed: AtomicUsize,
    may_cut: bool,
    offer: Mutex<Offer<'a>>,
    offered: AtomicBool,
    wanted: Padded<AtomicBool>,
    unfinished: AtomicUsize,
}

/// A tile that one thread has, until it drops this.
pub(crate) struct Claim<'a> {
    pub tile: Rect,
    _finished: CountDown<'a>,
}

impl<'a> Tiles<'a> {
    /// `spare` is room for what is offered. With `Help::Likely`, the first offer is made before anyone asks.
    pub fn new(
        screen: Rect,
        frontier: &'a [Branch],
        spare: &'a mut Vec<Branch>,
        tasks: Option<usize>,
        help: Help,
    ) -> Self {
        let count = tasks.unwrap_or(1).min((screen.x1 / GROUP + 1) as usize);
        Self {
            screen,
            frontier,
            count,
            claimed: AtomicUsize::new(0),
            may_cut: tasks.is_none(),
            offer: Mutex::new(Offer { tile: None, branches: spare }),
            offered: AtomicBool::new(false),
            wanted: Padded(AtomicBool::new(tasks.is_none() && help == Help::Likely)),
            unfinished: AtomicUsize::new(count),
        }
    }

    /// Set while a thread is idle.
    pub fn wanted(&self) -> &AtomicBool {
        &self.wanted.0
    }

    /// Claims a tile, and replaces `stack` with the branches to test in it. It waits for an offer if need be. `None` once
    /// there will be no more.
    pub fn next(&self, thread: usize, stack: &mut Vec<Branch>) -> Option<Claim<'_>> {
        // The whole screen goes to the caller, in whose cache the frontier is.
        let mut tile = if thread == 0 || !self.may_cut { self.claim_unstarted(stack) } else { None };
        spin_until(|| {
            tile = tile.or_else(|| self.accept(stack));
            tile.is_some() || !self.may_cut || self.unfinished.load(Ordering::Acquire) == 0
        });
        tile.map(|tile| Claim { tile, _finished: CountDown(&self.unfinished) })
    }

    fn claim_unstarted(&self, stack: &mut Vec<Branch>) -> Option<Rect> {
        let number = Some(self.claimed.fetch_add(1, Ordering::Relaxed)).filter(|number| *number < self.count)?;
        let start = |number: usize| ((self.screen.x1 / GROUP + 1) as usize * number / self.count) as u32 * GROUP;
        let tile = Rect { x0: start(number), x1: (start(number + 1) - 1).min(self.screen.x1), ..self.screen };
        copy_overlapping(stack, self.frontier, tile);
        Some(tile)
    }

    fn accept(&self, stack: &mut Vec<Branch>) -> Option<Rect> {
        if !self.offered.load(Ordering::Relaxed) {
            if self.may_cut && !self.wanted().load(Ordering::Relaxed) {
                self.wanted().store(true, Ordering::Relaxed);
            }
            return None;
        }
        let mut offer = lock(&self.offer);
        let tile = offer.tile.take()?;
        stack.clone_from(offer.branches);
        self.offered.store(false, Ordering::Relaxed);
        self.wanted().store(false, Ordering::Relaxed);
        Some(tile)
    }

    /// Offers the right part of a tile, if that is still wanted and worth it. The thread that offers it may be the one
    /// to take it up again, so nothing waits for a helper that has gone.
    pub fn offer(&self, stack: &[Branch], tile: &mut Rect) {
        let mut offer = lock(&self.offer);
        if offer.tile.is_none()
            && self.wanted().load(Ordering::Relaxed)
            && let Some(columns) = best_cut(stack, *tile)
        {
            let given = Rect { x0: tile.x0 + columns as u32 * GROUP, ..*tile };
            tile.x1 = given.x0 - 1;
            copy_overlapping(offer.branches, stack, given);
            offer.tile = Some(given);
            self.unfinished.fetch_add(1, Ordering::Relaxed);
            self.offered.store(true, Ordering::Relaxed);
            self.wanted().store(false, Ordering::Relaxed);
        }
    }
}

fn copy_overlapping(copy: &mut Vec<Branch>, branches: &[Branch], tile: Rect) {
    copy.clear();
    copy.extend(branches.iter().filter(|branch| branch.rect.overlaps(tile)));
}

/// How many columns of groups hold about half of what is left to do in a tile.
fn best_cut(branches: &[Branch], tile: Rect) -> Option<usize> {
    let column = |x: u32| ((x - tile.x0) / GROUP) as usize;
    // By how much each column's cost exceeds that of the one before.
    let (mut steps, mut total) = ([0.0; (MAX_SIDE / GROUP) as usize + 1], 0.0);
    for Branch { rect, child, .. } in branches.iter().filter(|branch| branch.rect.overlaps(tile)) {
        let (first, last) = (column(rect.x0.max(tile.x0)), column(rect.x1.min(tile.x1)));
        let cost = if child.is_leaf() { PACKET_COST } else { NODE_COST };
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
