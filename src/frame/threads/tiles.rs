//! Shares the screen among threads, as tiles that are whole columns of groups.
//!
//! Unless a number of tasks is set, the caller starts with the whole screen as its tile. A thread that has nothing to
//! do says so, and one that has cuts its tile in two, and offers the rest. So no helper is counted on before it is
//! there, and a crowded part of the screen is cut as often as it needs.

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

/// A part of a tile that its thread has given up, and what is left to test there.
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
    /// Whether tiles are cut on demand, as they are unless a number of tasks is set.
    may_cut: bool,
    offer: Mutex<Offer<'a>>,
    /// Whether `offer` holds a tile, so that idle threads can wait without taking its lock.
    offered: AtomicBool,
    /// Whether a thread is idle.
    wanted: Padded<AtomicBool>,
    /// How many tiles are not done. Until that is 0, one of them may yet be cut.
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

    /// Claims a tile, and replaces `stack` with the branches to test in it. It waits for an offer if need be. `None`
    /// once there will be no more.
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
    // A branch's cost is spread evenly over its columns. So that this takes two writes however wide it is, the array
    // holds by how much each column's cost exceeds that of the one before.
    let mut steps = [0.0; (MAX_SIDE / GROUP) as usize + 1];
    let mut total = 0.0;
    for Branch { rect, child, .. } in branches.iter().filter(|branch| branch.rect.overlaps(tile)) {
        let (first, last) = (column(rect.x0.max(tile.x0)), column(rect.x1.min(tile.x1)));
        let cost = if child.is_leaf() { PACKET_COST } else { NODE_COST };
        let share = cost / (last + 1 - first) as f32;
        steps[first] += share;
        steps[last + 1] -= share;
        total += cost;
    }
    // Summing once gives each column's cost, and twice that of all to its left. The best cut has the largest smaller
    // side.
    let mut cost = 0.0;
    let mut left = 0.0f32;
    let mut spared = LEAST_SPARED;
    let mut best = None;
    for (columns, step) in (1..=column(tile.x1)).zip(steps) {
        cost += step;
        left += cost;
        if left.min(total - left) >= spared {
            spared = left.min(total - left);
            best = Some(columns);
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    const SCREEN: Rect = Rect { x0: 0, y0: 0, x1: 319, y1: 99 };

    /// Ten packets in each of some columns of groups.
    fn packets_in(columns: &[u32]) -> Vec<Branch> {
        let packet =
            |column: &u32| Branch::packet_for_tests(Rect { x0: column * GROUP, x1: column * GROUP + 9, ..SCREEN });
        columns.iter().flat_map(|column| [packet(column); 10]).collect()
    }

    #[test]
    fn a_cut_halves_the_work_and_not_the_width() {
        assert_eq!(best_cut(&packets_in(&[0, 1, 2, 9]), SCREEN), Some(2));
        assert_eq!(best_cut(&packets_in(&[0, 7, 8, 9]), SCREEN), Some(8));
    }

    #[test]
    fn too_little_work_and_a_single_column_are_not_cut() {
        assert_eq!(best_cut(&packets_in(&[0, 9])[8..12], SCREEN), None);
        assert_eq!(best_cut(&packets_in(&[4, 4, 4]), SCREEN), None);
    }

    #[test]
    fn an_offered_tile_has_the_rest_of_the_screen_and_its_branches() {
        let frontier = packets_in(&[0, 1, 8, 9]);
        let [mut spare, mut own, mut other] = [(); 3].map(|_| Vec::new());
        let tiles = Tiles::new(SCREEN, &frontier, &mut spare, None, Help::Likely);
        let mut first = tiles.next(0, &mut own).unwrap();
        tiles.offer(&own, &mut first.tile);
        let second = tiles.next(1, &mut other).unwrap();
        assert_eq!([first.tile.x0, first.tile.x1 + 1, second.tile.x1], [0, second.tile.x0, SCREEN.x1]);
        assert_eq!(other.len(), 20);
        drop([first, second]);
        assert!(tiles.next(1, &mut other).is_none());
    }
}
