//! The window's events and frames.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use portcullis::Settings;
use winit::dpi::{LogicalSize, PhysicalSize, Size};
use winit::event::WindowEvent;
use winit::event_loop::ActiveEventLoop;
use winit::window::{Fullscreen, Window};

use super::controls::Controls;
use super::graphics::{Graphics, Picture};
use super::loader::{Loaded, Loader, Source};
use super::save;
use super::state::ViewerState;
use super::surface::{Acquired, Surface};
use super::ui::{self, Action, Interface};
use crate::formats;
use crate::level::viewpoint::Viewpoint;
use crate::render::gpu_level::GpuLevel;
use crate::render::target::size_of_view;
use crate::stage::occluders::OccluderRule;
use crate::terminal;

/// How long to wait before trying again while the window cannot be drawn to.
const IDLE: Duration = Duration::from_millis(30);

/// What the viewer starts with. Where there is `None`, it chooses.
pub struct Launch {
    pub scene: Option<PathBuf>,
    pub viewpoints: Option<Vec<Viewpoint>>,
    pub size: Option<[u32; 2]>,
    pub copies: u32,
    pub rule: Option<OccluderRule>,
    pub settings: Settings,
    pub threads: usize,
    pub shadows: Option<bool>,
    pub samples: Option<u32>,
    pub lod: bool,
}

/// The scene that is open.
struct Opened {
    state: ViewerState,
    gpu_level: GpuLevel,
}

pub struct App {
    pub closing: bool,
    surface: Surface,
    graphics: Graphics,
    input: egui_winit::State,
    interface: Interface,
    controls: Controls,
    scene: Option<Opened>,
    loader: Option<Loader>,
    /// The files dropped since the last frame; each comes as an event of its own.
    dropped: Vec<PathBuf>,
    /// Why the first scene failed to load, until the castle has taken its place.
    first_failure: Option<anyhow::Error>,
    /// Those of the launch, which belong to the first scene.
    viewpoints: Option<Vec<Viewpoint>>,
    last_frame: Instant,
    window: Arc<Window>,
}

/// The usual size, or less if the screen has no room for it.
fn first_size(events: &ActiveEventLoop) -> Size {
    let usual = LogicalSize::new(1280.0, 720.0);
    let monitor = events.primary_monitor().or_else(|| events.available_monitors().next());
    let screen = monitor.map(|monitor| monitor.size().to_logical::<f64>(monitor.scale_factor()));
    let fit = screen.map(|screen| (screen.width / usual.width).min(screen.height / usual.height) * 0.9);
    let scale = fit.filter(|fit| *fit > 0.0).map_or(1.0, |fit| fit.min(1.0));
    LogicalSize::new(usual.width * scale, usual.height * scale).into()
}

impl App {
    pub fn new(events: &ActiveEventLoop, launch: Launch) -> Result<Self> {
        let size = launch.size.map_or_else(|| first_size(events), |size| PhysicalSize::<u32>::from(size).into());
        let attributes = Window::default_attributes().with_title("Portcullis").with_inner_size(size);
        let window = Arc::new(events.create_window(attributes).context("the window could not be opened")?);
        let (surface, gpu) = Surface::new(window.clone())?;
        let controls = Controls {
            shadows: launch.shadows.unwrap_or(!gpu.is_software()),
            lod: launch.lod,
            msaa: launch.samples.map_or(!gpu.is_software(), |samples| samples > 1),
            ..Controls::new(launch.settings, launch.threads)
        };
        let (scale, largest) = (window.scale_factor() as f32, gpu.device.limits().max_texture_dimension_2d as usize);
        let input = egui_winit::State::new(
            Default::default(),
            egui::ViewportId::ROOT,
            &window,
            Some(scale),
            None,
            Some(largest),
        );
        let graphics = Graphics::new(gpu, surface.format())?;
        let (interface, last_frame) = (Interface::default(), Instant::now());
        let mut app = Self {
            closing: false,
            surface,
            graphics,
            input,
            interface,
            controls,
            scene: None,
            loader: None,
            dropped: Vec::new(),
            first_failure: None,
            viewpoints: launch.viewpoints,
            last_frame,
            window,
        };
        app.load(Source::File(launch.scene), launch.copies, launch.rule)?;
        app.window.request_redraw();
        Ok(app)
    }

    pub fn handle(&mut self, event: WindowEvent) -> Result<()> {
        // The interface reads all input itself, so it does not matter whether egui took the event.
        let _ = self.input.on_window_event(&self.window, &event);
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.closing = true,
            WindowEvent::DroppedFile(path) => self.dropped.push(path),
            WindowEvent::RedrawRequested => {
                self.frame()?;
                self.window.request_redraw();
            }
            WindowEvent::Resized(_) | WindowEvent::Occluded(false) => self.window.request_redraw(),
            _ => {}
        }
        Ok(())
    }

    /// A load that is under way is cancelled.
    fn load(&mut self, source: Source, copies: u32, rule: Option<OccluderRule>) -> Result<()> {
        self.loader.iter().for_each(|loader| loader.progress.cancel());
        self.loader = Some(Loader::start(source, copies, rule, &self.graphics.gpu, &self.graphics.renderer.layouts)?);
        Ok(())
    }

    /// A load that fails leaves the scene in place; if there is none yet, the error is shown over the castle.
    fn collect_load(&mut self) -> Result<()> {
        let Some(loader) = self.loader.take_if(|loader| loader.is_finished()) else { return Ok(()) };
        let warnings = terminal::warnings(&loader.progress);
        match (loader.finish(), &mut self.scene) {
            (Err(error), None) if self.first_failure.is_some() => return Err(error),
            (Err(error), None) => {
                terminal::note(&format!("error: {error:#}"));
                (self.first_failure, self.viewpoints) = (Some(error), None);
                return self.load(Source::File(None), 1, None);
            }
            (Err(error), Some(_)) => {
                terminal::note(&format!("error: {error:#}"));
                self.interface.messages.error(&error);
                return Ok(());
            }
            (Ok(Loaded { stage, gpu_level }), Some(Opened { state, gpu_level: old }))
                if Arc::ptr_eq(&stage.level, &state.stage.level) =>
            {
                state.restage(stage);
                *old = gpu_level;
            }
            (Ok(Loaded { stage, gpu_level }), scene) => {
                self.window.set_title(&format!("Portcullis: {}", terminal::printable(&stage.level.name)));
                *scene = Some(Opened { state: ViewerState::new(stage, self.viewpoints.take()), gpu_level });
                self.controls.frozen = false;
            }
        }
        self.interface.scene_changed(warnings);
        self.first_failure.take().iter().for_each(|error| self.interface.messages.error(error));
        Ok(())
    }

    fn frame(&mut self) -> Result<()> {
        // A model may be dropped with its materials, buffers and textures.
        if let Some(path) = std::mem::take(&mut self.dropped).into_iter().max_by_key(|path| formats::is_model(path)) {
            self.load(Source::File(Some(path)), 1, None)?;
        }
        self.collect_load()?;
        let mode = if self.controls.vsync { wgpu::PresentMode::AutoVsync } else { wgpu::PresentMode::AutoNoVsync };
        let Some(Acquired { texture, target }) = self.surface.acquire(&self.graphics.gpu, mode)? else {
            std::thread::sleep(IDLE);
            return Ok(());
        };
        let elapsed = std::mem::replace(&mut self.last_frame, Instant::now()).elapsed();

        let context = self.input.egui_ctx().clone();
        let loading = self.loader.as_ref().map(|loader| loader.progress.current());
        let mut input = self.input.take_egui_input(&self.window);
        ui::use_places_of_keys(&mut input);
        let mut output = context.run_ui(input, |ui| {
            self.interface.show(ui, &mut self.controls, self.scene.as_mut().map(|opened| &mut opened.state), loading);
        });
        self.input.handle_platform_output(&self.window, std::mem::take(&mut output.platform_output));
        let actions = std::mem::take(&mut self.interface.actions);

        let drawn = self.draw_scene(&target, elapsed, output.pixels_per_point, &actions);
        self.graphics.draw_ui(&context, output, &target).and(drawn)?;
        // On Wayland this holds the next frame back until the display wants one.
        if self.controls.vsync {
            self.window.pre_present_notify();
        }
        self.graphics.gpu.queue.present(texture);
        if self.scene.is_none() {
            // Leave the cores to the loader.
            std::thread::sleep(IDLE);
        }
        actions.into_iter().try_for_each(|action| self.act(action))
    }

    fn draw_scene(
        &mut self,
        target: &wgpu::TextureView,
        elapsed: Duration,
        scale: f32,
        actions: &[Action],
    ) -> Result<()> {
        let Self { scene: Some(Opened { state, gpu_level }), graphics, controls, interface, .. } = self else {
            return Ok(());
        };
        let (size, depth_rect) = (size_of_view(target), interface.depth_rect.map(|rect| rect * scale));
        state.frame(controls, size, elapsed, |stage, culled, view, overlay| {
            let picture = Picture { stage, gpu_level, culled, view, overlay, controls, depth_rect };
            if actions.contains(&Action::Screenshot) {
                let saved =
                    graphics.screenshot(&picture, size).and_then(|picture| save::screenshot(Path::new(""), &picture));
                interface.messages.outcome(saved.map(|path| format!("Saved {}", path.display())));
            }
            graphics.draw(&picture, target)
        })
    }

    fn act(&mut self, action: Action) -> Result<()> {
        match (action, &mut self.scene) {
            (Action::Quit, _) => self.closing = true,
            (Action::FullScreen, _) => {
                self.window.set_fullscreen(self.window.fullscreen().is_none().then_some(Fullscreen::Borderless(None)))
            }
            (Action::SaveView, Some(Opened { state, .. })) => {
                let saved = save::view(Path::new(""), &state.stage.level.name, &state.flight.view);
                if saved.is_ok() {
                    state.flight.current = state.flight.viewpoints.len();
                    state.flight.viewpoints.push(state.flight.view);
                }
                self.interface
                    .messages
                    .outcome(saved.map(|path| format!("Added the view to {}; open it with --cameras", path.display())));
            }
            (Action::ChooseOccluders(rule), Some(Opened { state, .. })) => {
                let (level, copies) = (state.stage.level.clone(), state.stage.copies());
                self.load(Source::Level(level), copies, Some(rule))?;
            }
            // A screenshot was taken with the frame.
            (Action::Screenshot, _) | (_, None) => {}
        }
        Ok(())
    }
}
