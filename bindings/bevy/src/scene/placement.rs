//! Decides whether an entity hides things, and how.

use bevy::camera::primitives::{Aabb, Sphere};
use bevy::camera::visibility::{NoCpuCulling, NoFrustumCulling, RenderLayers, VisibilityRange};
use bevy::ecs::archetype::Archetype;
use bevy::ecs::query::QueryData;
use bevy::ecs::system::SystemParam;
use bevy::math::Affine3A;
use bevy::mesh::morph::MeshMorphWeights;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::prelude::*;

use super::conditions::{Condition, Reach};
use crate::assets::{MaterialAssets, Materials, MeshFacts, Meshes, Shape, Standard, drawn_sides};
use crate::marking::{AssumeOpaque, Marks};

/// A mesh may reach out of its `Aabb` by this share of its size, since files round their bounds.
const BOUNDS_TOLERANCE: f32 = 1e-4;

#[derive(QueryData)]
pub(crate) struct OccluderSource {
    marks: &'static Marks,
    mesh: &'static Mesh3d,
    transform: &'static GlobalTransform,
    visibility: &'static InheritedVisibility,
    view_visibility: &'static ViewVisibility,
    material: Option<&'static Standard>,
    layers: Option<&'static RenderLayers>,
    range: Option<&'static VisibilityRange>,
    aabb: Option<&'static Aabb>,
    has_sphere: Has<Sphere>,
    skips_frustum: Has<NoFrustumCulling>,
    skips_lists: Has<NoCpuCulling>,
    archetype: &'static Archetype,
}

#[derive(SystemParam)]
pub(crate) struct OccluderSources<'w, 's> {
    query: Query<'w, 's, OccluderSource, (Without<SkinnedMesh>, Without<MeshMorphWeights>)>,
    assumptions: Query<'w, 's, &'static AssumeOpaque>,
    pub meshes: Res<'w, Assets<Mesh>>,
    materials: MaterialAssets<'w>,
}

/// How the render world draws an occluder.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Drawing {
    /// When it is among a camera's `VisibleEntities`.
    Listed,
    /// It has `NoCpuCulling`.
    Unlisted,
    /// It has no material, and stands in for something else.
    Never,
}

pub(super) struct Placement {
    pub shape: Shape,
    pub transform: Affine3A,
    pub drawing: Drawing,
    pub condition: Condition,
}

impl OccluderSources<'_, '_> {
    /// `None` if the entity hides nothing.
    pub(super) fn placement(
        &self,
        entity: Entity,
        meshes: &mut Meshes,
        materials: &mut Materials,
    ) -> Option<Placement> {
        let source = self.query.get(entity).ok().filter(|source| source.marks.occludes && source.visibility.get())?;
        let assumed = source.marks.vouched_by.and_then(|entity| self.assumptions.get(entity).ok());
        let is_custom = materials.has_custom(source.archetype);
        let (cull_mode, needs_deferred) = match (source.material, assumed) {
            // Bevy draws only one of two materials.
            (Some(_), _) if is_custom => return None,
            (Some(material), _) => {
                materials.solid(material.id(), &self.materials).map(|it| (it.cull_mode, it.is_deferred))?
            }
            (None, Some(assumed)) => (assumed.cull_mode(), false),
            (None, None) => {
                warn_once!("an Occluder without a StandardMaterial hides nothing unless it has AssumeOpaque");
                return None;
            }
        };
        let drawing = match (source.material.is_some() || is_custom, source.skips_lists) {
            (false, _) => Drawing::Never,
            (true, false) => Drawing::Listed,
            // Bevy finds this out only when it changes, and misses that while the entity is disabled.
            (true, true) if !source.view_visibility.get() => return None,
            (true, true) => Drawing::Unlisted,
        };
        let (mesh, transform) = (source.mesh.id(), source.transform.affine());
        let fingerprint = meshes.fingerprint(mesh, &self.meshes)?;
        let MeshFacts { bounds, reaches_gpu, .. } = meshes.facts(mesh, &self.meshes)?;
        if drawing != Drawing::Never && !(reaches_gpu && source.is_drawn_wherever_it_is(bounds?)) {
            return None;
        }
        let condition = Condition {
            layers: source.layers.unwrap_or_default().clone(),
            reach: source.reach(),
            needs_deferred,
            needs_unmirrored: source.material.is_none() && cull_mode.is_some(),
            needs_listing: drawing == Drawing::Listed && source.reaches_out_of_its_sphere(),
            is_suspended: false,
        };
        let sides = drawn_sides(cull_mode, transform.matrix3.determinant() < 0.0);
        Some(Placement { shape: Shape { mesh, fingerprint, sides }, transform, drawing, condition })
    }
}

impl OccluderSourceItem<'_, '_> {
    /// Whether what Bevy's frustum culling goes by holds all of its mesh's `bounds`.
    fn is_drawn_wherever_it_is(&self, bounds: Aabb) -> bool {
        let holds = |aabb: &Aabb| {
            let excess = (aabb.min() - bounds.min()).max(bounds.max() - aabb.max()).max_element();
            excess
                <= BOUNDS_TOLERANCE * 2.0 * bounds.half_extents.max_element()
                    + f32::EPSILON * bounds.center.abs().max_element()
        };
        self.skips_frustum || self.aabb.map_or(!self.has_sphere, holds)
    }

    /// Bevy first tests a sphere through one corner of the box. If the transform shears, other corners lie outside
    /// that.
    fn reaches_out_of_its_sphere(&self) -> bool {
        let Some(Aabb { half_extents, .. }) = self.aabb.filter(|_| !self.skips_frustum) else { return false };
        let radius = self.transform.radius_vec3a(*half_extents) * (1.0 + BOUNDS_TOLERANCE);
        Vec3A::AXES.iter().any(|axis| self.transform.radius_vec3a(half_extents * (1.0 - 2.0 * axis)) > radius)
    }

    fn reach(&self) -> Option<Reach> {
        let range = self.range?;
        let center = self.aabb.filter(|_| range.use_aabb).map_or(Vec3::ZERO, |aabb| aabb.center.into());
        Some(Reach {
            origin: self.transform.translation(),
            center: self.transform.transform_point(center),
            distances: range.start_margin.end..range.end_margin.start,
        })
    }
}
