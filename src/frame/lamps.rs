//! The schedule of a search for a lamp's shadow casters. It is short, so one thread does it all.

use super::last_depth::LastDepth;
use super::mask::Mask;
use super::params::FrameParams;
use crate::kernel::objects::{Criteria, Occlusion, Tester};
use crate::kernel::shadows::{CUBE_FACES, Lamp, LampCaster, LampCasterFinder, LampParams};
use crate::kernel::view::{Rect, Space};
use crate::simd::{Bits, dispatch};
use crate::world::bvh::{Child, Entry, Index, Packet, TreeId};
use crate::world::{Obb, bytes};

/// What a search is asked to do.
pub(crate) struct LampQuery<'a> {
    pub lamp: LampParams,
    /// Two boxes, each of which holds all that it lights.
    pub volumes: [Obb; 2],
    pub layers: u32,
    pub objects: &'a Index,
    /// The frame whose camera sees the shadows, and a mask of objects that it keeps.
    pub params: &'a FrameParams,
    pub visible: &'a [u64],
}

/// The results and working memory, which every search uses again.
#[derive(Default)]
pub(crate) struct LampSearch {
    pub is_visible: bool,
    /// The casters, and those for each face of a cube map.
    pub all: Mask,
    pub faces: [Mask; CUBE_FACES],
    casters: Vec<LampCaster>,
    stack: Vec<Child>,
}

impl LampSearch {
    pub fn heap_size(&self) -> usize {
        let masks = self.faces.iter().chain([&self.all]).map(|mask| bytes(&mask.words)).sum::<usize>();
        masks + bytes(&self.casters) + bytes(&self.stack)
    }

    pub fn run(&mut self, query: &LampQuery<'_>, depth: &LastDepth<'_>) {
        // A frame has hundreds of lamps, each with few casters, so only their words are cleared.
        for mask in self.faces.iter_mut().chain([&mut self.all]) {
            mask.clear_sparse(query.objects.slot_count(), self.casters.iter().map(|caster| caster.id));
        }
        self.casters.clear();
        self.is_visible = depth.on_thread(0, |mut occlusion| {
            let Some(rect) = lit_rect(query, occlusion.as_deref_mut()) else { return false };
            let FrameParams { view, level, .. } = query.params;
            let finder = LampCasterFinder {
                lamp: Lamp::new(view, query.lamp, rect),
                space: Space::new(&view.world_to_view, view.origin),
                layers: query.layers,
                visible: query.visible,
            };
            for tree in TreeId::ALL.map(|tree| &query.objects.trees[tree]).into_iter().filter(|tree| !tree.is_empty()) {
                let occlusion = occlusion.as_deref_mut();
                dispatch!(*level, simd => finder.search(simd, tree, occlusion, &mut self.stack, &mut self.casters));
            }
            let faces = (1 << CUBE_FACES) - 1;
            self.casters.extend(query.objects.uncullable_on(query.layers).map(|id| LampCaster { id, faces }));
            true
        });
        for LampCaster { id, faces } in &self.casters {
            self.all.set(*id);
            Bits((*faces).into()).for_each(|face| self.faces[face].set(*id));
        }
    }
}

/// The pixels that a lamp may light, if both its volumes show. It counts however small or thin they are.
fn lit_rect(query: &LampQuery<'_>, mut occlusion: Option<&mut Occlusion<'_>>) -> Option<Rect> {
    let mut view = query.params.view.clone();
    view.keep_thin = true;
    let mut rect = Rect::of_size(view.size);
    for volume in query.volumes {
        let occlusion = occlusion.as_deref_mut().and_then(Occlusion::unless_late);
        let tester = Tester::new(&view, Criteria { frustum: true, occlusion: occlusion.is_some(), threshold: 0.0 });
        let mut packet = Packet::default();
        packet.set_entry(0, &Entry::new(volume, 0));
        let verdicts = dispatch!(query.params.level, simd => tester.test(simd, &packet, 0, occlusion));
        rect =
            Some(rect.within(verdicts.projected.rects.get(0))).filter(|rect| verdicts.kept != 0 && !rect.is_empty())?;
    }
    Some(rect)
}
