//! The camera: flown by hand, or carried along the list of views.

use glam::{DVec2, DVec3};

use crate::level::viewpoint::{Lens, Viewpoint};

/// The default speed crosses a level's reach in this many seconds.
const SECONDS_TO_CROSS: f64 = 25.0;
const SECONDS_PER_VIEW: f64 = 5.0;
/// For a drag across the picture's height.
const ORBIT_RADIANS: f64 = 4.0;

pub struct Flight {
    pub view: Viewpoint,
    /// World units a second.
    pub speed: f64,
    /// Never empty.
    pub viewpoints: Vec<Viewpoint>,
    /// The view last jumped to or passed.
    pub current: usize,
    pub start: usize,
    /// The point that is being orbited.
    pub pivot: Option<DVec3>,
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
    pub fn new(viewpoints: Vec<Viewpoint>, start: usize, reach: f32) -> Self {
        let speed = f64::from(reach) / SECONDS_TO_CROSS;
        Self {
            view: viewpoints[start],
            speed,
            viewpoints,
            current: start,
            start,
            pivot: None,
            tour: None,
            default_speed: speed,
        }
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

    /// Turns right and down by shares of the picture's height: about the pivot if there is one, and else on the spot.
    pub fn look(&mut self, turn: DVec2) {
        if turn == DVec2::ZERO {
            return;
        }
        let field = if let Lens::Perspective(fov) = self.view.lens { fov.to_radians() } else { 1.0 };
        let angles = self.view.angles() - turn * if self.pivot.is_some() { ORBIT_RADIANS } else { field * 1.5 };
        let (pivot, turned) = (self.pivot.unwrap_or(self.view.eye), self.view.aimed(self.view.eye, angles));
        let in_view = self.view.matrix().transform_point3(pivot);
        self.view = turned.aimed(pivot - turned.matrix().transpose().transform_vector3(in_view), angles);
        self.tour = None;
    }

    /// Goes to a view at once, if it is sound.
    pub fn go_to(&mut self, view: Viewpoint) {
        if view.check().is_ok() {
            self.view = view;
            self.tour = None;
        }
    }

    /// Takes another list of views, which must not be empty, and goes to the first.
    pub fn replace_viewpoints(&mut self, viewpoints: Vec<Viewpoint>) {
        self.viewpoints = viewpoints;
        self.current = 0;
        self.start = 0;
        self.jump(0);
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
        (self.view, self.tour) = (from.toward(&to, progress), Some(Leg { from, progress }));
    }
}
