//! Walks the objects' trees for those that show in one tile.
//!
//! ```text
//! while there is a branch on the stack:
//!     if what has been drawn so far hides its rectangle:   drop it
//!     a node:     project its children, and push those in view, the nearest on top
//!     a packet:   test its objects, which draws the occluders that they need
//! ```
//!
//! Nodes draw nothing themselves, but the nearer objects mostly have. Dropping hidden nodes makes the castles, the
//! offices and the city 1.3 to 1.9 times as fast.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use fearless_simd::prelude::*;

use super::branch::{Branch, Placement};
use super::carried::Carried;
use super::occlusion::{Occlusion, Question};
use super::tester::{Criteria, Tester, Verdicts};
use crate::kernel::view::{Projected, Rect, too_small};
use crate::simd::{Bits, LANES, first, kernel};
use crate::world::bvh::{Index, Packet};

/// Some of the objects that have been found to show, so that another tile which they reach into need not test them. It
/// is a cache by the low bits of an id, and a miss only costs that test.
pub(crate) struct KnownVisible([AtomicU32; 512]);

impl KnownVisible {
    pub fn new() -> Self {
        Self([const { AtomicU32::new(u32::MAX) }; _])
    }

    #[inline(always)]
    fn add(&self, id: u32) {
        self.0[id as usize % self.0.len()].store(id, Ordering::Relaxed);
    }

    #[inline(always)]
    fn has(&self, id: u32) -> bool {
        self.0[id as usize % self.0.len()].load(Ordering::Relaxed) == id
    }
}

/// One thread at work on one tile.
pub(crate) struct Traverser<'a> {
    pub tester: &'a Tester<'a>,
    /// The same without occlusion, for when the time is up.
    pub late_tester: &'a Tester<'a>,
    pub objects: &'a Index,
    pub carried: &'a Carried,
    pub known: &'a KnownVisible,
    pub tile: Rect,
    /// `None` when occlusion culling is off.
    pub occlusion: Option<Occlusion<'a>>,
    /// What is left to test.
    pub stack: &'a mut Vec<Branch>,
    /// The ids of the objects that are kept. Other tiles may list them too.
    pub visible: &'a mut Vec<u32>,
}

impl Traverser<'_> {
    /// Works through the stack, and returns whether all is done. It stops early if `interrupt` is set, though not
    /// within its first `uninterrupted` steps.
    #[inline(never)]
    pub fn run<S: Simd>(&mut self, simd: S, interrupt: &AtomicBool, mut uninterrupted: usize) -> bool {
        kernel!(simd, {
            let mut verdicts = Verdicts::default();
            while uninterrupted != 0 || !interrupt.load(Ordering::Relaxed) {
                uninterrupted = uninterrupted.saturating_sub(1);
                if self.occlusion.as_mut().is_some_and(Occlusion::is_late) {
                    self.tester = self.late_tester;
                    self.occlusion = None;
                } else if self.occlusion.as_ref().is_some_and(Occlusion::is_pressed)
                    && self.stack.last().is_some_and(|branch| self.has_nodes_to_prove(branch))
                {
                    self.prove_nodes_first(simd);
                }
                let Some(branch) = self.stack.pop() else { return true };
                // The branch is fetched while its rectangle is tested, and the next one while it is opened.
                self.objects.trees[branch.tree].prefetch(simd, branch.child);
                if self.may_show(simd, &branch) {
                    if let Some(next) = self.stack.last() {
                        self.objects.trees[next.tree].prefetch(simd, next.child);
                    }
                    self.open(simd, branch, &mut verdicts);
                }
            }
            false
        })
    }

    #[inline(always)]
    fn has_nodes_to_prove(&self, branch: &Branch) -> bool {
        !branch.child.is_leaf() && !self.needs_no_test(branch)
    }

    /// Spends what is left of a frame's time on what hides most. Until that is up, it replaces the nodes on the stack
    /// with those of their packets that show.
    ///
    /// As a rule, occluders are drawn only for objects, and a node is tested against what happens to be there. That is
    /// quickest in the end, but clears one part of the view after another. Here a node is proved as an object would be,
    /// which costs as much and may hide thousands. The result is the same if the frame finishes after all.
    #[cold]
    #[inline(never)]
    fn prove_nodes_first<S: Simd>(&mut self, simd: S) {
        kernel!(simd, {
            let mut projected = Projected::default();
            // The stack serves as a queue, so the largest nodes come first. Those before `kept` stay on it, and those
            // from there to `next` are done with.
            let mut kept = 0;
            let mut next = 0;
            while next < self.stack.len() && !self.occlusion.as_mut().is_none_or(Occlusion::is_late) {
                let count = LANES.min(self.stack.len() - next);
                let mut provable = 0;
                projected.clear();
                for (lane, branch) in self.stack[next..][..count].iter().enumerate() {
                    projected.rects.set(lane, branch.rect);
                    projected.keys[lane] = branch.key.into();
                    provable |= u64::from(self.may_hide(branch)) << lane;
                }
                let Some(occlusion) = &mut self.occlusion else { break };
                let hidden = provable & !occlusion.showing(simd, &projected, provable, Question::Which);
                for lane in Bits(first(count) & !hidden) {
                    let branch = self.stack[next + lane];
                    if self.has_nodes_to_prove(&branch) {
                        self.tester.open_node(simd, &branch, self.objects, &mut projected, self.stack);
                    } else {
                        self.stack[kept] = branch;
                        kept += 1;
                    }
                }
                next += count;
            }
            self.stack.drain(kept..next);
        })
    }

    /// Whether all below a branch is kept, but for its layers and its size.
    #[inline(always)]
    fn needs_no_test(&self, branch: &Branch) -> bool {
        let Criteria { frustum, occlusion, .. } = self.tester.criteria;
        match branch.placement {
            Placement::Outside => true,
            Placement::Partly => !occlusion && !frustum,
            Placement::Inside => !occlusion,
        }
    }

    /// Whether nothing below a branch is kept if its rectangle is hidden. Without frustum culling, it may also hold
    /// objects that are off screen.
    #[inline(always)]
    fn may_hide(&self, branch: &Branch) -> bool {
        (self.tester.criteria.frustum || branch.placement == Placement::Inside)
            && !self.carried.marks(branch.tree, branch.child).any()
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn may_show<S: Simd>(&mut self, simd: S, branch: &Branch) -> bool {
        let may_hide = self.may_hide(branch);
        match &mut self.occlusion {
            Some(occlusion) if may_hide => !occlusion.already_hides(simd, branch.rect, branch.key),
            _ => branch.rect.overlaps(self.tile),
        }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn open<S: Simd>(&mut self, simd: S, branch: Branch, verdicts: &mut Verdicts) {
        let tree = &self.objects.trees[branch.tree];
        let needs_no_test = self.needs_no_test(&branch);
        let Tester { view, space, criteria } = self.tester;
        if branch.child.is_leaf() {
            let packet = &tree.packets[branch.child.index()];
            let lanes = packet.lanes_on(simd, view.layers);
            let carried = self.carried.marks(branch.tree, branch.child).lanes(simd, 0);
            let kept = if needs_no_test || (branch.placement == Placement::Inside && lanes & !carried == 0) {
                lanes & !too_small(simd, view, space, packet.obbs(), criteria.threshold)
            } else {
                self.test_packet(simd, branch, lanes, carried, verdicts)
            };
            if kept != 0 {
                append(self.visible, packet, kept);
            }
        } else if needs_no_test {
            let node = &tree.nodes[branch.child.index()];
            let lanes = Bits(self.tester.lanes_of(simd, node)).rev();
            self.stack.extend(lanes.map(|lane| Branch { child: node.children[lane], ..branch }));
        } else {
            self.tester.open_node(simd, &branch, self.objects, &mut verdicts.projected, self.stack);
        }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn test_packet<S: Simd>(
        &mut self,
        simd: S,
        branch: Branch,
        lanes: u64,
        carried: u64,
        verdicts: &mut Verdicts,
    ) -> u64 {
        let packet = &self.objects.trees[branch.tree].packets[branch.child.index()];
        self.tester.test_without_occluders(simd, packet, lanes, verdicts);
        let Some(occlusion) = &mut self.occlusion else { return verdicts.kept };
        let rects = &verdicts.projected.rects;
        let kept = verdicts.kept | verdicts.undecided & carried;
        let mut here = verdicts.undecided & !carried & rects.overlapping(simd, self.tile);
        // An object that reaches out of the tile is kept if any tile finds that it shows.
        let straddling = here & rects.leaving(simd, self.tile);
        for lane in Bits(straddling) {
            here ^= u64::from(self.known.has(packet.ids[lane])) << lane;
        }
        if here == 0 {
            return kept;
        }
        let showing = self.tester.showing(simd, packet, &verdicts.projected, here, occlusion);
        Bits(showing & straddling).for_each(|lane| self.known.add(packet.ids[lane]));
        kept | showing
    }
}

/// Adds the ids in some lanes of a packet.
#[inline(always)]
fn append(visible: &mut Vec<u32>, packet: &Packet, lanes: u64) {
    // Every id is written and only the kept ones are counted, which takes no branch.
    let start = visible.len();
    visible.extend_from_slice(&[0; LANES]);
    let added = &mut visible[start..][..LANES];
    let mut count = 0;
    for lane in 0..LANES {
        added[count % LANES] = packet.ids[lane];
        count += (lanes >> lane & 1) as usize;
    }
    visible.truncate(start + count);
}
