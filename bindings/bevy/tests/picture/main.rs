//! What Bevy draws, with culling and without.

mod changes;
#[path = "../../examples/city/city.rs"]
mod city;
#[path = "../headless/extended.rs"]
mod extended;
mod studio;

use bevy::camera::RenderTarget;
use bevy::prelude::*;
use portcullis_bevy::{OcclusionCamera, OcclusionStats};

use crate::studio::Studio;

#[test]
#[ignore = "needs a GPU or Mesa's software driver"]
fn needs_gpu_culling_changes_no_pixel_of_the_city() {
    let mut studio = Studio::new([480, 270], ());
    city::spawn(studio.app.world_mut(), 4);
    let camera = studio.app.world_mut().spawn((city::camera(), RenderTarget::from(studio.target.clone()))).id();

    for (msaa, eye) in [(Msaa::Sample4, Vec3::new(0.5, 2.2, 12.0)), (Msaa::Off, Vec3::new(38.0, 20.0, 45.0))] {
        let [culled, whole] = [true, false].map(|enabled| {
            let mut entity = studio.app.world_mut().entity_mut(camera);
            entity
                .insert((msaa, OcclusionCamera { enabled, ..default() }))
                .get_mut::<Transform>()
                .unwrap()
                .translation = eye;
            let picture = studio.settled_picture();
            let stats = studio.app.world().get::<OcclusionStats>(camera).unwrap();
            assert_eq!([stats.drawn < stats.in_frustum / 2, stats.casters_removed > 0], [enabled; 2], "{stats:?}");
            picture
        });
        assert!(whole.0.iter().any(|[red, green, blue, _]| green > red && green > blue), "no tree was drawn");
        assert_eq!(culled.differing_pixels(&whole), 0, "{msaa:?}");
    }
}
