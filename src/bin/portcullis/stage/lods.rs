//! A stage's levels of detail.
//!
//! One level's triangles would hide what another lets through, so an instance occludes with those of the level that is
//! drawn. While it fades between two of its author's levels, it hides nothing. Made levels differ by less than a pixel,
//! so an occluder changes between those with no fade.

use anyhow::Result;
use glam::DVec3;
use portcullis::{Camera, LodChooser, Lods, Pick};

use super::{Stage, masks};

/// The instances that have both occluders and coarser levels.
#[derive(Default)]
pub struct Switched {
    mask: Vec<u64>,
    /// By rising instance.
    instances: Vec<Switch>,
    chooser: LodChooser,
}

struct Switch {
    instance: usize,
    /// The level that it occludes with, and the one that it should.
    lod: Option<usize>,
    wanted: Option<usize>,
}

impl Stage {
    pub(super) fn enter_lods(&mut self) -> Result<()> {
        let mut mask = vec![0; self.instances.len().div_ceil(64)];
        // With the pipeline on, these are drawn a step on from where they were culled, perhaps at another level.
        let moving: Vec<_> = self.moving_instances().filter(|instance| self.is_occluder(*instance)).collect();
        for instance in 0..self.instances.len() {
            // A stand-in is not drawn at any level, and occludes at its finest.
            if !self.mesh(instance).coarser.is_empty() && !moving.contains(&instance) && self.role(instance).is_drawn()
            {
                self.scene.set_object_lods(self.objects[instance], Some(self.lods(instance)?))?;
                if self.is_occluder(instance) {
                    masks::set(&mut mask, instance);
                }
            }
        }
        mask.truncate(mask.iter().rposition(|word| *word != 0).map_or(0, |last| last + 1));
        let instances = masks::indices(&mask).map(|instance| Switch { instance, lod: Some(0), wanted: None }).collect();
        self.switched = Switched { mask, instances, chooser: LodChooser::new() };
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
        let errors = mesh.coarser.iter().map(|coarser| coarser.error * stretch);
        Ok(Lods::by_error(&Vec::from_iter([0.0].into_iter().chain(errors)))?)
    }

    /// A chooser's pick as it is drawn, if it is.
    #[inline]
    pub(super) fn as_drawn(&self, mut pick: Pick) -> Option<Pick> {
        let instance = pick.index as usize;
        if pick.fade != 1.0 && masks::get(&self.switched.mask, instance) && self.mesh(instance).least_sizes.is_empty() {
            pick.fade = (pick.fade > 0.0).then_some(1.0)?;
        }
        Some(pick)
    }

    /// Readies the occluders for a frame whose levels `camera` chooses, or that is drawn at the finest.
    pub(super) fn fit_occluders(&mut self, camera: Option<Camera>) -> Result<()> {
        let (mut instances, mut chooser) =
            (std::mem::take(&mut self.switched.instances), std::mem::take(&mut self.switched.chooser));
        let fitted = self.switch(&mut instances, &mut chooser, camera);
        (self.switched.instances, self.switched.chooser) = (instances, chooser);
        fitted
    }

    fn switch(&mut self, switches: &mut [Switch], chooser: &mut LodChooser, camera: Option<Camera>) -> Result<()> {
        switches.iter_mut().for_each(|switch| switch.wanted = camera.is_none().then_some(0));
        if let Some(camera) = camera {
            for (lod, picks) in chooser.choose(&self.scene, &camera, &self.switched.mask)?.iter().enumerate() {
                for pick in picks.iter().filter_map(|pick| self.as_drawn(*pick)).filter(|pick| pick.fade == 1.0) {
                    switches[switches.partition_point(|switch| switch.instance < pick.index as usize)].wanted =
                        Some(lod);
                }
            }
        }
        for Switch { instance, lod, wanted } in switches.iter_mut().filter(|switch| switch.lod != switch.wanted) {
            let first = self.occluders.partition_point(|occluder| occluder.instance < *instance);
            for occluder in self.occluders[first..].iter().take_while(|occluder| occluder.instance == *instance) {
                self.scene.set_occluder_enabled(occluder.id, Some(occluder.lod) == *wanted)?;
            }
            *lod = *wanted;
        }
        Ok(())
    }
}
