use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

use glam::DAffine3;

use super::index::{Handle, Index, MAX_ITEMS};
use super::mesh::{Cluster, Mesh};
use super::node::Node;
use crate::error::Error;
use crate::input::{Bounds, Matrix, Obb, affine};

/// Names an object of one [`Scene`] until it is removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ObjectId(pub(crate) Handle);

impl ObjectId {
    /// The object's bit in [`Visibility::mask`](crate::Visibility::mask), and a key for the caller's own arrays.
    /// Indices count up from 0 in the order of adding; those of removed objects are used again.
    pub fn index(self) -> usize {
        self.0.index as usize
    }
}

/// Names an occluder of one [`Scene`] until it is removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct OccluderId(Handle);

#[derive(Clone)]
pub(crate) struct Occluder {
    pub mesh: Mesh,
    pub transform: DAffine3,
}

impl Occluder {
    fn new(mesh: &Mesh, transform: &impl Matrix) -> Result<(Self, Obb), Error> {
        let transform = affine(transform)?;
        Ok((Self { mesh: mesh.clone(), transform }, mesh.0.bounds.transformed(transform).checked()?))
    }
}

/// Objects, which are boxes to be tested, and occluders, which are meshes that hide them. A wall that should
/// both hide and be hidden is added as one of each.
///
/// Each change takes O(log n) time and shows in the next cull. Any number of [`Culler`](crate::Culler)s can
/// read one scene at once. A clone accepts the handles that the original had given out.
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
    pub(crate) occluders: Index,
    /// By the index of the occluder's handle.
    pub(crate) occluder_data: Vec<Option<Occluder>>,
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
        self.objects.add(bounds.checked()?).map(ObjectId)
    }

    /// Adds many objects and returns their handles in order. Prefer it for loading a level: a batch at least as
    /// large as the scene is sorted as a whole, which makes both loading and culling faster.
    ///
    /// # Errors
    /// As for [`add_object`](Self::add_object); then none is added.
    pub fn add_objects(&mut self, bounds: impl IntoIterator<Item = Bounds>) -> Result<Vec<ObjectId>, Error> {
        let obbs = bounds.into_iter().map(|bounds| bounds.checked()).collect::<Result<_, _>>()?;
        Ok(self.objects.add_all(obbs)?.into_iter().map(ObjectId).collect())
    }

    /// Gives an object a new box.
    ///
    /// # Errors
    /// [`Error::StaleHandle`], or as for [`add_object`](Self::add_object).
    #[inline]
    pub fn move_object(&mut self, id: ObjectId, bounds: Bounds) -> Result<(), Error> {
        self.objects.set_obb(id.0, bounds.checked()?)
    }

    /// Enables or disables an object. A disabled object is never visible.
    ///
    /// # Errors
    /// [`Error::StaleHandle`].
    pub fn set_object_enabled(&mut self, id: ObjectId, enabled: bool) -> Result<(), Error> {
        self.objects.set_enabled(id.0, enabled)
    }

    /// Removes an object.
    ///
    /// # Errors
    /// [`Error::StaleHandle`].
    pub fn remove_object(&mut self, id: ObjectId) -> Result<(), Error> {
        self.objects.remove(id.0)
    }

    /// Places a mesh as an occluder. The transform may mirror, shear and scale unevenly.
    ///
    /// # Errors
    /// [`Error::NotFinite`], [`Error::NotAffine`] or [`Error::SceneFull`].
    pub fn add_occluder(&mut self, mesh: &Mesh, transform: impl Matrix) -> Result<OccluderId, Error> {
        let (occluder, obb) = Occluder::new(mesh, &transform)?;
        let handle = self.occluders.add(obb)?;
        Ok(self.store(handle, occluder))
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
        let checked = occluders.into_iter().map(|(mesh, transform)| Occluder::new(mesh, &transform));
        let (occluders, obbs): (Vec<_>, Vec<_>) = checked.collect::<Result<_, _>>()?;
        let handles = self.occluders.add_all(obbs)?;
        Ok(handles.into_iter().zip(occluders).map(|(handle, occluder)| self.store(handle, occluder)).collect())
    }

    /// Gives an occluder a new transform. The cost does not depend on the size of its mesh.
    ///
    /// # Errors
    /// [`Error::StaleHandle`], or as for [`add_occluder`](Self::add_occluder).
    pub fn move_occluder(&mut self, id: OccluderId, transform: impl Matrix) -> Result<(), Error> {
        let old = self.occluder_data.get(id.0.index as usize).and_then(Option::as_ref).ok_or(Error::StaleHandle)?;
        let (occluder, obb) = Occluder::new(&old.mesh, &transform)?;
        self.occluders.set_obb(id.0, obb)?;
        self.store(id.0, occluder);
        Ok(())
    }

    /// Enables or disables an occluder. A disabled occluder hides nothing.
    ///
    /// # Errors
    /// [`Error::StaleHandle`].
    pub fn set_occluder_enabled(&mut self, id: OccluderId, enabled: bool) -> Result<(), Error> {
        self.occluders.set_enabled(id.0, enabled)
    }

    /// Removes an occluder.
    ///
    /// # Errors
    /// [`Error::StaleHandle`].
    pub fn remove_occluder(&mut self, id: OccluderId) -> Result<(), Error> {
        self.occluders.remove(id.0)?;
        self.occluder_data[id.0.index as usize] = None;
        Ok(())
    }

    /// How many objects there are, disabled ones included.
    pub fn object_count(&self) -> usize {
        self.objects.len()
    }

    /// How many occluders there are, disabled ones included.
    pub fn occluder_count(&self) -> usize {
        self.occluders.len()
    }

    /// The bytes of heap memory that the scene and its meshes hold. Takes time in proportion to the occluders.
    pub fn heap_size(&self) -> usize {
        let mut seen = HashSet::new();
        let meshes = self.occluder_data.iter().flatten().map(|occluder| &occluder.mesh.0);
        let meshes: usize = meshes
            .filter(|mesh| seen.insert(Arc::as_ptr(mesh)))
            .map(|mesh| size_of::<Node>() * mesh.nodes.capacity() + size_of::<Cluster>() * mesh.clusters.capacity())
            .sum();
        let placements = size_of::<Option<Occluder>>() * self.occluder_data.capacity();
        self.objects.heap_size() + self.occluders.heap_size() + placements + meshes
    }

    fn store(&mut self, handle: Handle, occluder: Occluder) -> OccluderId {
        let index = handle.index as usize;
        if index >= self.occluder_data.len() {
            self.occluder_data.resize(index + 1, None);
        }
        self.occluder_data[index] = Some(occluder);
        OccluderId(handle)
    }
}

impl fmt::Debug for Scene {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut scene = f.debug_struct("Scene");
        scene.field("objects", &self.object_count()).field("occluders", &self.occluder_count()).finish()
    }
}
