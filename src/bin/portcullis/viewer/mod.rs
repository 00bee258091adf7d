//! The window. `state` holds all that the user sees and sets and needs no GPU; `ui` edits it; `app` runs the frames.

mod app;
mod arrivals;
mod controls;
mod display;
mod flight;
mod floor_plan;
mod framing;
mod graphics;
mod launch;
mod lesson;
mod loader;
mod pick;
mod preferences;
mod save;
mod state;
mod surface;
mod ui;

use std::sync::Arc;

use anyhow::{Context, Result};
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::{Window, WindowId};

use app::App;
pub use display::connect;
pub use launch::Launch;
use preferences::Preferences;

use crate::pending::Pending;
use crate::platform;

pub fn run(display: EventLoop<()>, launch: Launch) -> Result<()> {
    let handler = Handler { launch: Some(launch), window: None, starting: None, app: None, outcome: Ok(()) };
    platform::run(display, handler)?.map_or(Ok(()), |handler| handler.outcome)
}

struct Handler {
    /// Until the window is opened.
    launch: Option<Launch>,
    window: Option<Arc<Window>>,
    /// Until the GPU is ready.
    starting: Option<Pending<Result<App>>>,
    app: Option<App>,
    outcome: Result<()>,
}

impl Handler {
    fn open(&mut self, events: &ActiveEventLoop, launch: Launch) -> Result<()> {
        let preferences = Preferences::path().map_or_else(Preferences::default, |path| Preferences::read(&path));
        let size = launch.window_size(events, preferences.window);
        let attributes = Window::default_attributes().with_title("Portcullis").with_inner_size(size);
        let window = events.create_window(platform::window_attributes(attributes));
        let window = self.window.insert(Arc::new(window.context("the window could not be opened")?));
        self.starting = Some(Pending::new(App::new(window.clone(), launch, preferences)));
        self.go_on_starting()
    }

    fn go_on_starting(&mut self) -> Result<()> {
        self.app = Pending::take(&mut self.starting).transpose()?;
        self.window.iter().for_each(|window| window.request_redraw());
        Ok(())
    }

    fn end_if_due(&mut self, events: &ActiveEventLoop) {
        if let Err(error) = &self.outcome {
            platform::show_failure(&format!("{error:#}"));
        }
        if self.outcome.is_err() || self.app.as_ref().is_some_and(|app| app.closing) {
            events.exit();
        }
    }
}

impl ApplicationHandler for Handler {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        let Some(launch) = self.launch.take() else { return };
        self.outcome = self.open(events, launch);
        self.end_if_due(events);
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        if !events.exiting() {
            self.outcome = match &mut self.app {
                Some(app) => app.handle(event),
                None => self.go_on_starting(),
            };
            self.end_if_due(events);
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // The surface must go before the connection to the display does.
        self.app.take().iter_mut().for_each(App::remember);
        (self.starting, self.window) = (None, None);
    }
}
