use crate::camera::Camera;
use crate::error::Error;
use crate::kernel::view::{Tolerances, View};
use crate::scene::Scene;
use crate::simd::Bits;
use crate::world::{Choice, LodObject, MAX_LEVELS, Measure};

/// An object to draw at some level of detail.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pick {
    /// Its [`ObjectId::index`](crate::ObjectId::index).
    pub index: u32,
    /// 1 for all of it. In a fade the finer level has a weight w between 0 and 1, and the coarser has −w. With a
    /// dither from 0 to 1, draw the finer where the dither is below w, and the coarser elsewhere.
    pub fade: f32,
}

/// Sorts objects into their levels of detail. Keep it: once its lists have grown to fit, it allocates nothing.
///
/// ```
/// use portcullis::{Bounds, Camera, Culler, LodChooser, Lods, Scene, glam::{Mat4, camera::rh}};
///
/// let mut scene = Scene::new();
/// let tree = scene.add_object(Bounds::new([0.0, 0.0, -90.0], [3.0, 9.0, -87.0]))?;
/// scene.set_object_lods(tree, Some(Lods::by_size(&[0.3, 0.05, 0.0])?))?;
///
/// let camera = Camera::new(Mat4::IDENTITY, rh::proj::directx::perspective(1.0, 1.5, 0.1, 500.0), [900, 600]);
/// let (mut culler, mut chooser) = (Culler::new(), LodChooser::new());
/// let levels = chooser.choose(&scene, &camera, culler.cull(&scene, &camera)?.mask())?;
/// assert_eq!(levels[1][0].index as usize, tree.index());
/// # Ok::<(), portcullis::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct LodChooser {
    levels: [Vec<Pick>; MAX_LEVELS],
}

impl LodChooser {
    /// A chooser with empty lists.
    pub fn new() -> Self {
        Self::default()
    }

    /// For each of the [`MAX_LEVELS`](crate::Lods::MAX_LEVELS), the objects of a [`mask`](crate::Visibility::mask)
    /// to draw at it, by rising index: so objects that share a mesh and were added together are one instanced draw.
    /// An object without [`Lods`](crate::Lods) is at level 0.
    ///
    /// The choice depends only on the object and the camera. Pass the same camera with a mask of shadow casters, and a
    /// thing never shadows itself with another shape.
    ///
    /// # Errors
    /// [`Error::InvalidLods`] for the camera's bias, or as for [`Culler::cull`](crate::Culler::cull)'s camera.
    pub fn choose(&mut self, scene: &Scene, camera: &Camera, mask: &[u64]) -> Result<&[Vec<Pick>], Error> {
        let view = View::new(&camera.0, Tolerances::THOROUGH).map_err(Error::of_camera)?;
        let bias = camera.0.lod_bias;
        if !(bias.is_finite() && bias > 0.0) {
            return Err(Error::InvalidLods);
        }
        // What a unit of radius comes to at distance 1. Pixels need not be square, and their shorter side counts.
        let [width, height] = camera.0.resolution.map(|side| side as f32);
        let heights = bias / view.half_height;
        let pixels = (bias * width / view.half_width).max(heights * height);

        self.levels.iter_mut().for_each(Vec::clear);
        for (word, bits) in mask.iter().enumerate() {
            for index in Bits(*bits).map(|bit| (word * 64 + bit) as u32) {
                let Some(Some(LodObject { center, radius, thresholds })) = scene.lod_objects.get(index as usize) else {
                    self.levels[0].push(Pick { index, fade: 1.0 });
                    continue;
                };
                let (scale, nearer) =
                    if thresholds.measure == Measure::Pixels { (pixels, *radius) } else { (heights, 0.0) };
                let distance =
                    if view.orthographic { 1.0 } else { center.distance(view.eye.truncate()) as f32 - nearer };
                let Choice { level, finer_share } = thresholds.choose(radius * scale / distance.max(0.0));
                if finer_share > 0.0 {
                    self.levels[level - 1].push(Pick { index, fade: finer_share });
                }
                if thresholds.has(level) {
                    self.levels[level].push(Pick { index, fade: if finer_share > 0.0 { -finer_share } else { 1.0 } });
                }
            }
        }
        Ok(&self.levels)
    }
}
