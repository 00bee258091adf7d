//! The camera: flown by hand, or carried along the list of views.

use glam::{DVec2, DVec3};

use crate::level::viewpoint::{Lens, Viewpoint};

/// The default speed crosses a level's reach in this many seconds.
const SECONDS_TO_CROSS: f64 = 25.0;
const SECONDS_PER_VIEW: f64 = 5.0;
/// Just short of straight up, in radians.
const MAX_PITCH: f64 = 1.56;

pub struct Flight {
    pub view: Viewpoint,
    /// World units a second.
    pub speed: f64,
    /// Never empty.
    pub viewpoints: Vec<Viewpoint>,
    /// The view last jumped to or passed.
    pub current: usize,
    /// While the tour plays.
    tour: Option<Leg>,
    default_speed: f64,
}

/// The flight from one viewpoint of the tour to the next.
#[derive(Clone, Copy)]
struct Leg {
    from: Viewpoint,
    /// From 0 to 1.
    progress: f64,
}

impl Flight {
    pub fn new(viewpoints: Vec<Viewpoint>, reach: f32) -> Self {
        let speed = f64::from(reach) / SECONDS_TO_CROSS;
        Self { view: viewpoints[0], speed, viewpoints, current: 0, tour: None, default_speed: speed }
    }

    pub fn is_touring(&self) -> bool {
        self.tour.is_some()
    }

    pub fn toggle_tour(&mut self) {
        self.tour = self.tour.is_none().then_some(Leg { from: self.view, progress: 0.0 });
    }

    /// Jumps along the list, which wraps round.
    pub fn jump(&mut self, steps: isize) {
        self.current = (self.current as isize + steps).rem_euclid(self.viewpoints.len() as isize) as usize;
        (self.view, self.tour) = (self.viewpoints[self.current], None);
    }

    pub fn scale_speed(&mut self, factor: f64) {
        self.speed = (self.speed * factor).clamp(self.default_speed / 1000.0, self.default_speed * 100.0);
    }

    /// Turns right and down by shares of the picture's height.
    pub fn look(&mut self, turn: DVec2) {
        if turn == DVec2::ZERO {
            return;
        }
        let field = if let Lens::Perspective(fov) = self.view.lens { fov.to_radians() } else { 1.0 };
        let angles = angles(&self.view) - turn * field * 1.5;
        self.aim(self.view.eye, angles);
        self.tour = None;
    }

    /// Moves right, up and forward, by seconds at the current speed. Forward zooms an orthographic view.
    pub fn fly(&mut self, seconds: DVec3) {
        if seconds == DVec3::ZERO {
            return;
        }
        let right = self.view.matrix().row(0).truncate();
        let step = (right * seconds.x + DVec3::Y * seconds.y + self.view.forward() * seconds.z) * self.speed;
        let mut view = Viewpoint { eye: self.view.eye + step, target: self.view.target + step, ..self.view };
        if let Lens::Orthographic(height) = &mut view.lens {
            *height *= (-seconds.z).exp();
        }
        if view.check().is_ok() {
            self.view = view;
        }
        self.tour = None;
    }

    pub fn advance_tour(&mut self, seconds: f64) {
        let Some(Leg { from, progress }) = self.tour else { return };
        let (to, progress) =
            (self.viewpoints[(self.current + 1) % self.viewpoints.len()], progress + seconds / SECONDS_PER_VIEW);
        if progress >= 1.0 {
            self.jump(1);
            self.tour = Some(Leg { from: self.view, progress: 0.0 });
            return;
        }
        let t = progress * progress * (3.0 - 2.0 * progress);
        let (start, mut turn) = (angles(&from), angles(&to) - angles(&from));
        turn.x -= (turn.x / std::f64::consts::TAU).round() * std::f64::consts::TAU;
        if let (Lens::Perspective(a), Lens::Perspective(b)) = (from.lens, to.lens) {
            self.view.lens = Lens::Perspective(a + (b - a) * t);
        }
        self.aim(from.eye.lerp(to.eye, t), start + turn * t);
        self.tour = Some(Leg { from, progress });
    }

    fn aim(&mut self, eye: DVec3, angles: DVec2) {
        let pitch = angles.y.clamp(-MAX_PITCH, MAX_PITCH);
        let forward = DVec3::new(angles.x.sin() * pitch.cos(), pitch.sin(), angles.x.cos() * pitch.cos());
        self.view = Viewpoint {
            eye,
            target: eye + forward * self.view.eye.distance(self.view.target),
            up: DVec3::Y,
            ..self.view
        };
    }
}

/// Yaw and pitch. The yaw is read from the picture's right, which is defined even when looking straight down.
fn angles(view: &Viewpoint) -> DVec2 {
    let right = view.matrix().row(0);
    DVec2::new(right.z.atan2(-right.x), view.forward().y.clamp(-1.0, 1.0).asin())
}
