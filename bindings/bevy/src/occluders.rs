//! The meshes that hide things, and from which cameras.

use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::{RenderLayers, VisibilityRange};
use bevy::ecs::entity::{EntityHashMap, EntityHashSet};
use bevy::ecs::query::QueryData;
use bevy::ecs::system::SystemParam;
use bevy::math::Affine3A;
use bevy::mesh::morph::MeshMorphWeights;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;
use portcullis::{OccluderId, Scene, Sides};

use crate::marking::{AssumeOpaque, Marked};
use crate::shapes::{self, Standard, columns};

/// The culler's last layer stands for occluders that are enabled or disabled for each camera in turn: those on a higher
/// layer than it has, and those with a `VisibilityRange`.
const BY_CAMERA: u32 = 1 << 31;

/// The culler's layers for a camera's.
pub(crate) fn layers_seen(layers: &RenderLayers) -> u32 {
    layers.bits().first().map_or(0, |bits| *bits as u32) | BY_CAMERA
}

#[derive(QueryData)]
pub(crate) struct Source {
    mesh: &'static Mesh3d,
    transform: &'static GlobalTransform,
    visibility: &'static InheritedVisibility,
    material: Option<&'static Standard>,
    assumed: Option<&'static AssumeOpaque>,
    layers: Option<&'static RenderLayers>,
    range: Option<&'static VisibilityRange>,
    aabb: Option<&'static Aabb>,
}

pub(crate) type OccluderQuery<'w, 's> =
    Query<'w, 's, Source, (With<Marked>, Without<SkinnedMesh>, Without<MeshMorphWeights>)>;

#[derive(SystemParam)]
pub(crate) struct OccluderSources<'w, 's> {
    query: OccluderQuery<'w, 's>,
    meshes: Res<'w, Assets<Mesh>>,
    materials: Res<'w, Assets<StandardMaterial>>,
    images: Res<'w, Assets<Image>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Shape {
    mesh: AssetId<Mesh>,
    sides: Sides,
}

#[derive(Clone, Copy)]
struct Placement {
    shape: Shape,
    transform: Affine3A,
    layers: u32,
}

struct Entry {
    id: OccluderId,
    placement: Placement,
}

#[derive(Default)]
pub(crate) struct Occluders {
    entries: EntityHashMap<Entry>,
    by_camera: EntityHashSet,
    /// `None` for a mesh that cannot occlude.
    prepared: HashMap<Shape, Option<portcullis::Mesh>>,
    /// The meshes that have changed since the last refresh.
    outdated: HashSet<AssetId<Mesh>>,
}

impl OccluderSources<'_, '_> {
    /// `None` if the entity hides nothing.
    fn placement(&self, entity: Entity) -> Option<Placement> {
        let source = self.query.get(entity).ok().filter(|source| source.visibility.get())?;
        let cull_mode = match (source.material, source.assumed) {
            (Some(material), _) => {
                self.materials.get(material).filter(|it| shapes::is_solid(it, &self.images))?.cull_mode
            }
            (None, Some(assumed)) => assumed.cull_mode(),
            (None, None) => {
                warn_once!("an Occluder without a StandardMaterial hides nothing unless it has AssumeOpaque");
                return None;
            }
        };
        let (transform, layers) = (source.transform.affine(), source.layers.unwrap_or_default());
        let sides = shapes::drawn_sides(cull_mode, transform.matrix3.determinant() < 0.0);
        let by_camera = source.range.is_some() || layers.iter().any(|layer| layer >= BY_CAMERA.ilog2() as usize);
        let layers = if by_camera { BY_CAMERA } else { layers_seen(layers) & !BY_CAMERA };
        Some(Placement { shape: Shape { mesh: source.mesh.id(), sides }, transform, layers })
    }
}

impl Occluders {
    /// The entities that use them must be refreshed too.
    pub fn forget_meshes(&mut self, meshes: &HashSet<AssetId<Mesh>>) {
        if !meshes.is_empty() {
            self.prepared.retain(|shape, _| !meshes.contains(&shape.mesh));
            self.outdated.extend(meshes);
        }
    }

    pub fn refresh(&mut self, scene: &mut Scene, stale: &[Entity], sources: &OccluderSources) {
        let mut new = Vec::new();
        for &entity in stale {
            let wanted = sources.placement(entity);
            if let Some(Entry { id, placement }) = self.entries.get_mut(&entity) {
                let can_stay = |wanted: &Placement| {
                    wanted.shape == placement.shape
                        && wanted.layers == placement.layers
                        && !self.outdated.contains(&wanted.shape.mesh)
                };
                if let Some(Placement { transform, .. }) = wanted.filter(can_stay)
                    && (transform == placement.transform || scene.move_occluder(*id, columns(transform)).is_ok())
                {
                    placement.transform = transform;
                    continue;
                }
                scene.remove_occluder(*id).expect("an entry's handle is live");
                self.entries.remove(&entity);
                self.by_camera.remove(&entity);
            }
            if let Some(placement) = wanted
                && let Some(mesh) = self.prepare(placement.shape, &sources.meshes)
            {
                new.push(Newcomer { entity, mesh, placement });
            }
        }
        self.outdated.clear();
        // One transform that is not finite refuses the whole batch. Such an entity hides nothing.
        if !new.is_empty() && self.add(scene, &new).is_err() {
            new.chunks(1).for_each(|one| _ = self.add(scene, one));
        }
    }

    fn prepare(&mut self, shape: Shape, meshes: &Assets<Mesh>) -> Option<portcullis::Mesh> {
        let mesh = meshes.get(shape.mesh)?;
        let warn = |error: &_| warn!("the mesh {} cannot occlude: {error}", shape.mesh);
        self.prepared.entry(shape).or_insert_with(|| shapes::prepare(mesh, shape.sides).inspect_err(warn).ok()).clone()
    }

    fn add(&mut self, scene: &mut Scene, new: &[Newcomer]) -> Result<(), portcullis::Error> {
        let ids = scene.add_occluders(new.iter().map(|new| (&new.mesh, columns(new.placement.transform))))?;
        for (&Newcomer { entity, placement, .. }, id) in new.iter().zip(ids) {
            scene.set_occluder_layers(id, placement.layers)?;
            self.entries.insert(entity, Entry { id, placement });
            self.by_camera.extend((placement.layers == BY_CAMERA).then_some(entity));
        }
        Ok(())
    }

    /// Enables those of the occluders that depend on the camera which this one draws whole.
    pub fn fit_to_camera(&self, scene: &mut Scene, eye: Vec3A, layers: &RenderLayers, query: &OccluderQuery) {
        for entity in &self.by_camera {
            let is_drawn = query.get(*entity).is_ok_and(|source| {
                layers.intersects(source.layers.unwrap_or_default()) && source.is_within_range(eye)
            });
            scene.set_occluder_enabled(self.entries[entity].id, is_drawn).expect("an entry's handle is live");
        }
    }
}

struct Newcomer {
    entity: Entity,
    mesh: portcullis::Mesh,
    placement: Placement,
}

impl SourceItem<'_, '_> {
    /// Within its margins a mesh is dithered, by the distance of its origin. Whether it is drawn at all may go by the
    /// centre of its box.
    fn is_within_range(&self, eye: Vec3A) -> bool {
        let Some(range) = self.range else { return true };
        let center = self.aabb.filter(|_| range.use_aabb).map_or(Vec3A::ZERO, |aabb| aabb.center);
        let distances =
            [Vec3A::ZERO, center].map(|point| self.transform.affine().transform_point3a(point).distance(eye));
        distances.iter().all(|distance| (range.start_margin.end..range.end_margin.start).contains(distance))
    }
}
