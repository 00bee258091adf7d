//! The schedule of a search for a sun's shadow casters.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use glam::DVec3;

use super::history::{CUT_ANGLE, History};
use super::mask::Mask;
use super::params::FrameParams;
use super::pipeline::Pipeline;
use super::threads::{FrameHelpers, lock};
use super::usage::Usage;
use crate::kernel::objects::Occlusion;
use crate::kernel::occluders::Deadline;
use crate::kernel::shadows::{Candidate, Findings, MAX_CASCADES, SunCaster, SunCasterFinder};
use crate::simd::{Bits, dispatch};
use crate::world::bvh::{Child, TreeId};
use crate::world::bytes;

/// The caller opens the top of the trees alone until there are this many candidates for each helper to take from.
const CANDIDATES_PER_HELPER: usize = 24;

/// What a search is asked to do.
pub(crate) struct CasterQuery<'a> {
    pub finder: SunCasterFinder<'a>,
    /// The way that the light goes, of unit length.
    pub direction: DVec3,
    pub cascades: usize,
    /// The frame whose camera sees the shadows.
    pub params: &'a FrameParams,
    pub pipeline: &'a Pipeline,
    pub deadline: Option<&'a Deadline>,
}

/// The results and working memory, which every search uses again.
#[derive(Default)]
pub(crate) struct CasterSearch {
    /// The casters of each cascade.
    pub masks: [Mask; MAX_CASCADES],
    /// What the caller found at the top of the trees, and what each thread found below that.
    top: Findings,
    by_thread: Vec<Mutex<Findings>>,
    history: History,
    /// The sun's direction in the last search. What it remembers is of no use if that jumps.
    direction: DVec3,
    usage: Usage,
}

impl CasterSearch {
    pub fn heap_size(&self) -> usize {
        let threads = self.by_thread.iter().map(|findings| lock(findings).heap_size()).sum::<usize>();
        let masks = self.masks.iter().map(|mask| bytes(&mask.words)).sum::<usize>();
        self.top.heap_size() + bytes(&self.by_thread) + threads + masks + self.history.heap_size()
    }

    pub fn run(&mut self, query: &CasterQuery<'_>, helpers: &FrameHelpers<'_>, threads: usize) {
        let CasterQuery { finder, direction, cascades, params, .. } = query;
        let coherent = params.coherent && params.criteria.occlusion;
        if !coherent || self.direction.distance(*direction) > CUT_ANGLE {
            self.history.forget();
        }
        self.direction = *direction;
        self.history.begin(finder.objects, params.view.eye);
        self.search(query, helpers, threads);

        let masks = &mut self.masks[..*cascades];
        masks.iter_mut().for_each(|mask| mask.clear(finder.objects.slot_count()));
        let mut gather = |findings: &Findings| {
            for SunCaster { id, cascades } in &findings.casters {
                Bits((*cascades).into()).for_each(|cascade| masks[cascade].set(*id));
            }
        };
        gather(&self.top);
        self.by_thread.iter().for_each(|findings| gather(&lock(findings)));
        for id in finder.objects.uncullable_on(finder.layers) {
            masks.iter_mut().for_each(|mask| mask.set(id));
        }
        if coherent {
            self.history.end(finder.objects, masks);
        }
        self.trim(*cascades);
    }

    /// Gives back what recent searches have had no use for.
    fn trim(&mut self, cascades: usize) {
        let size = |mask: &Mask| size_of_val(&mask.words[..]) + mask.count * size_of::<SunCaster>();
        let used = self.masks[..cascades].iter().map(size).sum::<usize>() + self.history.used_size();
        if self.usage.note(used).is_some_and(|most| self.heap_size() > most) {
            self.top = Findings::default();
            self.by_thread = Vec::new();
            self.masks[cascades..].fill_with(Mask::default);
            self.masks.iter_mut().for_each(|mask| mask.words.shrink_to_fit());
            self.history.shrink();
        }
    }

    /// Leaves the casters in the findings.
    fn search(&mut self, query: &CasterQuery<'_>, helpers: &FrameHelpers<'_>, threads: usize) {
        let Self { top, by_thread, history, .. } = self;
        by_thread.resize_with(threads, Default::default);
        by_thread.iter().for_each(|findings| lock(findings).clear());
        top.clear();
        let cascades = ((1u32 << query.cascades) - 1) as u8;
        top.candidates.extend(TreeId::ALL.map(|tree| Candidate { tree, child: Child::node(0), cascades }));
        let open = |candidate, occlusion: Option<&mut Occlusion<'_>>, findings: &mut _| {
            dispatch!(query.params.level, simd => query.finder.open(simd, candidate, &history.carried, occlusion, findings));
        };

        let depth = query.pipeline.last_depth(query.params, query.deadline);
        // The caller goes breadth first until there is enough to share. Then each thread takes one candidate at a time,
        // and goes depth first below it.
        let mut opened = 0;
        depth.on_thread(0, |mut occlusion| {
            while (1..CANDIDATES_PER_HELPER * (threads - 1)).contains(&(top.candidates.len() - opened)) {
                open(top.candidates[opened], occlusion.as_deref_mut(), top);
                opened += 1;
            }
        });
        let next = AtomicUsize::new(opened);
        let take = || top.candidates.get(next.fetch_add(1, Ordering::Relaxed)).copied();
        helpers.share(&|thread| {
            // A thread that the frame did not have has no depth buffer.
            let findings = by_thread.get(thread).filter(|_| thread < query.pipeline.thread_count());
            let Some(mut findings) = findings.map(lock) else { return };
            depth.on_thread(thread, |mut occlusion| {
                while let Some(candidate) = findings.candidates.pop().or_else(take) {
                    open(candidate, occlusion.as_deref_mut(), &mut findings);
                }
            });
        });
    }
}
