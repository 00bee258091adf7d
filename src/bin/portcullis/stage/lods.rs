//! A stage's levels of detail.
//!
//! An occluder holds its mesh's finest triangles, and would hide what a coarser level lets through. So it counts only
//! while its instance is drawn wholly at the finest.

use anyhow::Result;
use glam::DVec3;
use portcullis::{Camera, LodChooser, Lods};

use super::{Stage, masks};

/// An occluder keeps its finest made level until it is this many pixels across, however little the next would show.
const OCCLUDING_PIXELS: f32 = 48.0;

/// The instances that have both occluders and coarser levels.
#[derive(Default)]
pub struct Switched {
    all: Vec<u64>,
    /// Those whose occluders are enabled.
    enabled: Vec<u64>,
    /// Working space.
    wanted: Vec<u64>,
    chooser: LodChooser,
}

impl Stage {
    pub(super) fn enter_lods(&mut self) -> Result<()> {
        let mut switched = vec![0; self.instances.len().div_ceil(64)];
        // With the pipeline on, these are drawn a step on from where they were culled, perhaps at another level.
        let moving: Vec<_> = self.moving_instances().filter(|instance| self.is_occluder(*instance)).collect();
        for instance in 0..self.instances.len() {
            if !self.mesh(instance).coarser.is_empty() && !moving.contains(&instance) {
                self.scene.set_object_lods(self.objects[instance], Some(self.lods(instance)?))?;
                if self.is_occluder(instance) {
                    masks::set(&mut switched, instance);
                }
            }
        }
        switched.truncate(switched.iter().rposition(|word| *word != 0).map_or(0, |last| last + 1));
        self.switched = Switched { all: switched.clone(), enabled: switched, ..Switched::default() };
        Ok(())
    }

    fn lods(&self, instance: usize) -> Result<Lods> {
        let (mesh, axes) = (self.mesh(instance), self.transform(instance).matrix3.as_dmat3());
        if !mesh.least_sizes.is_empty() {
            return Ok(Lods::by_size(&mesh.least_sizes)?);
        }
        // An uneven scale can stretch an error more than it does the diagonal.
        let (size, scales) = (mesh.bounds.size().as_dvec3(), [0, 1, 2].map(|axis| axes.col(axis).length()).into());
        let stretch = (DVec3::max_element(scales) * size.length() / (size * scales).length()).min(1e6) as f32;
        let least = if self.is_occluder(instance) { OCCLUDING_PIXELS.recip() } else { 0.0 };
        let errors = mesh.coarser.iter().map(|coarser| (coarser.error * stretch).max(least));
        Ok(Lods::by_error(&Vec::from_iter([0.0].into_iter().chain(errors)))?)
    }

    /// Readies the occluders for a frame whose levels `camera` chooses, or that is drawn at the finest.
    pub fn fit_occluders(&mut self, camera: Option<Camera>) -> Result<()> {
        let Switched { all, enabled, wanted, chooser } = &mut self.switched;
        wanted.clone_from(all);
        if let Some(camera) = camera {
            wanted.fill(0);
            for pick in chooser.choose(&self.scene, &camera, all)?[0].iter().filter(|pick| pick.fade == 1.0) {
                masks::set(wanted, pick.index as usize);
            }
        }
        enabled.iter_mut().zip(&*wanted).for_each(|(changed, wanted)| *changed ^= wanted);
        for instance in masks::indices(enabled) {
            let first = self.occluders.partition_point(|occluder| occluder.instance < instance);
            for occluder in self.occluders[first..].iter().take_while(|occluder| occluder.instance == instance) {
                self.scene.set_occluder_enabled(occluder.id, masks::get(wanted, instance))?;
            }
        }
        std::mem::swap(enabled, wanted);
        Ok(())
    }
}
