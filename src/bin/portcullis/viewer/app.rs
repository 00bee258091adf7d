//! The window's events and frames.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use image::RgbImage;
use web_time::Instant;
use winit::event::WindowEvent;
use winit::window::{Fullscreen, Window};

use super::arrivals::Arrivals;
use super::controls::Controls;
use super::graphics::{Area, Graphics, Picture};
use super::launch::{Launch, usual_controls};
use super::loader::{Loaded, Loader, Source};
use super::preferences::Preferences;
use super::save;
use super::state::{Drawn, ViewerState};
use super::surface::{Acquired, Surface};
use super::ui::{self, Action, Interface};
use crate::formats::{self, camera_file};
use crate::level::viewpoint::Viewpoint;
use crate::pending::Pending;
use crate::platform;
use crate::render::gpu_level::GpuLevel;
use crate::render::target::size_of_view;
use crate::stage::occluders::Choices;
use crate::terminal;

/// How long to wait before trying again while the window cannot be drawn to.
const IDLE: Duration = Duration::from_millis(30);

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
    /// As they were when they were last restored or remembered.
    remembered: Controls,
    preferences: Preferences,
    /// The names of the flags that were given.
    flags: Vec<String>,
    /// Those of the flags, which hold for every level.
    options: formats::Options,
    scene: Option<Opened>,
    loader: Option<Loader>,
    screenshot: Option<Pending<Result<RgbImage>>>,
    /// The files dropped since the last frame; each comes as an event of its own.
    dropped: Vec<PathBuf>,
    /// Why the first scene failed to load, until the castle has taken its place.
    first_failure: Option<anyhow::Error>,
    /// Those that came with the level that is being loaded.
    viewpoints: Option<Vec<Viewpoint>>,
    last_frame: Instant,
    window: Arc<Window>,
}

impl App {
    pub async fn new(window: Arc<Window>, launch: Launch, preferences: Preferences) -> Result<Self> {
        let (surface, gpu) = Surface::new(window.clone()).await?;
        let mut controls = launch.controls(&gpu);
        preferences.restore(&mut controls, &launch.flags);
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
        let (mut interface, last_frame) = (Interface::default(), Instant::now());
        if let Some(damage) = &preferences.damage {
            terminal::note(&format!("warning: {damage}"));
            interface.messages.warn("the settings were damaged", damage);
        }
        let mut app = Self {
            closing: false,
            surface,
            graphics,
            input,
            interface,
            remembered: controls.clone(),
            controls,
            preferences,
            flags: launch.flags,
            options: launch.options,
            scene: None,
            loader: None,
            screenshot: None,
            dropped: Vec::new(),
            first_failure: None,
            viewpoints: launch.viewpoints,
            last_frame,
            window,
        };
        app.load(app.file(launch.scene), launch.copies, Choices { rule: launch.rule, ..Choices::default() })?;
        Ok(app)
    }

    pub fn remember(&mut self) {
        self.remembered.clone_from(self.interface.users_controls(&self.controls));
        self.preferences.remember(&self.remembered, &self.flags);
        if self.window.fullscreen().is_none() && !self.flags.iter().any(|flag| flag == "resolution") {
            self.preferences.window =
                Some(self.window.inner_size().to_logical::<u32>(self.window.scale_factor()).into());
        }
        if let Some(Err(error)) = Preferences::path().map(|path| self.preferences.write(&path)) {
            terminal::note(&format!("warning: {error:#}"));
        }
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

    fn file(&self, path: Option<PathBuf>) -> Source {
        Source::File { path, options: self.options.clone() }
    }

    fn is_level_coming(&self) -> bool {
        self.loader.as_ref().is_some_and(|loader| loader.path.is_some())
    }

    /// A load that is under way is cancelled.
    fn load(&mut self, source: Source, copies: u32, choices: Choices) -> Result<()> {
        self.loader.iter().for_each(|loader| loader.progress.cancel());
        self.loader =
            Some(Loader::start(source, copies, choices, &self.graphics.gpu, &self.graphics.renderer.layouts)?);
        Ok(())
    }

    /// A load that fails leaves the scene in place; if there is none yet, the error is shown over the castle.
    fn collect_load(&mut self) -> Result<()> {
        let Some(outcome) = self.loader.as_mut().and_then(|loader| loader.work.poll()) else { return Ok(()) };
        let Some(loader) = self.loader.take() else { return Ok(()) };
        let warnings = loader.progress.take_warnings();
        terminal::warn(&warnings, self.flags.iter().any(|flag| flag == "verbose"));
        self.interface.end_lesson(&mut self.controls, self.scene.as_mut().map(|opened| &mut opened.state));
        match (outcome, &mut self.scene) {
            (Err(error), None) if self.first_failure.is_some() => return Err(error),
            (Err(error), None) => {
                terminal::note(&format!("error: {error:#}"));
                (self.first_failure, self.viewpoints) = (Some(error), None);
                return self.load(self.file(None), 1, Choices::default());
            }
            (Err(error), Some(_)) => {
                terminal::note(&format!("error: {error:#}"));
                self.interface.messages.error(&error);
                self.viewpoints = None;
                return Ok(());
            }
            (Ok(Loaded { stage, gpu_level }), Some(Opened { state, gpu_level: old }))
                if Arc::ptr_eq(&stage.level, &state.stage.level) =>
            {
                state.restage(stage);
                *old = gpu_level;
                self.interface.stage_changed();
                return Ok(());
            }
            (Ok(Loaded { stage, gpu_level }), scene) => {
                let names = stage.level.objects.iter().map(|object| &*object.name).chain([&*stage.level.name]);
                self.interface.fonts.cover(self.input.egui_ctx(), names);
                self.window.set_title(&format!("Portcullis: {}", terminal::printable(&stage.level.name)));
                *scene = Some(Opened { state: ViewerState::new(stage, self.viewpoints.take()), gpu_level });
                self.controls.frozen = false;
                loader.path.iter().for_each(|path| self.preferences.add_recent(path));
            }
        }
        self.interface.scene_changed(warnings);
        self.first_failure.take().iter().for_each(|error| self.interface.messages.error(error));
        Ok(())
    }

    /// Opens what has been dropped or chosen since the last frame.
    fn open_arrivals(&mut self) -> Result<()> {
        self.dropped.extend(self.interface.open_dialog.chosen.take().into_iter().chain(platform::take_arrivals()));
        for fault in platform::take_unreadable() {
            terminal::note(&format!("warning: {fault}"));
            self.interface.messages.warn("dropped files cannot be read", &fault);
        }
        let Arrivals { level, cameras } = Arrivals::among(&std::mem::take(&mut self.dropped));
        if let Some(path) = level {
            self.viewpoints = None;
            self.load(self.file(Some(path)), 1, Choices::default())?;
        }
        let is_level_coming = self.is_level_coming();
        match (cameras.as_deref().map(camera_file::read), &mut self.scene) {
            (None, _) => {}
            (Some(Err(error)), _) => {
                terminal::note(&format!("error: {error:#}"));
                // A level's arrival would clear an error, but not this.
                self.interface.messages.warn("the camera file cannot be read", &format!("{error:#}"));
                self.interface.messages.error(&error);
            }
            (Some(Ok(views)), Some(Opened { state, .. })) if !is_level_coming => {
                self.interface.end_lesson(&mut self.controls, Some(state));
                self.interface
                    .messages
                    .outcome(Ok(format!("Opened the camera file, with views 0 to {}", views.len() - 1)));
                state.flight.replace_viewpoints(views);
                state.has_own_views = true;
            }
            (Some(Ok(views)), _) => self.viewpoints = Some(views),
        }
        Ok(())
    }

    fn frame(&mut self) -> Result<()> {
        self.open_arrivals()?;
        self.collect_load()?;
        let mode = if self.controls.vsync { wgpu::PresentMode::AutoVsync } else { wgpu::PresentMode::AutoNoVsync };
        let Some(Acquired { texture, target }) = self.surface.acquire(&self.graphics.gpu, mode)? else {
            platform::rest(IDLE);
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
            platform::rest(IDLE);
        }
        self.after_frame();
        actions.into_iter().try_for_each(|action| self.act(action))
    }

    fn after_frame(&mut self) {
        if let Some(picture) = Pending::take(&mut self.screenshot) {
            let saved = picture.and_then(|picture| save::screenshot(Path::new(""), &picture));
            self.interface.messages.outcome(saved.map(|path| format!("{} {}", platform::SAVED, path.display())));
        }
        if let Some(Opened { state, .. }) = &self.scene {
            platform::describe_picture(|| state.description());
        }
        if !platform::CLOSES_WITH_NOTICE && *self.interface.users_controls(&self.controls) != self.remembered {
            self.remember();
        }
    }

    fn draw_scene(
        &mut self,
        target: &wgpu::TextureView,
        elapsed: Duration,
        scale: f32,
        actions: &[Action],
    ) -> Result<()> {
        let Self { scene: Some(Opened { state, gpu_level }), graphics, controls, interface, screenshot, .. } = self
        else {
            return Ok(());
        };
        let window = size_of_view(target);
        let area = Area::within(interface.picture_rect * scale, window);
        let depth_rect = interface.depth_rect.map(|rect| rect.translate(-interface.picture_rect.min.to_vec2()) * scale);
        // A screenshot is of the whole window's size, so it has a frame of its own.
        if actions.contains(&Action::Screenshot) {
            let stretch = egui::vec2(window[0] as f32 / area.size[0] as f32, window[1] as f32 / area.size[1] as f32);
            let stretched = |point: egui::Pos2| (point.to_vec2() * stretch).to_pos2();
            let depth_rect = depth_rect.map(|rect| egui::Rect::from_min_max(stretched(rect.min), stretched(rect.max)));
            state.frame(controls, window, Duration::ZERO, |stage, culled, view, overlay| {
                let picture = Picture { stage, gpu_level, culled, view, overlay, controls, depth_rect };
                *screenshot =
                    graphics.screenshot(&picture, window).inspect_err(|error| interface.messages.error(error)).ok();
                Ok(Drawn::default())
            })?;
        }
        state.frame(controls, area.size, elapsed, |stage, culled, view, overlay| {
            graphics.draw_within(
                &Picture { stage, gpu_level, culled, view, overlay, controls, depth_rect },
                target,
                area,
            )
        })
    }

    /// Stages the open level anew, unless another is on its way.
    fn restage(&mut self, change: impl FnOnce(&mut Choices)) -> Result<()> {
        let is_level_coming = self.is_level_coming();
        let Some(Opened { state, .. }) = self.scene.as_mut().filter(|_| !is_level_coming) else { return Ok(()) };
        // The old stage keeps the change too, so that the next one adds to it.
        change(&mut state.stage.choices);
        let stage = &state.stage;
        let (source, copies, choices) = (Source::Level(stage.level.clone()), stage.copies(), stage.choices.clone());
        self.load(source, copies, choices)
    }

    fn act(&mut self, action: Action) -> Result<()> {
        match (action, &mut self.scene) {
            (Action::Quit, _) => self.closing = true,
            (Action::Open, _) if platform::choose_files() => {}
            (Action::Open, _) => {
                self.interface.open_dialog.recent.clone_from(&self.preferences.recent);
                self.interface.open_dialog.start();
            }
            (Action::Reset, _) => {
                self.preferences.reset();
                self.controls = usual_controls(&self.graphics.gpu);
            }
            (Action::FullScreen, _) => {
                self.window.set_fullscreen(self.window.fullscreen().is_none().then_some(Fullscreen::Borderless(None)))
            }
            (Action::SaveView, Some(Opened { state, .. })) => {
                let saved = save::view(Path::new(""), &state.stage.level.name, &state.flight.view);
                if saved.is_ok() {
                    state.keep_view();
                }
                self.interface.messages.outcome(saved.map(|path| format!("Added the view to {}", path.display())));
            }
            (Action::Export, Some(Opened { state, .. })) => {
                let saved = save::occluders(Path::new(""), &state.stage);
                self.interface.messages.outcome(saved.map(|path| format!("{} {}", platform::SAVED, path.display())));
            }
            (Action::ChooseOccluders(rule), Some(_)) => self.restage(|choices| choices.rule = Some(rule))?,
            (Action::SetRole { object, role }, Some(_)) => {
                self.restage(|choices| _ = choices.roles.insert(object, role))?
            }
            // A screenshot was taken with the frame.
            (Action::Screenshot, _) | (_, None) => {}
        }
        Ok(())
    }
}
