//! What the plugin tells game code.

use bevy::diagnostic::DiagnosticsStore;
use bevy::prelude::*;
use portcullis_bevy::{OccludedEntities, OcclusionCamera, OcclusionDepthView, PortcullisDiagnosticsPlugin as Paths};

use crate::yard::Yard;

#[test]
fn a_camera_lists_what_was_occluded() {
    let mut yard = Yard::new();
    let outside = yard.spawn_crate(Vec3::Z * 20.0);
    for enabled in [true, false] {
        yard.entity(yard.camera).insert(OcclusionCamera { enabled, ..default() });
        assert_eq!(yard.hides(), enabled);
        let occluded = yard.app.world().get::<OccludedEntities>(yard.camera).unwrap();
        assert_eq!(
            [yard.before, yard.behind, outside].map(|entity| occluded.contains(entity)),
            [false, enabled, false]
        );
        assert_eq!(occluded.as_slice().len(), usize::from(enabled));
    }
}

#[test]
fn the_diagnostics_have_the_counts_and_the_time() {
    let mut yard = Yard::new();
    assert!(yard.hides());
    let store = yard.world().resource::<DiagnosticsStore>();
    let value = |path| store.get(&path).unwrap().value().unwrap();
    assert_eq!([Paths::IN_FRUSTUM, Paths::DRAWN, Paths::CASTERS_REMOVED].map(value), [3.0, 2.0, 0.0]);
    assert!(value(Paths::CULL_TIME) > 0.0);
}

#[test]
fn the_depth_view_shows_the_wall_where_it_is_on_screen() {
    let mut yard = Yard::new();
    let image = yard.world().add_asset(Image::default());
    yard.entity(yard.camera).insert(OcclusionDepthView::new(image.clone()));
    yard.entity(yard.wall).insert(Transform::from_xyz(-2.0, 2.0, 0.0));
    yard.app.update();
    let image = yard.world().resource::<Assets<Image>>().get(&image).unwrap();
    assert_eq!(image.size(), UVec2::new(320, 180));
    let is_white = |[x, y]: [u32; 2]| image.get_color_at(x, y).unwrap().to_srgba().red > 0.99;
    assert_eq!([[100, 20], [220, 20], [100, 160]].map(is_white), [true, false, false]);
}
