//! Reads the flat levels that `flat.py` writes, and camera files of perspective views with blanks between the fields.

use std::error::Error;

use portcullis::glam::{DVec3, Mat4, Vec3};

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

pub struct Level {
    pub meshes: Vec<Mesh>,
    pub objects: Vec<Object>,
    /// Whether the backs of triangles are drawn too.
    pub two_sided: bool,
}

pub struct Mesh {
    pub positions: Vec<Vec3>,
    pub indices: Vec<u32>,
    /// The box around the positions.
    pub min: Vec3,
    pub max: Vec3,
}

pub struct Object {
    pub name: String,
    pub mesh: usize,
    pub occludes: bool,
    pub transform: Mat4,
}

pub struct View {
    pub eye: DVec3,
    pub target: DVec3,
    /// The vertical field of view, in radians.
    pub fov: f64,
    pub near: f64,
    pub far: f64,
}

/// The bytes of a file that are still to be read.
struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn bytes(&mut self, count: usize) -> Result<&[u8]> {
        Ok(self.0.split_off(..count).ok_or("the file is truncated")?)
    }

    fn words(&mut self, count: usize) -> Result<impl Iterator<Item = u32>> {
        Ok(self.bytes(4 * count)?.as_chunks().0.iter().copied().map(u32::from_le_bytes))
    }

    fn count(&mut self) -> Result<usize> {
        Ok(self.words(1)?.sum::<u32>() as usize)
    }

    fn floats(&mut self, count: usize) -> Result<Vec<f32>> {
        Ok(self.words(count)?.map(f32::from_bits).collect())
    }

    fn mesh(&mut self) -> Result<Mesh> {
        let vertices = self.count()?;
        let triangles = self.count()?;
        let positions = Vec::from_iter(self.floats(3 * vertices)?.chunks(3).map(Vec3::from_slice));
        let min = positions.iter().copied().fold(Vec3::MAX, Vec3::min);
        let max = positions.iter().copied().fold(Vec3::MIN, Vec3::max);
        Ok(Mesh { positions, indices: self.words(3 * triangles)?.collect(), min, max })
    }

    fn object(&mut self) -> Result<Object> {
        let mesh = self.count()?;
        let occludes = self.count()? == 1;
        let transform = Mat4::from_cols_slice(&self.floats(16)?);
        let length = self.count()?;
        Ok(Object { name: str::from_utf8(self.bytes(length)?)?.into(), mesh, occludes, transform })
    }

    fn level(&mut self) -> Result<Level> {
        let meshes = self.count()?;
        let objects = self.count()?;
        let two_sided = self.count()? == 1;
        Ok(Level {
            meshes: (0..meshes).map(|_| self.mesh()).collect::<Result<_>>()?,
            objects: (0..objects).map(|_| self.object()).collect::<Result<_>>()?,
            two_sided,
        })
    }
}

pub fn read_level(path: &str) -> Result<Level> {
    let level = std::fs::read(path).map_err(Into::into).and_then(|bytes| Reader(&bytes).level());
    Ok(level.map_err(|error| format!("{path}: {error}"))?)
}

fn view(line: &str) -> Result<View> {
    let numbers: Vec<f64> = line.split_whitespace().map(str::parse).collect::<std::result::Result<_, _>>()?;
    let [.., fov, near, far] = <[f64; 9]>::try_from(&numbers[..]).map_err(|_| "expected 9 numbers")?;
    let [eye, target] = [0, 3].map(|first| DVec3::from_slice(&numbers[first..]));
    Ok(View { eye, target, fov: fov.to_radians(), near, far })
}

pub fn read_views(path: &str) -> Result<Vec<View>> {
    let text = std::fs::read_to_string(path).map_err(|error| format!("{path}: {error}"))?;
    let lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty() && !line.starts_with('#'));
    lines.map(|(number, line)| view(line).map_err(|error| format!("{path}: line {number}: {error}").into())).collect()
}
