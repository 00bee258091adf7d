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
    /// The size below which an object is too small.
    pub threshold: f32,
}

/// A view, and the rules that it tests objects by.
pub(crate) struct Tester<'a> {
    pub view: &'a View,
    /// From the world to view space.
    pub space: Space,
    pub criteria: Criteria,
}

/// What is known of the boxes of a packet. A lane is in at most one of the sets, and one that is in none is culled.
#[derive(Default)]
pub(crate) struct Verdicts {
    pub projected: Projected,
    /// Those that the size threshold culls.
    pub small: u64,
    pub kept: u64,
    /// Those that the occluders must decide.
    pub undecided: u64,
}

impl<'a> Tester<'a> {
    pub fn new(view: &'a View, criteria: Criteria) -> Self {
        Self { view, space: Space::new(&view.world_to_view, view.origin), criteria }
    }

    /// Applies the frustum and the threshold to some lanes.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn test_without_occluders<S: Simd>(
        &self,
        simd: S,
        packet: &Packet,
        lanes: u64,
        verdicts: &mut Verdicts,
    ) {
        let Criteria { frustum, occlusion, threshold } = self.criteria;
        let projected = &mut verdicts.projected;
        project_obbs(simd, self.view, &self.space, packet.obbs(), lanes, Padding::OBJECT, projected);
        let present = if frustum { projected.touching } else { lanes };
        verdicts.small = present & too_small(simd, self.view, &self.space, packet.obbs(), threshold);
        let tested = if occlusion { projected.touching } else { 0 };
        verdicts.kept = present & !verdicts.small & !tested;
        verdicts.undecided = tested & !verdicts.small & projected.sampled;
        if self.view.tolerances.max_proved_radius.is_finite() {
            for part in parts(simd, verdicts.undecided) {
                let radii = radii_squared(part, packet.obbs());
                verdicts.kept |=
                    verdicts.undecided & too_large_to_prove(part, self.view, radii, projected.depth.part(part));
            }
            verdicts.undecided &= !verdicts.kept;
        }
    }

    /// Applies all the criteria to a packet, and leaves nothing undecided. The `points` stand for such things as a
    /// light or a name tag, and are neither too small nor too thin.
    #[inline(never)]
    pub fn test<S: Simd>(
        &self,
        simd: S,
        packet: &Packet,
        points: u64,
        occlusion: Option<&mut Occlusion<'_>>,
    ) -> Verdicts {
        kernel!(simd, {
            let mut verdicts = Verdicts::default();
            self.test_without_occluders(simd, packet, packet.used(), &mut verdicts);
            // Points that the threshold or the pixel grid would have culled are put back.
            let points = points & (verdicts.small | verdicts.projected.touching) & !verdicts.kept;
            let tested = if self.criteria.occlusion { points & verdicts.projected.touching } else { 0 };
            verdicts.small &= !points;
            verdicts.kept |= points & !tested;
            verdicts.undecided |= tested;
            verdicts.projected.sampled |= tested;
            // A point needs no slices.
            verdicts.projected.crossing &= !points;
            if let Some(occlusion) = occlusion {
                verdicts.kept |=
                    self.showing(simd, packet, &verdicts.projected, std::mem::take(&mut verdicts.undecided), occlusion);
            }
            verdicts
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
