//! A city whose houses hide most of it. Space turns culling on and off, and the picture stays the same.

mod city;

use bevy::prelude::*;
use portcullis_bevy::{OcclusionCamera, OcclusionDepthView, OcclusionStats, PortcullisPlugin};

const BLOCKS: i32 = 14;
/// In metres, and radians, a second.
const SPEED: f32 = 15.0;
const TURNING: f32 = 1.5;

fn main() -> AppExit {
    App::new()
        .add_plugins((DefaultPlugins, PortcullisPlugin))
        .add_systems(Startup, set_up)
        .add_systems(Update, (toggle, show_depth, fly, report))
        .run()
}

fn set_up(world: &mut World) {
    city::spawn(world, BLOCKS);
    world.spawn(city::camera());
    world.spawn((Text::default(), Node { padding: px(10).all(), ..default() }, BackgroundColor(Color::BLACK)));
}

fn toggle(keys: Res<ButtonInput<KeyCode>>, mut camera: Single<&mut OcclusionCamera>) {
    camera.enabled ^= keys.just_pressed(KeyCode::Space);
}

fn show_depth(
    keys: Res<ButtonInput<KeyCode>>,
    camera: Single<Entity, With<Camera>>,
    inset: Option<Single<Entity, With<ImageNode>>>,
    mut images: ResMut<Assets<Image>>,
    mut commands: Commands,
) {
    if !keys.just_pressed(KeyCode::KeyD) {
        return;
    }
    if let Some(inset) = inset {
        commands.entity(*inset).despawn();
        commands.entity(*camera).remove::<OcclusionDepthView>();
    } else {
        let image = images.add(Image::default());
        commands.entity(*camera).insert(OcclusionDepthView::new(image.clone()));
        let corner = Node { position_type: PositionType::Absolute, right: px(10), bottom: px(10), ..default() };
        commands.spawn((ImageNode::new(image), corner));
    }
}

fn fly(keys: Res<ButtonInput<KeyCode>>, time: Res<Time>, mut camera: Single<&mut Transform, With<Camera>>) {
    let axis = |less, more| (f32::from(keys.pressed(more)) - f32::from(keys.pressed(less))) * time.delta_secs();
    let ahead = camera.forward().with_y(0.0) * axis(KeyCode::ArrowDown, KeyCode::ArrowUp);
    camera.translation += (ahead + Vec3::Y * axis(KeyCode::PageDown, KeyCode::PageUp)) * SPEED;
    camera.rotate_y(axis(KeyCode::ArrowRight, KeyCode::ArrowLeft) * TURNING);
}

fn report(stats: Single<&OcclusionStats>, mut text: Single<&mut Text>) {
    let state = stats.cull.map_or("off".into(), |cull| format!("on, {:.2} ms", cull.total_time().as_secs_f64() * 1e3));
    text.0 = format!(
        "Drawn: {} of {} meshes in the frustum\nCulling: {state}\nSpace: on or off. D: depth buffer\nArrows, Page Up and Down: move",
        stats.drawn, stats.in_frustum
    );
}
