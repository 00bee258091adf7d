//! Scenes as a whole.

use std::mem::MaybeUninit;

use portcullis::Scene;

use crate::pointers::{self, required};
use crate::status::{Failure, PortcullisStatus, guard};

/// The most objects, and the most occluders, that a scene can hold.
pub const PORTCULLIS_MAX_ITEMS: usize = 1 << 26;
const _: () = assert!(PORTCULLIS_MAX_ITEMS == Scene::MAX_ITEMS);

/// Objects, which are boxes to be tested, and occluders, which are meshes that hide them. A wall that should both hide
/// and be hidden is added as one of each. Each change takes O(log n) time and shows in the next cull.
pub struct PortcullisScene(pub(crate) Scene);

#[inline]
pub(crate) fn change(
    scene: Option<&mut PortcullisScene>,
    change: impl FnOnce(&mut Scene) -> Result<(), Failure>,
) -> PortcullisStatus {
    guard(|| change(&mut required!(scene).0))
}

/// Makes an empty scene, which the caller owns. Any thread.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_scene_create(scene: Option<&mut MaybeUninit<Box<PortcullisScene>>>) -> PortcullisStatus {
    guard(|| {
        required!(scene).write(Box::new(PortcullisScene(Scene::new())));
        Ok(())
    })
}

/// Makes a copy, which the caller owns, and which accepts the handles that the original has given out. Any thread,
/// while the original does not change.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_scene_create_copy(
    original: Option<&PortcullisScene>,
    scene: Option<&mut MaybeUninit<Box<PortcullisScene>>>,
) -> PortcullisStatus {
    guard(|| {
        required!(scene).write(Box::new(PortcullisScene(required!(original).0.clone())));
        Ok(())
    })
}

/// Frees a scene. Cullers' results stay valid. Null does nothing. Any thread, once no other call has the scene.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_scene_destroy(scene: Option<Box<PortcullisScene>>) {
    pointers::destroy(scene);
}

/// Makes a scene as fast and small as one loaded whole, in O(n log n) time. Call it once much that was moved, or added
/// one by one, has come to rest. Handles and results stay as they are. Needs the scene to itself.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_scene_optimize(scene: Option<&mut PortcullisScene>) -> PortcullisStatus {
    change(scene, |scene| {
        scene.optimize();
        Ok(())
    })
}
