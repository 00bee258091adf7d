//! The window. `state` holds all that the user sees and sets and needs no GPU; `ui` edits it; `app` runs the frames.

mod app;
mod controls;
mod display;
mod flight;
mod graphics;
mod launch;
mod loader;
mod pick;
mod preferences;
mod save;
mod state;
mod surface;
mod ui;

use anyhow::Result;
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::WindowId;

use app::App;
pub use display::connect;
pub use launch::Launch;

pub fn run(display: EventLoop<()>, launch: Launch) -> Result<()> {
    let mut handler = Handler { launch: Some(launch), app: None, outcome: Ok(()) };
    display.run_app(&mut handler)?;
    handler.outcome
}

struct Handler {
    /// Until the window is opened.
    launch: Option<Launch>,
    app: Option<App>,
    outcome: Result<()>,
}

impl ApplicationHandler for Handler {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        let Some(launch) = self.launch.take() else { return };
        match App::new(events, launch) {
            Ok(app) => self.app = Some(app),
            Err(error) => {
                self.outcome = Err(error);
                events.exit();
            }
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(app) = self.app.as_mut().filter(|_| !events.exiting()) else { return };
        self.outcome = app.handle(event);
        if self.outcome.is_err() || app.closing {
            events.exit();
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // The surface must go before the connection to the display does.
        self.app.take().into_iter().for_each(App::close);
    }
}
