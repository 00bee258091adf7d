//! The schedule of a search for shadow casters.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use fearless_simd::Level;

use super::crew::Shift;
use super::waiting::lock;
use super::{clear_mask, set_bits};
use crate::kernel::casters::{Candidate, Caster, Finder, Findings};
use crate::kernel::dispatch::dispatch;
use crate::kernel::shadow::MAX_CASCADES;
use crate::world::bytes;
use crate::world::index::Age;
use crate::world::lanes::Bits;
use crate::world::node::Child;

/// The caller opens the top of the trees alone until there are this many candidates for each helper to take from.
const CANDIDATES_PER_HELPER: usize = 24;

/// The casters of one cascade.
#[derive(Debug, Default)]
pub(crate) struct CasterMask {
    pub bits: Vec<u64>,
    pub count: usize,
}

/// The results and working memory, which every search uses again.
#[derive(Default)]
pub(crate) struct Shadows {
    pub masks: [CasterMask; MAX_CASCADES],
    top: Findings,
    by_thread: Vec<Mutex<Findings>>,
}

impl Shadows {
    pub fn heap_size(&self) -> usize {
        let size = |findings: &Findings| bytes(&findings.candidates) + bytes(&findings.casters);
        let threads =
            bytes(&self.by_thread) + self.by_thread.iter().map(|findings| size(&lock(findings))).sum::<usize>();
        size(&self.top) + threads + self.masks.iter().map(|mask| bytes(&mask.bits)).sum::<usize>()
    }

    pub fn run(&mut self, finder: &Finder<'_>, cascades: usize, level: Level, shift: &Shift<'_>, threads: usize) {
        let Self { masks, top, by_thread } = self;
        let open = |candidate, findings: &mut _| dispatch!(level, simd => finder.open(simd, candidate, findings));
        top.candidates.clear();
        top.candidates.extend(Age::ALL.map(|tree| Candidate {
            tree,
            child: Child::node(0),
            cascades: ((1u32 << cascades) - 1) as u8,
        }));
        let mut opened = 0;
        while (1..CANDIDATES_PER_HELPER * (threads - 1)).contains(&(top.candidates.len() - opened)) {
            open(top.candidates[opened], top);
            opened += 1;
        }

        by_thread.resize_with(threads, Default::default);
        let next = AtomicUsize::new(opened);
        shift.share(&|thread| {
            let Some(mut findings) = by_thread.get(thread).map(lock) else { return };
            let take = || top.candidates.get(next.fetch_add(1, Ordering::Relaxed)).copied();
            while let Some(candidate) = findings.candidates.pop().or_else(take) {
                open(candidate, &mut findings);
            }
        });

        for mask in &mut masks[..cascades] {
            clear_mask(&mut mask.bits, finder.objects.slot_count());
            mask.count = 0;
        }
        let mut gather = |findings: &mut Findings| {
            for Caster { id, cascades } in findings.casters.drain(..) {
                for cascade in Bits(cascades.into()) {
                    masks[cascade].count += set_bits(&mut masks[cascade].bits, [id as usize].into_iter());
                }
            }
        };
        gather(top);
        by_thread.iter().for_each(|findings| gather(&mut lock(findings)));
    }
}
