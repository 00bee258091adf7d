use crate::error::Error;
use crate::world::{MAX_LEVELS, Measure, Thresholds};

/// When an object changes between its levels of detail; level 0 is the finest. Give it to objects with
/// [`Scene::set_object_lods`](crate::Scene::set_object_lods), and choose with a [`LodChooser`](crate::LodChooser).
///
/// An object's size is its box's diagonal, at its distance from the eye, so turning the camera changes nothing. A
/// level fades into the next as the size falls from their boundary to 4/5 of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lods(pub(crate) Thresholds);

impl Lods {
    /// The most levels that an object can have.
    pub const MAX_LEVELS: usize = MAX_LEVELS;

    /// For a pack of meshes: the least size of each, as a share of the picture's height. Below the last, the object
    /// fades out; make that 0 if it never should.
    ///
    /// # Errors
    /// [`Error::InvalidLods`] unless there are 1 to 8 sizes, finite, not negative, and none above the one before.
    pub fn by_size(sizes: &[f32]) -> Result<Self, Error> {
        check(sizes, |finer, coarser| finer >= coarser)?;
        Ok(Self(Thresholds::new(Measure::Height, sizes.iter().copied())))
    }

    /// For simplifications of one mesh: how far each strays from the true surface, as a share of the box's diagonal.
    /// The coarsest that strays by less than a pixel is chosen, or else the first.
    ///
    /// # Errors
    /// [`Error::InvalidLods`] unless there are 1 to 8 errors, finite, not negative, and none below the one before.
    pub fn by_error(errors: &[f32]) -> Result<Self, Error> {
        check(errors, |finer, coarser| finer <= coarser)?;
        let sizes = errors[1..].iter().map(|error| error.abs().recip().min(f32::MAX));
        Ok(Self(Thresholds::new(Measure::Pixels, sizes.chain([0.0]))))
    }
}

fn check(values: &[f32], in_order: fn(&f32, &f32) -> bool) -> Result<(), Error> {
    let sound = (1..=MAX_LEVELS).contains(&values.len())
        && values.iter().all(|value| (0.0..f32::INFINITY).contains(value))
        && values.iter().is_sorted_by(|finer, coarser| in_order(finer, coarser));
    if sound { Ok(()) } else { Err(Error::InvalidLods) }
}
