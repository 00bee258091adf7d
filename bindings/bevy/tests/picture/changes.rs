//! Changes that only the render world knows the effect of. In each, a red crate that a wall has hidden comes to show,
//! and the very first frame must be the same with culling as without.

use bevy::asset::RenderAssetUsages;
use bevy::camera::visibility::NoCpuCulling;
use bevy::camera::{MainPassResolutionOverride, RenderTarget};
use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::ecs::entity_disabling::Disabled;
use bevy::prelude::*;
use bevy::render::RenderApp;
use bevy::render::render_asset::RenderAssetBytesPerFrame;
use bevy::render::render_resource::AsBindGroup;
use bevy::render::sync_world::RenderEntity;
use bevy::render::view::RenderVisibleEntities;
use bevy::shader::ShaderRef;
use portcullis_bevy::{AssumeOpaque, OccludedEntities, Occluder, OcclusionCamera};

use crate::extended::{Extended, extended};
use crate::studio::{MISSING_SHADER, Studio};

type Standard = MeshMaterial3d<StandardMaterial>;

/// Its pipeline is never ready.
#[derive(Asset, AsBindGroup, Clone, TypePath)]
struct Unfinished {}

impl Material for Unfinished {
    fn fragment_shader() -> ShaderRef {
        ShaderRef::Handle(MISSING_SHADER)
    }
}

#[derive(Clone, Copy)]
struct Yard {
    camera: Entity,
    wall: Entity,
    behind: Entity,
}

type Step = fn(&mut App, Yard);

struct Case {
    name: &'static str,
    set_up: Step,
    change: Step,
}

fn unlit(color: Srgba) -> StandardMaterial {
    StandardMaterial { base_color: color.into(), unlit: true, ..default() }
}

fn spawn_yard(studio: &mut Studio, enabled: bool) -> Yard {
    let world = studio.app.world_mut();
    let mut spawn = |mesh: Mesh, color, z| {
        let (mesh, material) = (Mesh3d(world.add_asset(mesh)), world.add_asset::<StandardMaterial>(unlit(color)));
        world.spawn((mesh, MeshMaterial3d(material), Transform::from_xyz(0.0, 0.0, z))).id()
    };
    let wall = spawn(Rectangle::new(6.0, 6.0).into(), Srgba::GREEN, 0.0);
    let behind = spawn(Cuboid::from_length(2.0).into(), Srgba::RED, -3.0);
    world.entity_mut(wall).insert((Occluder, AssumeOpaque::FRONT));
    let camera = (Camera3d::default(), OcclusionCamera { enabled, ..default() }, Tonemapping::None, Msaa::Off);
    let camera =
        world.spawn((camera, RenderTarget::from(studio.target.clone()), Transform::from_xyz(0.0, 0.0, 10.0))).id();
    Yard { camera, wall, behind }
}

fn extend(app: &mut App, entity: Entity, base: StandardMaterial) {
    let material = extended(app.world_mut(), base);
    app.world_mut().entity_mut(entity).remove::<Standard>().insert(material);
}

fn set_extended_bias(app: &mut App, entity: Entity, depth_bias: f32) {
    let material = app.world().get::<MeshMaterial3d<Extended>>(entity).unwrap().id();
    app.world_mut().resource_mut::<Assets<Extended>>().get_mut(material).unwrap().base.depth_bias = depth_bias;
}

/// Has the pipeline for a depth bias compiled, on an entity that draws nothing.
fn spawn_biased(app: &mut App, base: StandardMaterial) {
    let mesh = Mesh3d(app.world_mut().add_asset(Cuboid::from_length(1e-3)));
    let entity = app.world_mut().spawn((mesh, Transform::from_xyz(3.9, 3.9, 0.0))).id();
    extend(app, entity, base);
}

fn unfinish_wall(app: &mut App, yard: Yard) {
    let material = MeshMaterial3d::<Unfinished>(app.world_mut().add_asset(Unfinished {}));
    app.world_mut().entity_mut(yard.wall).remove::<Standard>().insert(material);
}

const CASES: [Case; 9] = [
    Case {
        name: "a pipeline that only the hidden crate needs",
        set_up: |app, yard| {
            let material = app.world_mut().add_asset(StandardMaterial { cull_mode: None, ..unlit(Srgba::RED) });
            app.world_mut().entity_mut(yard.behind).insert(MeshMaterial3d::<StandardMaterial>(material));
        },
        change: |app, yard| app.world_mut().get_mut::<Transform>(yard.wall).unwrap().translation.x = 6.0,
    },
    Case { name: "a wall whose pipeline is not ready", set_up: |_, _| {}, change: unfinish_wall },
    Case {
        name: "the same without CPU culling",
        set_up: |app, yard| _ = app.world_mut().entity_mut(yard.wall).insert(NoCpuCulling),
        change: unfinish_wall,
    },
    Case {
        name: "a wall that lost its CPU culling while it was disabled",
        set_up: |_, _| {},
        change: |app, yard| {
            app.world_mut().entity_mut(yard.wall).insert(Disabled);
            app.update();
            app.world_mut().entity_mut(yard.wall).insert(NoCpuCulling);
            app.update();
            app.world_mut().entity_mut(yard.wall).remove::<Disabled>();
        },
    },
    Case {
        name: "a wall whose upload is throttled",
        set_up: |_, _| {},
        change: |app, yard| {
            app.insert_resource(RenderAssetBytesPerFrame::new(0));
            let mesh = Mesh3d(app.world_mut().add_asset(Rectangle::new(7.0, 7.0)));
            app.world_mut().entity_mut(yard.wall).insert(mesh);
        },
    },
    Case {
        name: "a wall whose data has left the main world",
        set_up: |app, yard| {
            let mut mesh = Mesh::from(Rectangle::new(6.0, 6.0));
            mesh.asset_usage = RenderAssetUsages::RENDER_WORLD;
            let mesh = Mesh3d(app.world_mut().add_asset(mesh));
            app.update();
            app.world_mut().entity_mut(yard.wall).insert(mesh);
        },
        change: |app, yard| _ = app.world_mut().entity_mut(yard.wall).insert(Visibility::Hidden),
    },
    Case {
        name: "a crate whose extended material gains a depth bias",
        set_up: |app, yard| {
            spawn_biased(app, StandardMaterial { depth_bias: 1e8, ..unlit(Srgba::BLUE) });
            extend(app, yard.behind, unlit(Srgba::RED));
        },
        change: |app, yard| set_extended_bias(app, yard.behind, 1e8),
    },
    Case {
        name: "a wall whose extended material gains one",
        set_up: |app, yard| {
            spawn_biased(app, StandardMaterial { depth_bias: -5e6, ..unlit(Srgba::BLUE) });
            extend(app, yard.wall, unlit(Srgba::GREEN));
        },
        change: |app, yard| set_extended_bias(app, yard.wall, -5e6),
    },
    Case {
        name: "a resolution at which a pixel's centre falls on a thin crate",
        set_up: |app, yard| {
            let thin = Transform::from_xyz(0.0, 0.0, 3.0).with_scale(Vec3::new(0.002, 1.0, 0.002));
            app.world_mut().entity_mut(yard.behind).insert(thin);
        },
        change: |app, yard| {
            let camera = app.world().get::<RenderEntity>(yard.camera).unwrap().id();
            app.sub_app_mut(RenderApp)
                .world_mut()
                .entity_mut(camera)
                .insert(MainPassResolutionOverride(UVec2::splat(33)));
        },
    },
];

/// Whether the crate was culled in the main world, and left out in the render world.
fn is_culled(app: &App, yard: Yard) -> [bool; 2] {
    let camera = app.world().get::<RenderEntity>(yard.camera).unwrap().id();
    let visible = app.sub_app(RenderApp).world().get::<RenderVisibleEntities>(camera).unwrap().get::<Mesh3d>().unwrap();
    let is_drawn = visible.iter_visible().any(|(_, entity)| entity.id() == yard.behind);
    [app.world().get::<OccludedEntities>(yard.camera).unwrap().contains(yard.behind), !is_drawn]
}

#[test]
#[ignore = "needs a GPU or Mesa's software driver"]
fn needs_gpu_what_comes_to_show_is_drawn_at_once() {
    let mut studio =
        Studio::new([64, 64], (MaterialPlugin::<Extended>::default(), MaterialPlugin::<Unfinished>::default()));
    for Case { name, set_up, change } in CASES {
        // Culling comes first, while the pipelines are new.
        let [culled, whole] = [true, false].map(|enabled| {
            let yard = spawn_yard(&mut studio, enabled);
            set_up(&mut studio.app, yard);
            studio.settled_picture();
            assert_eq!(is_culled(&studio.app, yard), [enabled; 2], "before {name}");
            change(&mut studio.app, yard);
            let pictures = [studio.picture(), studio.settled_picture()];
            assert_eq!(is_culled(&studio.app, yard), [false; 2], "after {name}");

            let world = studio.app.insert_resource(RenderAssetBytesPerFrame::default()).world_mut();
            let entities: Vec<_> =
                world.query_filtered::<Entity, Or<(With<Mesh3d>, With<Camera>)>>().iter(world).collect();
            entities.into_iter().for_each(|entity| _ = world.despawn(entity));
            pictures
        });
        for (culled, whole) in culled.iter().zip(&whole) {
            assert!(whole.0.iter().any(|[red, green, ..]| *red > 200 && *green < 50), "no crate shows with {name}");
            assert_eq!(culled.differing_pixels(whole), 0, "{name}");
        }
    }
}
