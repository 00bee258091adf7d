//! Walks the objects' trees for those that show in one tile. A node that is outside, too small or hidden settles all
//! below it; so does one that is inside, when there is nothing else to test.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use fearless_simd::prelude::*;

use super::branch::{Branch, Placement};
use super::carried::Carried;
use super::occlusion::{Occlusion, Question};
use super::tester::{Criteria, Sifted, Tester};
use crate::kernel::view::{Projected, Rect, too_small};
use crate::simd::{Bits, LANES, first, kernel};
use crate::world::bvh::{Index, Packet};

/// Some of the objects that have been found to show, which other tiles need not then go on with.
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
    /// within its first `patience` steps.
    #[inline(never)]
    pub fn run<S: Simd>(&mut self, simd: S, interrupt: &AtomicBool, mut patience: usize) -> bool {
        kernel!(simd, {
            let mut sifted = Sifted::default();
            while patience != 0 || !interrupt.load(Ordering::Relaxed) {
                patience = patience.saturating_sub(1);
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
                    self.open(simd, branch, &mut sifted);
                }
            }
            false
        })
    }

    #[inline(always)]
    fn has_nodes_to_prove(&self, branch: &Branch) -> bool {
        !branch.child.is_leaf() && !self.is_settled(branch)
    }

    /// Spends what is left of a frame's time on what hides most. Until that is up, it replaces the nodes on the stack with
    /// those of their packets that show.
    ///
    /// As a rule, occluders are drawn only for objects, and a node is tested against what happens to be there. That is
    /// quickest in the end, but clears one part of the view after another. Here a node is proved as an object would be, which
    /// costs as much and may hide thousands. The result is the same if the frame finishes after all.
    #[cold]
    #[inline(never)]
    fn prove_nodes_first<S: Simd>(&mut self, simd: S) {
        kernel!(simd, {
            let mut projected = Projected::default();
            // The stack serves as a queue, so the largest nodes come first. Those before `kept` stay on it, and those from
            // there to `next` are done with.
            let (mut kept, mut next) = (0, 0);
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
    fn is_settled(&self, branch: &Branch) -> bool {
        let Criteria { frustum, occlusion, .. } = self.tester.criteria;
        match branch.placement {
            Placement::Outside => true,
            Placement::Partly => !occlusion && !frustum,
            Placement::Inside => !occlusion,
        }
    }

    /// Whether nothing below a branch is kept if its rectangle is hidden. Without frustum culling, it may also hold objects
    /// that are off screen.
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
    fn open<S: Simd>(&mut self, simd: S, branch: Branch, sifted: &mut Sifted) {
        let (tree, settled) = (&self.objects.trees[branch.tree], self.is_settled(&branch));
        let Tester { view, space, criteria } = self.tester;
        if branch.child.is_leaf() {
            let packet = &tree.packets[branch.child.index()];
            let lanes = packet.lanes_on(simd, view.layers);
            let carried = self.carried.marks(branch.tree, branch.child).lanes(simd, 0);
            let kept = if settled || (branch.placement == Placement::Inside && lanes & !carried == 0) {
                lanes & !too_small(simd, view, space, packet.obbs(), criteria.threshold)
            } else {
                self.test_packet(simd, branch, lanes, carried, sifted)
            };
            if kept != 0 {
                append(self.visible, packet, kept);
            }
        } else if settled {
            let node = &tree.nodes[branch.child.index()];
            let lanes = Bits(self.tester.lanes_of(simd, node)).rev();
            self.stack.extend(lanes.map(|lane| Branch { child: node.children[lane], ..branch }));
        } else {
            self.tester.open_node(simd, &branch, self.objects, &mut sifted.projected, self.stack);
        }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn test_packet<S: Simd>(&mut self, simd: S, branch: Branch, lanes: u64, carried: u64, sifted: &mut Sifted) -> u64 {
        let packet = &self.objects.trees[branch.tree].packets[branch.child.index()];
        self.tester.sift_into(simd, packet, lanes, sifted);
        let Some(occlusion) = &mut self.occlusion else { return sifted.kept };
        let (rects, kept) = (&sifted.projected.rects, sifted.kept | sifted.undecided & carried);
        let mut here = sifted.undecided & !carried & rects.overlapping(simd, self.tile);
        let straddling = here & rects.leaving(simd, self.tile);
        for lane in Bits(straddling) {
            here ^= u64::from(self.known.has(packet.ids[lane])) << lane;
        }
        if here == 0 {
            return kept;
        }
        let showing = self.tester.showing(simd, packet, &sifted.projected, here, occlusion);
        Bits(showing & straddling).for_each(|lane| self.known.add(packet.ids[lane]));
        kept | showing
    }
}

#[inline(always)]
fn append(visible: &mut Vec<u32>, packet: &Packet, lanes: u64) {
    // Every id is written and only the kept ones are counted, which takes no branch.
    let start = visible.len();
    visible.extend_from_slice(&[0; LANES]);
    let (added, mut count) = (&mut visible[start..][..LANES], 0);
    for lane in 0..LANES {
        added[count % LANES] = packet.ids[lane];
        count += (lanes >> lane & 1) as usize;
    }
    visible.truncate(start + count);
}
