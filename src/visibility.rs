use crate::frame::Mask;
use crate::scene::{ObjectId, Scene};
use crate::simd::Bits;

/// The objects that a [`Culler::cull`](crate::Culler::cull) kept. To hold on to them while the scene changes,
/// copy the [`mask`](Self::mask) or collect the handles.
#[derive(Clone, Copy, Debug)]
pub struct Visibility<'a> {
    scene: &'a Scene,
    mask: &'a [u64],
    count: usize,
}

impl<'a> Visibility<'a> {
    pub(crate) fn new(scene: &'a Scene, mask: &'a Mask) -> Self {
        Self { scene, mask: &mask.words, count: mask.count }
    }

    /// The kept objects, by rising [`ObjectId::index`].
    pub fn iter(&self) -> impl Iterator<Item = ObjectId> + use<'a> {
        let objects = &self.scene.objects;
        let words = self.mask.iter().enumerate();
        words.flat_map(move |(word, bits)| Bits(*bits).map(move |bit| ObjectId(objects.handle(word * 64 + bit))))
    }

    /// Whether an object was kept. A stale handle was not.
    pub fn contains(&self, id: ObjectId) -> bool {
        self.scene.objects.contains(id.0) && self.mask[id.index() / 64] >> (id.index() % 64) & 1 == 1
    }

    /// How many objects were kept.
    pub fn len(&self) -> usize {
        self.count
    }

    /// Whether none was.
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Bit `i % 64` of word `i / 64` is set if the object with [`ObjectId::index`] `i` was kept. Add objects that
    /// share a mesh one after another, and each run of bits is one instanced draw.
    ///
    /// The words lie in the culler, and stay where they are until it next makes a mask of the same kind.
    pub fn mask(&self) -> &'a [u64] {
        self.mask
    }
}
