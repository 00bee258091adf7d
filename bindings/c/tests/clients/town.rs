//! The town that every client culls, as Rust's values and as a header.

use std::fmt::{Debug, Write};

use fastrand::Rng;
use portcullis::glam::camera::rh;
use portcullis::glam::{Mat4, Quat, Vec3};

/// The cube from -1 to 1. Bits 0, 1 and 2 of a corner's number are its x, y and z.
pub const CUBE: [u16; 36] =
    [0, 2, 3, 0, 3, 1, 4, 5, 7, 4, 7, 6, 0, 1, 5, 0, 5, 4, 2, 6, 7, 2, 7, 3, 0, 4, 6, 0, 6, 2, 1, 3, 7, 1, 7, 5];

pub fn corners() -> [[f32; 3]; 8] {
    std::array::from_fn(|corner| [0, 1, 2].map(|axis| if corner >> axis & 1 == 0 { -1.0 } else { 1.0 }))
}

/// Houses and crates are the cube under a transform.
pub struct Town {
    pub houses: Vec<Mat4>,
    pub crates: Vec<Mat4>,
    pub views: Vec<Mat4>,
    pub projection: Mat4,
}

impl Town {
    pub fn new(crates: usize) -> Self {
        let mut random = Rng::with_seed(1);
        let mut place = |size: f32| {
            let [x, z, turn, width, height, depth] = std::array::from_fn(|_| random.f32());
            let scale = (Vec3::new(width, height, depth) + 0.2) * size;
            Mat4::from_scale_rotation_translation(
                scale,
                Quat::from_rotation_y(turn * 6.3),
                Vec3::new(x, 0.0, z) * 100.0,
            )
        };
        Self {
            houses: (0..60).map(|_| place(4.0)).collect(),
            crates: (0..crates).map(|_| place(0.3)).collect(),
            views: [[-8.0, 2.0, 30.0], [60.0, 1.5, -8.0], [110.0, 5.0, 110.0], [40.0, 9.0, 30.0]]
                .map(look_at_centre)
                .into(),
            projection: rh::proj::directx::perspective(1.0, 16.0 / 9.0, 0.1, 500.0),
        }
    }

    pub fn header(&self) -> String {
        fn table(name: &str, kind: &str, width: usize, values: &[impl Debug]) -> String {
            let row = |row: &[_]| format!("{row:?},\n").replace('[', "{").replace(']', "}");
            let rows: String = values.chunks(width).map(row).collect();
            format!(
                "#define {name}_COUNT {}\nstatic const {kind} {name}[][{width}] = {{\n{rows}}};\n",
                values.len() / width
            )
        }
        let mut header =
            table("CORNER", "float", 3, corners().as_flattened()) + &table("TRIANGLE", "uint16_t", 3, &CUBE);
        let matrices = [
            ("HOUSE", &self.houses),
            ("CRATE", &self.crates),
            ("VIEW", &self.views),
            ("PROJECTION", &vec![self.projection]),
        ];
        for (name, matrices) in matrices {
            let numbers: Vec<f64> = matrices.iter().flat_map(|matrix| matrix.as_dmat4().to_cols_array()).collect();
            write!(header, "{}", table(name, "REAL", 16, &numbers)).unwrap();
        }
        header
    }
}

fn look_at_centre(eye: [f32; 3]) -> Mat4 {
    rh::view::look_at_mat4(eye.into(), Vec3::new(50.0, 1.0, 50.0), Vec3::Y)
}
