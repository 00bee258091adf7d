//! A town of houses and crates. It is made without trigonometry, whose last bits differ between platforms.

use fastrand::Rng;
use portcullis::glam::{DAffine3, DMat3, DMat4, DVec3, DVec4, Vec3, dcamera::rh};
use portcullis::{Bounds, Camera, Mesh, Scene, Sides};

pub const VIEWS: u32 = 32;
const BLOCKS: u32 = 16;
const BLOCK: f64 = 20.0;
const CRATES: u32 = 20_000;

fn vector(random: &mut Rng) -> DVec3 {
    DVec3::new(random.f64(), random.f64(), random.f64())
}

/// The cube from 0 to 1, with each side in `steps` by `steps` uneven quads.
fn house(steps: u32, random: &mut Rng) -> Mesh {
    let (mut positions, mut indices) = (Vec::new(), Vec::new());
    for (axis, side) in (0..3).flat_map(|axis| [(axis, 0.0), (axis, 1.0)]) {
        let [out, right, up] = [0, 1, 2].map(|turn| Vec3::AXES[(axis + turn) % 3]);
        for (row, column) in (0..=steps).flat_map(|row| (0..=steps).map(move |column| (row, column))) {
            let bump = if row % steps != 0 && column % steps != 0 { random.f32() * 0.01 } else { 0.0 };
            let last = positions.len() as u32;
            positions.push(out * (side + bump) + (right * column as f32 + up * row as f32) / steps as f32);
            if row > 0 && column > 0 {
                let quad = [last - steps - 2, last - steps - 1, last, last - 1];
                indices.extend(if side > 0.0 { [0, 1, 2, 0, 2, 3] } else { [2, 1, 0, 3, 2, 0] }.map(|at| quad[at]));
            }
        }
    }
    Mesh::new(&positions, &indices, Sides::Front).unwrap()
}

pub fn scene(steps: u32) -> Scene {
    let (random, mut scene) = (&mut Rng::with_seed(1), Scene::new());
    let house = house(steps, random);
    let place = |block| {
        let corner =
            DVec3::new(f64::from(block % BLOCKS), 0.0, f64::from(block / BLOCKS)) * BLOCK + DVec3::new(2.0, 0.0, 2.0);
        (&house, DAffine3::from_mat3_translation(DMat3::from_diagonal(vector(random) * 8.0 + 8.0), corner))
    };
    scene.add_occluders((0..BLOCKS * BLOCKS).map(place)).unwrap();
    let width = f64::from(BLOCKS) * BLOCK;
    let scatter = |_| {
        let corner = (vector(random) * DVec3::new(width, 4.0, width)).as_vec3();
        Bounds::new(corner, corner + vector(random).as_vec3())
    };
    scene.add_objects((0..CRATES / steps).map(scatter)).unwrap();
    scene
}

/// Most look along a street; some are from the roofs, orthographic or multisampled.
pub fn camera(view: u32) -> Camera {
    let random = &mut Rng::with_seed(view.into());
    let crossing = DVec3::new(random.u32(1..BLOCKS).into(), 0.0, random.u32(1..BLOCKS).into()) * BLOCK;
    let eye = crossing + DVec3::Y * if view % 4 == 3 { 25.0 } else { 1.7 };
    let target = eye + (vector(random) - 0.5) * DVec3::new(1.0, 0.2, 1.0);
    let projection = if view % 16 == 7 {
        rh::proj::directx::orthographic(-48.0, 48.0, -27.0, 27.0, 0.0, 500.0)
    } else {
        DMat4::from_cols(DVec4::X * 0.9, DVec4::Y * 1.6, DVec4::new(0.0, 0.0, -1.0, -1.0), DVec4::Z * -0.1)
    };
    Camera::new(rh::view::look_at_mat4(eye, target, DVec3::Y), projection, [1280, 720]).with_msaa(if view % 8 == 2 {
        4
    } else {
        1
    })
}
