//! The example's city, drawn by Bevy with culling and without.

#[path = "../examples/city/city.rs"]
mod city;

use bevy::camera::RenderTarget;
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy::render::render_resource::TextureFormat;
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};
use bevy::winit::WinitPlugin;
use portcullis_bevy::{OcclusionCamera, OcclusionStats, PortcullisPlugin};

/// Bevy takes a few frames to draw with pipelines that it has not used before.
const SETTLING_FRAMES: usize = 4;

#[derive(Resource)]
struct Picture(Vec<[u8; 4]>);

fn picture(app: &mut App, target: &Handle<Image>) -> Vec<[u8; 4]> {
    (0..SETTLING_FRAMES).for_each(|_| app.update());
    app.world_mut().spawn(Screenshot::image(target.clone())).observe(
        |shot: On<ScreenshotCaptured>, mut commands: Commands| {
            commands.insert_resource(Picture(shot.image.data.as_ref().unwrap().as_chunks().0.to_vec()));
        },
    );
    let frame = |_| {
        app.update();
        app.world_mut().remove_resource::<Picture>()
    };
    (0..1000).find_map(frame).expect("no screenshot came").0
}

#[test]
#[ignore = "needs a GPU or Mesa's software driver"]
fn needs_gpu_culling_changes_no_pixel() {
    let mut app = App::new();
    let plugins = DefaultPlugins.set(RenderPlugin { synchronous_pipeline_compilation: true, ..default() });
    app.add_plugins((plugins.disable::<WinitPlugin>().disable::<PipelinedRenderingPlugin>(), PortcullisPlugin));
    app.finish();
    app.cleanup();
    let world = app.world_mut();
    city::spawn(world, 4);
    let target = world.add_asset(Image::new_target_texture(480, 270, TextureFormat::Rgba8UnormSrgb, None));
    let camera = world.spawn((city::camera(), RenderTarget::from(target.clone()))).id();

    for (msaa, eye) in [(Msaa::Sample4, Vec3::new(0.5, 2.2, 12.0)), (Msaa::Off, Vec3::new(38.0, 20.0, 45.0))] {
        let [culled, whole] = [true, false].map(|enabled| {
            let mut camera = app.world_mut().entity_mut(camera);
            camera.insert(msaa).get_mut::<Transform>().unwrap().translation = eye;
            camera.get_mut::<OcclusionCamera>().unwrap().enabled = enabled;
            let camera = camera.id();
            let picture = picture(&mut app, &target);
            let stats = app.world().get::<OcclusionStats>(camera).unwrap();
            assert_eq!(stats.drawn < stats.in_frustum / 2, enabled, "{stats:?}");
            picture
        });
        assert!(whole.iter().any(|[red, green, blue, _]| green > red && green > blue), "no tree was drawn");
        assert_eq!(culled.iter().zip(&whole).filter(|(culled, whole)| culled != whole).count(), 0, "{msaa:?}");
    }
}
