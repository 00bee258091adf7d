//! A scene and a camera in plain terms, from which both the culler's input and the reference's are made.

use portcullis::glam::{Affine3A, DAffine3, DMat4, DVec2, DVec3, DVec4, Vec3, dcamera::rh};
use portcullis::{Bounds, Camera, ClipDepth, Culler, InstructionSet, Mesh, Scene, Sides};

use crate::reference::{self, Expectation};

#[derive(Clone)]
pub struct Occluder {
    pub triangles: Vec<[Vec3; 3]>,
    pub transform: Affine3A,
    pub sides: Sides,
}

impl Occluder {
    pub fn plain(triangles: Vec<[Vec3; 3]>) -> Self {
        Self { triangles, transform: Affine3A::IDENTITY, sides: Sides::Front }
    }

    pub fn indices(&self) -> Vec<u32> {
        (0..3 * self.triangles.len() as u32).collect()
    }

    pub fn mesh(&self) -> Mesh {
        Mesh::new(self.triangles.as_flattened(), &self.indices(), self.sides).unwrap()
    }
}

#[derive(Clone, Default)]
pub struct World {
    pub occluders: Vec<Occluder>,
    /// Each maps the cube from -1 to 1 onto an object's box.
    pub boxes: Vec<Affine3A>,
}

pub fn v(x: f32, y: f32, z: f32) -> Vec3 {
    Vec3::new(x, y, z)
}

/// Two triangles that face `right × up`.
pub fn quad(center: Vec3, right: Vec3, up: Vec3) -> Vec<[Vec3; 3]> {
    let [a, b, c, d] = [-right - up, right - up, right + up, up - right].map(|corner| center + corner);
    vec![[a, b, c], [a, c, d]]
}

/// The cube from -1 to 1, facing out.
pub fn cube() -> Vec<[Vec3; 3]> {
    let face = |axis: usize, sign: f32| {
        quad(Vec3::AXES[axis] * sign, Vec3::AXES[(axis + 1) % 3] * sign, Vec3::AXES[(axis + 2) % 3])
    };
    (0..3).flat_map(|axis| [face(axis, 1.0), face(axis, -1.0)]).flatten().collect()
}

pub fn block(center: Vec3, half: Vec3) -> Affine3A {
    Affine3A::from_translation(center) * Affine3A::from_scale(half)
}

pub fn bounds(transform: Affine3A) -> Bounds {
    Bounds::new([-1.0; 3], [1.0; 3]).transformed(transform)
}

impl World {
    pub fn occlude(&mut self, triangles: Vec<[Vec3; 3]>) {
        self.occluders.push(Occluder::plain(triangles));
    }

    pub fn object(&mut self, center: Vec3, half: Vec3) {
        self.boxes.push(block(center, half));
    }

    pub fn scene(&self) -> Scene {
        self.scene_of(Occluder::mesh)
    }

    pub fn scene_of(&self, mut mesh: impl FnMut(&Occluder) -> Mesh) -> Scene {
        let mut scene = Scene::new();
        for occluder in &self.occluders {
            scene.add_occluder(&mesh(occluder), occluder.transform).unwrap();
        }
        scene.add_objects(self.boxes.iter().copied().map(bounds)).unwrap();
        scene
    }

    /// The same, placed in double precision.
    pub fn scene_at(&self, site: DAffine3) -> Scene {
        let (mut scene, cube) = (Scene::new(), Bounds::new([-1.0; 3], [1.0; 3]));
        for occluder in &self.occluders {
            scene.add_occluder(&occluder.mesh(), site * occluder.transform.as_daffine3()).unwrap();
        }
        scene.add_objects(self.boxes.iter().map(|transform| cube.transformed(site * transform.as_daffine3()))).unwrap();
        scene
    }

    /// Which objects are kept. Every instruction set must agree.
    pub fn cull(&self, eye: &Eye) -> Vec<bool> {
        let (scene, mut culler) = (self.scene(), Culler::new());
        let mut results = InstructionSet::supported().map(|set| {
            culler.settings.instruction_set = set;
            (set, kept(&mut culler, &scene, eye, self.boxes.len()))
        });
        let (_, first) = results.next().unwrap();
        results.for_each(|(set, result)| assert_eq!(result, first, "{set} differs from scalar"));
        first
    }

    /// The same, and held against the reference: what shows must be kept, and what is plainly hidden must not.
    pub fn check(&self, eye: &Eye) -> Vec<bool> {
        self.check_and_count(eye).0
    }

    /// Also tells how many objects had to be kept, and how many had to be culled by occlusion.
    pub fn check_and_count(&self, eye: &Eye) -> (Vec<bool>, [usize; 2]) {
        let (kept, expected) = (self.cull(eye), reference::expect(self, eye));
        for (object, (kept, expected)) in kept.iter().zip(&expected).enumerate() {
            match expected {
                Expectation::Shows => assert!(kept, "object {object} shows but was culled, for {eye:?}"),
                Expectation::Hidden | Expectation::Outside => {
                    assert!(!kept, "object {object} is {expected:?} but was kept, for {eye:?}")
                }
                Expectation::Either => {}
            }
        }
        (
            kept,
            [Expectation::Shows, Expectation::Hidden]
                .map(|kind| expected.iter().filter(|other| **other == kind).count()),
        )
    }
}

/// Whether each of the first `count` object indices is kept.
pub fn kept(culler: &mut Culler, scene: &Scene, eye: &Eye, count: usize) -> Vec<bool> {
    let mut kept = vec![false; count];
    culler.cull(scene, &eye.camera()).unwrap().iter().for_each(|object| kept[object.index()] = true);
    kept
}

#[derive(Clone, Copy, Debug)]
pub struct Eye {
    pub position: DVec3,
    pub target: DVec3,
    pub size: [u32; 2],
    /// The bottom left and top right of the view: at distance 1, or at any in an orthographic view.
    pub window: [DVec2; 2],
    pub orthographic: bool,
    pub near: f64,
    pub far: f64,
    pub clip_depth: ClipDepth,
    pub samples: u32,
    pub y_down: bool,
    pub depth_clamp: bool,
    /// How much nearer the near plane comes for each unit to the right, and up. If it does, there is no far plane.
    pub tilt: DVec2,
}

impl Eye {
    /// At the origin, looking down -z.
    pub fn new(fov: f64, size: [u32; 2]) -> Self {
        let half = DVec2::new(f64::from(size[0]) / f64::from(size[1]), 1.0) * (fov.to_radians() / 2.0).tan();
        Self {
            position: DVec3::ZERO,
            target: DVec3::NEG_Z,
            size,
            window: [-half, half],
            orthographic: false,
            near: 0.1,
            far: 1000.0,
            clip_depth: ClipDepth::OneToZero,
            samples: 1,
            y_down: false,
            depth_clamp: false,
            tilt: DVec2::ZERO,
        }
    }

    pub fn orthographic(height: f64, size: [u32; 2]) -> Self {
        let half = DVec2::new(f64::from(size[0]) / f64::from(size[1]), 1.0) * height / 2.0;
        Self { window: [-half, half], orthographic: true, ..Self::new(90.0, size) }
    }

    pub fn looking(self, position: Vec3, target: Vec3) -> Self {
        Self { position: position.as_dvec3(), target: target.as_dvec3(), ..self }
    }

    pub fn view(&self) -> DMat4 {
        let vertical = self.position.with_y(0.0) == self.target.with_y(0.0);
        rh::view::look_at_mat4(self.position, self.target, if vertical { DVec3::NEG_Z } else { DVec3::Y })
    }

    /// The point of view space at a distance, under a place on screen in pixels from the top left corner.
    pub fn unproject(&self, pixel: DVec2, distance: f64) -> DVec3 {
        let [low, high] = self.window;
        let share = DVec2::new(pixel.x / f64::from(self.size[0]), 1.0 - pixel.y / f64::from(self.size[1]));
        ((low + (high - low) * share) * if self.orthographic { 1.0 } else { distance }).extend(-distance)
    }

    /// The same in the world.
    pub fn point(&self, x: f64, y: f64, distance: f64) -> Vec3 {
        self.view().inverse().transform_point3(self.unproject(DVec2::new(x, y), distance)).as_vec3()
    }

    /// In view space, positive on the side that is drawn.
    pub fn near_plane(&self) -> DVec4 {
        self.tilt.extend(-1.0).extend(-self.near)
    }

    pub fn projection(&self) -> DMat4 {
        let [at_near, at_far] = match self.clip_depth {
            ClipDepth::ZeroToOne => [0.0, 1.0],
            ClipDepth::OneToZero => [1.0, 0.0],
            ClipDepth::MinusOneToOne => [-1.0, 1.0],
            _ => [1.0, -1.0],
        };
        let (w, z) = if self.orthographic {
            let slope = (at_far - at_near) / (self.far - self.near);
            (DVec4::W, DVec4::new(0.0, 0.0, -slope, at_near - slope * self.near))
        } else if self.tilt != DVec2::ZERO {
            (DVec4::NEG_Z, DVec4::NEG_Z * at_near + self.near_plane() * (at_far - at_near) * 0.01)
        } else {
            let slope = (at_near - at_far) / (1.0 / self.near - 1.0 / self.far);
            (DVec4::NEG_Z, DVec4::new(0.0, 0.0, slope / self.far - at_far, slope))
        };
        let (center, half) = (self.window[0].midpoint(self.window[1]), (self.window[1] - self.window[0]) / 2.0);
        DMat4::from_cols((DVec4::X - w * center.x) / half.x, (DVec4::Y - w * center.y) / half.y, z, w).transpose()
    }

    pub fn camera(&self) -> Camera {
        let camera = Camera::new(self.view(), self.projection(), self.size)
            .with_clip_depth(self.clip_depth)
            .with_msaa(self.samples);
        let camera = if self.y_down { camera.with_y_down() } else { camera };
        if self.depth_clamp { camera.with_depth_clamp() } else { camera }
    }
}
