use std::fmt::Write;
use std::path::PathBuf;
use std::process::{Command, Output};

use image::RgbImage;
use serde_json::Value;
use tempfile::TempDir;

/// Looks down -z from (0, 0, 10).
pub const FRONT: &str = "0 0 10  0 0 0  60 0.1 1000\n";

/// A scratch folder to run the command in, with no display.
pub struct Folder(TempDir);

impl Folder {
    /// It starts with the samples, and the camera file `front`.
    pub fn new() -> Self {
        let folder = Self(crate::samples::copy());
        folder.write("front", FRONT);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    /// Arguments are parted by blanks; `~` stands for a blank within one.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_portcullis"));
        command
            .args(arguments.split_whitespace().map(|argument| argument.replace('~', " ")))
            .current_dir(self.0.path());
        command.env("XDG_CONFIG_HOME", self.path("config"));
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET");
        command
    }

    /// The standard output and error of a run that must succeed.
    pub fn run(&self, arguments: &str) -> (String, String) {
        let Output { status, stdout, stderr } = self.command(arguments).output().unwrap();
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(status.success(), "`{arguments}` ended with {status}: {stderr}");
        (stdout, stderr)
    }

    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json")).0).unwrap()
    }

    /// The visible objects of each view.
    pub fn cull(&self, arguments: &str) -> Vec<Vec<String>> {
        let report = self.json(&format!("cull {arguments}"));
        report["views"]
            .as_array()
            .unwrap()
            .iter()
            .map(|view| serde_json::from_value(view["visible"].clone()).unwrap())
            .collect()
    }

    /// The run must exit with 1, print nothing on standard output, and say all of `words`.
    pub fn refuses(&self, arguments: &str, words: &[&str]) {
        assert_refused(self.command(arguments), words);
    }

    pub fn render(&self, arguments: &str) -> Vec<RgbImage> {
        let out = tempfile::tempdir_in(self.0.path()).unwrap();
        self.run(&format!("render {arguments} --out {}", out.path().file_name().unwrap().display()));
        (0..).map_while(|view| Some(image::open(out.path().join(format!("{view:03}.png"))).ok()?.into_rgb8())).collect()
    }
}

pub fn assert_refused(mut command: Command, words: &[&str]) {
    let output = command.output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0), "{command:?}: {message}");
    assert!(words.iter().all(|word| message.contains(word)), "{command:?} should say {words:?}, but said: {message}");
}

/// An OBJ box between two corners, after a statement such as `o name`.
pub fn obj_box(heading: &str, min: [f32; 3], max: [f32; 3]) -> String {
    let mut text = format!("{heading}\n");
    for corner in 0..8 {
        let [x, y, z] = [0, 1, 2].map(|axis| if corner >> axis & 1 == 0 { min[axis] } else { max[axis] });
        writeln!(text, "v {x} {y} {z}").unwrap();
    }
    for face in [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]] {
        let [a, b, c, d] = face.map(|corner| corner - 8);
        writeln!(text, "f {a} {b} {c} {d}").unwrap();
    }
    text
}

/// A wall with this name, a box `before` it, one `behind` it, and one `aside`, as seen from [`FRONT`].
pub fn wall_obj(wall: &str) -> String {
    [
        obj_box(&format!("o {wall}"), [-4.0, -4.0, -0.2], [4.0, 4.0, 0.0]),
        obj_box("o before", [-0.5, -0.5, 2.0], [0.5, 0.5, 3.0]),
        obj_box("o behind", [-0.5, -0.5, -4.0], [0.5, 0.5, -3.0]),
        obj_box("o aside", [90.0, -0.5, 0.0], [91.0, 0.5, 1.0]),
    ]
    .concat()
}

pub fn png(width: u32, height: u32, pixel: impl Fn(u32, u32) -> [u8; 4]) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    image::RgbaImage::from_fn(width, height, |x, y| pixel(x, y).into())
        .write_to(&mut bytes, image::ImageFormat::Png)
        .unwrap();
    bytes.into_inner()
}

pub fn differing_pixels(a: &RgbImage, b: &RgbImage) -> usize {
    assert_eq!(a.dimensions(), b.dimensions());
    a.pixels().zip(b.pixels()).filter(|(a, b)| a != b).count()
}
