//! Tests a packet of objects against the frustum, the size threshold and the occluders.

use fearless_simd::prelude::*;

use super::occlusion::{Occlusion, Question};
use super::slices::slices_hidden;
use crate::kernel::view::{
    Padding, Projected, Space, View, project_obbs, radii_squared, too_large_to_prove, too_small,
};
use crate::simd::{Bits, kernel, parts};
use crate::world::bvh::Packet;

/// What objects are culled for.
#[derive(Clone, Copy)]
pub(crate) struct Criteria {
    pub frustum: bool,
    pub occlusion: bool,
    /// The size below which they are too small.
    pub threshold: f32,
}

pub(crate) struct Tester<'a> {
    pub view: &'a View,
    pub space: Space,
    pub criteria: Criteria,
}

/// The boxes of a packet before the occluders are asked. The sets are disjoint.
#[derive(Default)]
pub(crate) struct Sifted {
    pub projected: Projected,
    pub small: u64,
    pub kept: u64,
    pub undecided: u64,
}

impl<'a> Tester<'a> {
    pub fn new(view: &'a View, criteria: Criteria) -> Self {
        Self { view, space: Space::new(&view.world_to_view, view.origin), criteria }
    }

    /// Applies the frustum and the threshold to some lanes.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn sift_into<S: Simd>(&self, simd: S, packet: &Packet, lanes: u64, sifted: &mut Sifted) {
        let (Criteria { frustum, occlusion, threshold }, projected) = (self.criteria, &mut sifted.projected);
        project_obbs(simd, self.view, &self.space, packet.obbs(), lanes, Padding::OBJECT, projected);
        let present = if frustum { projected.touching } else { lanes };
        sifted.small = present & too_small(simd, self.view, &self.space, packet.obbs(), threshold);
        let tested = if occlusion { projected.touching } else { 0 };
        sifted.kept = present & !sifted.small & !tested;
        sifted.undecided = tested & !sifted.small & projected.sampled;
        if self.view.tolerances.max_proved_radius.is_finite() {
            for part in parts(simd, sifted.undecided) {
                let radii = radii_squared(part, packet.obbs());
                sifted.kept |=
                    sifted.undecided & too_large_to_prove(part, self.view, radii, projected.depth.part(part));
            }
            sifted.undecided &= !sifted.kept;
        }
    }

    /// Applies all the criteria to a packet, and leaves nothing undecided. The `points` stand for such things as a light or
    /// a name tag, and are neither too small nor too thin.
    #[inline(never)]
    pub fn test<S: Simd>(
        &self,
        simd: S,
        packet: &Packet,
        points: u64,
        occlusion: Option<&mut Occlusion<'_>>,
    ) -> Sifted {
        kernel!(simd, {
            let mut sifted = Sifted::default();
            self.sift_into(simd, packet, packet.used(), &mut sifted);
            let points = points & (sifted.small | sifted.projected.touching) & !sifted.kept;
            let tested = if self.criteria.occlusion { points & sifted.projected.touching } else { 0 };
            sifted.small &= !points;
            sifted.kept |= points & !tested;
            sifted.undecided |= tested;
            sifted.projected.sampled |= tested;
            // A point needs no slices.
            sifted.projected.crossing &= !points;
            if let Some(occlusion) = occlusion {
                sifted.kept |=
                    self.showing(simd, packet, &sifted.projected, std::mem::take(&mut sifted.undecided), occlusion);
            }
            sifted
        })
    }

    /// Those of `lanes` that show in the tile.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn showing<S: Simd>(
        &self,
        simd: S,
        packet: &Packet,
        projected: &Projected,
        lanes: u64,
        occlusion: &mut Occlusion<'_>,
    ) -> u64 {
        let mut showing =
            occlusion.showing(simd, projected, lanes & !projected.crossing, Question::WhichObjects(packet.obbs()));
        for lane in Bits(lanes & projected.crossing) {
            let obb = packet.obbs().get(lane);
            // Nothing can hide a box that holds the eye. Seeing that first makes Pandora 1.35 times as fast.
            let shows = self.view.is_inside(&obb) || !slices_hidden(simd, &self.space, obb, occlusion);
            showing |= u64::from(shows) << lane;
        }
        showing
    }
}
