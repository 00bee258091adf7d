//! How the plugin fits into an app.

use std::process::Command;

use bevy::prelude::*;
use portcullis_bevy::{Occluder, OcclusionCamera, OcclusionSystems, PortcullisPlugin};

#[test]
fn no_system_is_ambiguous_with_bevys_own() {
    crate::app::app(()).world_mut().schedule_scope(PostUpdate, |world, schedule| {
        schedule.initialize(world).unwrap();
        let graph = schedule.graph();
        let own = graph.systems_in_set(OcclusionSystems.intern()).unwrap();
        let name = |key| schedule.systems().unwrap().find(|system| system.0 == key).unwrap().1.name();
        let conflicts =
            graph.conflicting_systems().iter().filter(|(one, other, _)| own.contains(one) || own.contains(other));
        assert!(!own.is_empty());
        assert_eq!(
            Vec::from_iter(conflicts.map(|(one, other, _)| format!("{} and {}", name(*one), name(*other)))),
            [""; 0]
        );
    });
}

/// The message goes to the standard error, so the test runs itself.
#[test]
fn missing_plugins_are_named_once() {
    if std::env::var_os("PORTCULLIS_BARE_APP").is_some() {
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, PortcullisPlugin)).finish();
        app.world_mut().spawn((Mesh3d::default(), Occluder, OcclusionCamera::default()));
        return (0..3).for_each(|_| app.update());
    }
    let mut command = Command::new(std::env::current_exe().unwrap());
    let output =
        command.args(["missing_plugins_are_named", "--nocapture"]).env("PORTCULLIS_BARE_APP", "1").output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success() && message.matches("MeshPlugin, ImagePlugin, PbrPlugin").count() == 1, "{message}");
}
