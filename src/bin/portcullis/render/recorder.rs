//! Records draw lists into a pass, changing state only when it must.

use std::ops::Range;

use super::gpu_level::GpuLevel;
use super::pipelines::{Key, Pipelines, Technique};
use crate::level::viewpoint::Viewpoint;
use crate::level::{Alpha, Part};
use crate::stage::Stage;
use crate::stage::draws::{Draw, DrawLists};

pub struct Recorder<'a> {
    pass: wgpu::RenderPass<'a>,
    pipelines: &'a mut Pipelines,
    stage: &'a Stage,
    gpu_level: &'a GpuLevel,
    key: Option<Key>,
    material: usize,
    chunk: Option<usize>,
    /// The draw calls for meshes so far.
    pub calls: usize,
}

impl<'a> Recorder<'a> {
    pub fn new(
        mut pass: wgpu::RenderPass<'a>,
        pipelines: &'a mut Pipelines,
        stage: &'a Stage,
        gpu_level: &'a GpuLevel,
    ) -> Self {
        pass.set_bind_group(1, &gpu_level.materials[0], &[]);
        Self { pass, pipelines, stage, gpu_level, key: None, material: 0, chunk: None, calls: 0 }
    }

    /// Draws each part of the meshes with the technique that `choose` gives its alpha, if any.
    pub fn meshes(&mut self, draws: &[Draw], choose: impl Fn(Alpha) -> Option<Technique>) {
        let level = &self.stage.level;
        for draw in draws {
            for part in draw.parts(self.stage) {
                if let Some(technique) = choose(level.materials[part.material].alpha) {
                    self.part(draw, part, technique);
                }
            }
        }
    }

    /// Draws the blended parts one instance at a time, farthest first.
    pub fn blended(&mut self, lists: &DrawLists, draws: Range<usize>, view: &Viewpoint) {
        let (stage, level) = (self.stage, &self.stage.level);
        let mut queue = Vec::new();
        for draw in &lists.draws[draws] {
            let parts = draw.parts(stage).iter();
            for part in parts.filter(|part| level.materials[part.material].alpha == Alpha::Blend) {
                queue.extend(draw.instances.clone().map(|entry| {
                    let instance = lists.instance(entry);
                    let center = stage.transform(instance).transform_point3(stage.mesh(instance).bounds.center());
                    (center.as_dvec3().dot(view.forward()), Draw { instances: entry..entry + 1, ..*draw }, part)
                }));
            }
        }
        queue.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, draw, part) in queue {
            self.part(&draw, part, Technique::Blended);
        }
    }

    /// Draws vertices that the shader makes up.
    pub fn generated(&mut self, technique: Technique, vertices: u32, instances: Range<u32>) {
        self.set_pipeline(Key { technique, culled_face: None });
        self.pass.draw(0..vertices, instances);
    }

    fn part(&mut self, draw: &Draw, part: &Part, technique: Technique) {
        // Only these can leave pixels out, and an opaque material's cutoff lets all others through.
        let technique = match technique {
            Technique::Opaque if draw.fading => Technique::Cutout,
            Technique::Caster if draw.fading => Technique::CutoutCaster,
            _ => technique,
        };
        let batch = &self.stage.batches[draw.batch];
        let location = self.gpu_level.locations[batch.mesh];
        // Both sides cast shadows, so that light does not leak through a wall with no back.
        let two_sided = self.stage.level.materials[part.material].two_sided
            || matches!(technique, Technique::Caster | Technique::CutoutCaster);
        let back = if batch.mirrored { wgpu::Face::Front } else { wgpu::Face::Back };
        self.set_pipeline(Key { technique, culled_face: (!two_sided).then_some(back) });
        if self.material != part.material && technique != Technique::Caster {
            self.material = part.material;
            self.pass.set_bind_group(1, &self.gpu_level.materials[part.material], &[]);
        }
        if self.chunk.replace(location.chunk) != Some(location.chunk) {
            let chunk = &self.gpu_level.chunks[location.chunk];
            self.pass.set_vertex_buffer(1, chunk.vertices.slice(..));
            self.pass.set_index_buffer(chunk.indices.slice(..), wgpu::IndexFormat::Uint32);
        }
        self.pass.draw_indexed(location.indices(&part.indices), location.base_vertex, draw.instances.clone());
        self.calls += 1;
    }

    fn set_pipeline(&mut self, key: Key) {
        if self.key.replace(key) != Some(key) {
            self.pass.set_pipeline(self.pipelines.get(key));
        }
    }
}
