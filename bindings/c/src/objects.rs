//! A scene's objects.

use std::mem::MaybeUninit;

use portcullis::ObjectId;

use crate::geometry::PortcullisBounds;
use crate::pointers::{Output, array, required};
use crate::scene::{PortcullisScene, change};
use crate::status::PortcullisStatus;

/// Names an object of one scene until it is removed. It needs no freeing. The low 32 bits are the object's index: its
/// bit in a mask. Indices count up from 0 in the order of adding; those of removed objects are used again.
pub type PortcullisObject = u64;

/// Adds an object, up to PORTCULLIS_MAX_ITEMS. The box is copied. Needs the scene to itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_scene_add_object(
    scene: Option<&mut PortcullisScene>,
    bounds: Option<&PortcullisBounds>,
    object: Option<&mut MaybeUninit<PortcullisObject>>,
) -> PortcullisStatus {
    change(scene, |scene| {
        // SAFETY: the header's contract for pointers.
        let (bounds, object) = (unsafe { required!(bounds).bounds() }?, required!(object));
        object.write(scene.add_object(bounds)?.to_bits());
        Ok(())
    })
}

/// Adds `count` objects, or none, and writes as many handles. Prefer it for loading a level: a batch at least as large
/// as the scene is sorted as a whole, which makes both loading and culling faster. Needs the scene to itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_scene_add_objects(
    scene: Option<&mut PortcullisScene>,
    bounds: *const PortcullisBounds,
    count: usize,
    objects: *mut PortcullisObject,
) -> PortcullisStatus {
    // SAFETY: the header's contract for pointers.
    change(scene, |scene| unsafe {
        let (bounds, objects) = (array("bounds", bounds, count)?, Output::new("objects", objects, count)?);
        let bounds = bounds.iter().map(|bounds| bounds.bounds()).collect::<Result<Vec<_>, _>>()?;
        objects.fill(scene.add_objects(bounds)?.into_iter().map(ObjectId::to_bits));
        Ok(())
    })
}

/// Gives an object a new box, which is copied. Needs the scene to itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_scene_move_object(
    scene: Option<&mut PortcullisScene>,
    object: PortcullisObject,
    bounds: Option<&PortcullisBounds>,
) -> PortcullisStatus {
    // SAFETY: the header's contract for pointers.
    change(scene, |scene| Ok(scene.move_object(ObjectId::from_bits(object), unsafe { required!(bounds).bounds() }?)?))
}

/// Enables or disables an object. A disabled one is never visible. Needs the scene to itself.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_scene_set_object_enabled(
    scene: Option<&mut PortcullisScene>,
    object: PortcullisObject,
    enabled: bool,
) -> PortcullisStatus {
    change(scene, |scene| Ok(scene.set_object_enabled(ObjectId::from_bits(object), enabled)?))
}

/// Puts an object on some of 32 layers, a bit for each; at first it is on all, and with 0 on none. Needs the scene to
/// itself.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_scene_set_object_layers(
    scene: Option<&mut PortcullisScene>,
    object: PortcullisObject,
    layers: u32,
) -> PortcullisStatus {
    change(scene, |scene| Ok(scene.set_object_layers(ObjectId::from_bits(object), layers)?))
}

/// An object that is not cullable, such as a sky or a weapon, is kept in every view of its layers while it is enabled,
/// and casts for every light. Its box is not looked at. Needs the scene to itself.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_scene_set_object_cullable(
    scene: Option<&mut PortcullisScene>,
    object: PortcullisObject,
    cullable: bool,
) -> PortcullisStatus {
    change(scene, |scene| Ok(scene.set_object_cullable(ObjectId::from_bits(object), cullable)?))
}

/// Removes an object; its handle is then stale. Needs the scene to itself.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_scene_remove_object(
    scene: Option<&mut PortcullisScene>,
    object: PortcullisObject,
) -> PortcullisStatus {
    change(scene, |scene| Ok(scene.remove_object(ObjectId::from_bits(object))?))
}
