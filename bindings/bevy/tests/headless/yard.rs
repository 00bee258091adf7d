//! A camera that faces a wall, with a crate before the wall and one behind it.

use std::any::TypeId;

use bevy::camera::visibility::VisibleEntities;
use bevy::camera::{ScalingMode, Viewport};
use bevy::prelude::*;
use portcullis_bevy::{Occluder, OcclusionCamera, PortcullisDiagnosticsPlugin};

use crate::extended::Extended;

pub struct Yard {
    pub app: App,
    pub camera: Entity,
    pub wall: Entity,
    pub before: Entity,
    pub behind: Entity,
    pub wall_mesh: Handle<Mesh>,
    pub wall_material: Handle<StandardMaterial>,
}

impl Yard {
    /// The camera is at z = 10, and the wall is a square of one side at z = 0.
    pub fn new() -> Self {
        let mut app = crate::app::app((MaterialPlugin::<Extended>::default(), PortcullisDiagnosticsPlugin));
        let world = app.world_mut();
        let (wall_mesh, wall_material) = (world.add_asset(Rectangle::new(6.0, 6.0)), world.add_asset(Color::WHITE));
        let wall = world.spawn((Mesh3d(wall_mesh.clone()), MeshMaterial3d(wall_material.clone()), Occluder)).id();
        let camera =
            world.spawn((Camera3d::default(), OcclusionCamera::default(), Transform::from_xyz(0.0, 0.0, 10.0))).id();
        let [before, behind] = [3.0, -3.0].map(|z| crate_at(world, Vec3::Z * z)).map(|bundle| world.spawn(bundle).id());
        Self { app, camera, wall, before, behind, wall_mesh, wall_material }
    }

    pub fn world(&mut self) -> &mut World {
        self.app.world_mut()
    }

    pub fn entity(&mut self, entity: Entity) -> EntityWorldMut<'_> {
        self.world().entity_mut(entity)
    }

    pub fn spawn_crate(&mut self, place: Vec3) -> Entity {
        let bundle = crate_at(self.world(), place);
        self.world().spawn(bundle).id()
    }

    pub fn edit<A: Asset>(&mut self, handle: Handle<A>, edit: impl FnOnce(&mut A)) {
        edit(&mut self.world().resource_mut::<Assets<A>>().get_mut(&handle).unwrap());
    }

    /// Whether a camera drew an entity in the last frame.
    pub fn drew(&self, camera: Entity, entity: Entity) -> bool {
        self.app.world().get::<VisibleEntities>(camera).unwrap().get(TypeId::of::<Mesh3d>()).contains(&entity)
    }

    /// Runs one frame, and tells whether the crate behind the wall was culled.
    pub fn hides(&mut self) -> bool {
        self.app.update();
        assert!(self.drew(self.camera, self.before));
        !self.drew(self.camera, self.behind)
    }

    /// Makes each pixel one unit wide, on a screen of 16×16.
    pub fn use_large_pixels(&mut self) {
        let scaling_mode = ScalingMode::Fixed { width: 16.0, height: 16.0 };
        let mut camera = self.entity(self.camera);
        camera
            .insert(Projection::from(OrthographicProjection { scaling_mode, ..OrthographicProjection::default_3d() }));
        camera.get_mut::<Camera>().unwrap().viewport = Some(Viewport { physical_size: UVec2::splat(16), ..default() });
    }

    /// It lies between pixel centres, over the sample at 7/8 of a [large pixel](Self::use_large_pixels).
    pub fn spawn_cable(&mut self) -> Entity {
        let cable = self.spawn_crate(Vec3::new(5.875, 0.0, 0.0));
        self.entity(cable).get_mut::<Transform>().unwrap().scale = Vec3::new(0.1, 8.0, 0.1);
        cable
    }

    /// The wall must hide nothing from the very frame in which `entity` gets `bundle`, until it loses it.
    #[track_caller]
    pub fn assert_opened_by<B: Bundle>(&mut self, entity: Entity, bundle: B) {
        assert!(self.hides());
        self.entity(entity).insert(bundle);
        assert!(!self.hides());
        self.entity(entity).remove::<B>();
        assert!(self.hides());
    }
}

fn crate_at(world: &mut World, place: Vec3) -> impl Bundle + use<> {
    let material = MeshMaterial3d::<StandardMaterial>(world.add_asset(Color::BLACK));
    (Mesh3d(world.add_asset(Cuboid::default())), material, Transform::from_translation(place))
}
