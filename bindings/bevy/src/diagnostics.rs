//! The cameras' figures, as Bevy's diagnostics.

use bevy::diagnostic::{Diagnostic, DiagnosticPath, Diagnostics, RegisterDiagnostic};
use bevy::prelude::*;

use crate::cameras::OcclusionStats;

/// Adds diagnostics, each summed over the [`OcclusionCamera`](crate::OcclusionCamera)s.
#[derive(Clone, Copy, Debug, Default)]
pub struct PortcullisDiagnosticsPlugin;

impl PortcullisDiagnosticsPlugin {
    /// The time of the cameras' culls, in milliseconds.
    pub const CULL_TIME: DiagnosticPath = DiagnosticPath::const_new("portcullis/cull_time");
    /// The meshes that Bevy's own checks passed.
    pub const IN_FRUSTUM: DiagnosticPath = DiagnosticPath::const_new("portcullis/in_frustum");
    /// Those of them that are drawn.
    pub const DRAWN: DiagnosticPath = DiagnosticPath::const_new("portcullis/drawn");
    /// The shadow casters that were removed, counted in each cascade.
    pub const CASTERS_REMOVED: DiagnosticPath = DiagnosticPath::const_new("portcullis/casters_removed");
}

impl Plugin for PortcullisDiagnosticsPlugin {
    fn build(&self, app: &mut App) {
        app.register_diagnostic(Diagnostic::new(Self::CULL_TIME).with_suffix("ms")).add_systems(Last, measure);
        for path in [Self::IN_FRUSTUM, Self::DRAWN, Self::CASTERS_REMOVED] {
            app.register_diagnostic(Diagnostic::new(path));
        }
    }
}

fn measure(cameras: Query<&OcclusionStats>, mut diagnostics: Diagnostics) {
    type Paths = PortcullisDiagnosticsPlugin;
    let mut add = |path, figure: fn(&OcclusionStats) -> f64| {
        diagnostics.add_measurement(&path, || cameras.iter().map(figure).sum())
    };
    add(Paths::CULL_TIME, |stats| stats.cull.map_or(0.0, |cull| cull.total_time().as_secs_f64() * 1e3));
    add(Paths::IN_FRUSTUM, |stats| stats.in_frustum as f64);
    add(Paths::DRAWN, |stats| stats.drawn as f64);
    add(Paths::CASTERS_REMOVED, |stats| stats.casters_removed as f64);
}
