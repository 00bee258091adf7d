use std::fmt;
use std::sync::Arc;

use glam::DAffine3;

use crate::bounds::Bounds;
use crate::error::Error;
use crate::lods::Lods;
use crate::matrix::{Matrix, affine};
use crate::mesh::Mesh;
use crate::world::bvh::{Handle, Index, MAX_ITEMS};
use crate::world::mesh::ClusterTree;
use crate::world::{LodObject, Occluder, Occluders, Placed, bytes};

/// Names an object of one [`Scene`] until it is removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ObjectId(pub(crate) Handle);

impl ObjectId {
    /// The object's bit in [`Visibility::mask`](crate::Visibility::mask), and a key for the caller's own arrays.
    /// Indices count up from 0 in the order of adding; those of removed objects are used again.
    pub fn index(self) -> usize {
        self.0.index as usize
    }

    /// The handle as a number, to pass through another language. Its low 32 bits are its [`index`](Self::index). It
    /// means nothing in another run of the program.
    pub fn to_bits(self) -> u64 {
        self.0.to_bits()
    }

    /// Undoes [`to_bits`](Self::to_bits). A number that names no object gives a stale handle.
    pub fn from_bits(bits: u64) -> Self {
        Self(Handle::from_bits(bits))
    }
}

/// Names an occluder of one [`Scene`] until it is removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct OccluderId(Handle);

impl OccluderId {
    /// The handle as a number, to pass through another language. It means nothing in another run of the program.
    pub fn to_bits(self) -> u64 {
        self.0.to_bits()
    }

    /// Undoes [`to_bits`](Self::to_bits). A number that names no occluder gives a stale handle.
    pub fn from_bits(bits: u64) -> Self {
        Self(Handle::from_bits(bits))
    }
}

fn place(mesh: &Arc<ClusterTree>, matrix: impl Matrix) -> Result<Placed, Error> {
    place_at(mesh, affine(&matrix)?, matrix.is_double())
}

fn place_at(mesh: &Arc<ClusterTree>, transform: DAffine3, is_double: bool) -> Result<Placed, Error> {
    let obb = Bounds::new(mesh.bounds.min, mesh.bounds.max).placed(transform, is_double).checked()?;
    Ok(Placed { occluder: Occluder::new(mesh.clone(), transform, is_double), obb })
}

/// Objects, which are boxes to be tested, and occluders, which are meshes that hide them. A wall that should
/// both hide and be hidden is added as one of each.
///
/// Each change takes O(log n) time and shows in the next cull. Any number of [`Culler`](crate::Culler)s can read one
/// scene at once, and none is disturbed by a later change: each shares the occluders of its last frame with the scene,
/// which copies a few kilobytes of them when it first changes those. A clone accepts the handles that the original had
/// given out.
///
/// ```
/// use portcullis::{Bounds, Error, Scene, glam::{Mat4, Vec3}};
///
/// let mut scene = Scene::new();
/// let crate_bounds = Bounds::new(Vec3::ZERO, Vec3::ONE);
/// let id = scene.add_object(crate_bounds)?;
/// scene.move_object(id, crate_bounds.transformed(Mat4::from_translation(Vec3::X)))?;
/// scene.remove_object(id)?;
/// assert_eq!(scene.remove_object(id), Err(Error::StaleHandle));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Scene {
    pub(crate) objects: Index,
    pub(crate) occluders: Occluders,
    /// By object index, as far as the last that has levels of detail.
    pub(crate) lod_objects: Vec<Option<LodObject>>,
}

impl Scene {
    /// The most objects, and the most occluders, that a scene can hold.
    pub const MAX_ITEMS: usize = MAX_ITEMS;

    /// An empty scene.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an object, given the box around everything that it draws.
    ///
    /// # Errors
    /// [`Error::NotFinite`], [`Error::NotAffine`], [`Error::InvertedBounds`] or [`Error::SceneFull`].
    pub fn add_object(&mut self, bounds: Bounds) -> Result<ObjectId, Error> {
        self.objects.add(bounds.checked()?.into()).map(ObjectId).map_err(Error::of_index)
    }

    /// Adds many objects and returns their handles in order. Prefer it for loading a level: a batch at least as
    /// large as the scene is sorted as a whole, which makes both loading and culling faster.
    ///
    /// # Errors
    /// As for [`add_object`](Self::add_object); then none is added.
    pub fn add_objects(&mut self, bounds: impl IntoIterator<Item = Bounds>) -> Result<Vec<ObjectId>, Error> {
        let extents = bounds.into_iter().map(|bounds| bounds.checked().map(Into::into)).collect::<Result<_, _>>()?;
        Ok(self.objects.add_all(extents).map_err(Error::of_index)?.into_iter().map(ObjectId).collect())
    }

    /// Gives an object a new box.
    ///
    /// # Errors
    /// [`Error::StaleHandle`], or as for [`add_object`](Self::add_object).
    #[inline]
    pub fn move_object(&mut self, id: ObjectId, bounds: Bounds) -> Result<(), Error> {
        let obb = bounds.checked()?;
        self.objects.set_extent(id.0, obb.into()).map_err(Error::of_index)?;
        if let Some(Some(lods)) = self.lod_objects.get_mut(id.index()) {
            *lods = LodObject::new(&obb, lods.thresholds);
        }
        Ok(())
    }

    /// Gives an object levels of detail, or takes them away. Its box must hold them all.
    ///
    /// An occluder must lie within every level that is drawn while it is enabled.
    ///
    /// # Errors
    /// [`Error::StaleHandle`].
    pub fn set_object_lods(&mut self, id: ObjectId, lods: Option<Lods>) -> Result<(), Error> {
        let obb = self.objects.entry(id.0).map_err(Error::of_index)?.obb;
        self.lod_objects.resize(self.lod_objects.len().max(id.index() + 1), None);
        self.lod_objects[id.index()] = lods.map(|lods| LodObject::new(&obb, lods.0));
        Ok(())
    }

    /// Enables or disables an object. A disabled object is never visible.
    ///
    /// # Errors
    /// [`Error::StaleHandle`].
    pub fn set_object_enabled(&mut self, id: ObjectId, enabled: bool) -> Result<(), Error> {
        self.objects.edit(id.0, |entry| entry.enabled = enabled).map_err(Error::of_index)
    }

    /// Puts an object on some of 32 layers, a bit for each; at first it is on all. Only a camera that has one of them
    /// [`with_layers`](crate::Camera::with_layers) sees it.
    ///
    /// # Errors
    /// [`Error::StaleHandle`].
    pub fn set_object_layers(&mut self, id: ObjectId, layers: u32) -> Result<(), Error> {
        self.objects.edit(id.0, |entry| entry.layers = layers).map_err(Error::of_index)
    }

    /// Makes an object one that is never culled, such as a sky or a weapon in the hand; or an ordinary one again.
    ///
    /// While it is enabled, it is kept by every camera, sun and visible light that has one of its layers. Its box then
    /// serves only its levels of detail, and is left out of the box around the scene in which shadows are received.
    ///
    /// # Errors
    /// [`Error::StaleHandle`].
    pub fn set_object_cullable(&mut self, id: ObjectId, cullable: bool) -> Result<(), Error> {
        self.objects.set_cullable(id.0, cullable).map_err(Error::of_index)
    }

    /// Removes an object.
    ///
    /// # Errors
    /// [`Error::StaleHandle`].
    pub fn remove_object(&mut self, id: ObjectId) -> Result<(), Error> {
        self.objects.remove(id.0).map_err(Error::of_index)?;
        if let Some(lods) = self.lod_objects.get_mut(id.index()) {
            *lods = None;
        }
        Ok(())
    }

    /// Places a mesh as an occluder. The transform may mirror, shear and scale unevenly.
    ///
    /// # Errors
    /// [`Error::NotFinite`], [`Error::NotAffine`] or [`Error::SceneFull`].
    pub fn add_occluder(&mut self, mesh: &Mesh, transform: impl Matrix) -> Result<OccluderId, Error> {
        self.occluders.add(place(&mesh.tree, transform)?).map(OccluderId).map_err(Error::of_index)
    }

    /// Places many occluders and returns their handles in order, with the same gain as
    /// [`add_objects`](Self::add_objects).
    ///
    /// # Errors
    /// As for [`add_occluder`](Self::add_occluder); then none is added.
    pub fn add_occluders<'a, M: Matrix>(
        &mut self,
        occluders: impl IntoIterator<Item = (&'a Mesh, M)>,
    ) -> Result<Vec<OccluderId>, Error> {
        let checked = occluders.into_iter().map(|(mesh, transform)| place(&mesh.tree, transform));
        let handles = self.occluders.add_all(checked.collect::<Result<_, _>>()?).map_err(Error::of_index)?;
        Ok(handles.into_iter().map(OccluderId).collect())
    }

    /// Gives an occluder a new transform. The cost does not depend on the size of its mesh.
    ///
    /// # Errors
    /// [`Error::StaleHandle`], or as for [`add_occluder`](Self::add_occluder).
    pub fn move_occluder(&mut self, id: OccluderId, transform: impl Matrix) -> Result<(), Error> {
        let placed = place(&self.occluders.get(id.0).map_err(Error::of_index)?.mesh, transform)?;
        self.occluders.replace(id.0, placed).map_err(Error::of_index)
    }

    /// Gives an occluder another mesh. It keeps its handle, transform and layers, and this costs what a move does.
    ///
    /// # Errors
    /// [`Error::StaleHandle`]; or [`Error::NotFinite`], if the transform takes the mesh too far.
    pub fn set_occluder_mesh(&mut self, id: OccluderId, mesh: &Mesh) -> Result<(), Error> {
        let Occluder { transform, is_double, .. } = *self.occluders.get(id.0).map_err(Error::of_index)?;
        self.occluders.replace_mesh(id.0, place_at(&mesh.tree, transform, is_double)?).map_err(Error::of_index)
    }

    /// Enables or disables an occluder. A disabled occluder hides nothing.
    ///
    /// # Errors
    /// [`Error::StaleHandle`].
    pub fn set_occluder_enabled(&mut self, id: OccluderId, enabled: bool) -> Result<(), Error> {
        self.occluders.index.edit(id.0, |entry| entry.enabled = enabled).map_err(Error::of_index)
    }

    /// Puts an occluder on some of 32 layers, a bit for each; at first it is on all. It hides nothing from a camera
    /// that has none of them.
    ///
    /// # Errors
    /// [`Error::StaleHandle`].
    pub fn set_occluder_layers(&mut self, id: OccluderId, layers: u32) -> Result<(), Error> {
        self.occluders.index.edit(id.0, |entry| entry.layers = layers).map_err(Error::of_index)
    }

    /// Removes an occluder.
    ///
    /// # Errors
    /// [`Error::StaleHandle`].
    pub fn remove_occluder(&mut self, id: OccluderId) -> Result<(), Error> {
        self.occluders.remove(id.0).map_err(Error::of_index)
    }

    /// Makes the scene as fast and as small as one that was loaded whole with everything where it is now. Handles,
    /// indices and results stay as they are.
    ///
    /// What has been moved, or added one by one, is kept in looser order, and the memory of what was removed is kept
    /// for what comes next. So call this once much has come to rest. It takes O(n log n) time, as loading does.
    pub fn optimize(&mut self) {
        self.objects.rebuild();
        self.occluders.index.rebuild();
    }

    /// How many objects there are, disabled ones included.
    pub fn object_count(&self) -> usize {
        self.objects.len()
    }

    /// How many occluders there are, disabled ones included.
    pub fn occluder_count(&self) -> usize {
        self.occluders.index.len()
    }

    /// The bytes of heap memory that the scene and its meshes hold. Takes time in proportion to the occluders.
    pub fn heap_size(&self) -> usize {
        self.objects.heap_size() + bytes(&self.lod_objects) + self.occluders.heap_size()
    }
}

impl fmt::Debug for Scene {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut scene = f.debug_struct("Scene");
        scene.field("objects", &self.object_count()).field("occluders", &self.occluder_count()).finish()
    }
}
