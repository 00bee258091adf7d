//! Bevy's own plugins, with no window and no GPU.

use bevy::app::Plugins;
use bevy::log::LogPlugin;
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::settings::WgpuSettings;
use bevy::winit::WinitPlugin;
use portcullis_bevy::PortcullisPlugin;

pub fn app<M>(more: impl Plugins<M>) -> App {
    let render = RenderPlugin { render_creation: WgpuSettings { backends: None, ..default() }.into(), ..default() };
    let mut app = App::new();
    app.add_plugins((DefaultPlugins.set(render).disable::<WinitPlugin>().disable::<LogPlugin>(), PortcullisPlugin));
    app.add_plugins(more).finish();
    app.cleanup();
    app
}
