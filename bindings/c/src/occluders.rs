//! A scene's occluders.

use std::mem::MaybeUninit;

use portcullis::OccluderId;

use crate::geometry::PortcullisMatrix;
use crate::mesh::PortcullisMesh;
use crate::pointers::{Output, array, required};
use crate::scene::{PortcullisScene, change};
use crate::status::{Failure, PortcullisStatus};

/// Names an occluder of one scene until it is removed. It needs no freeing.
pub type PortcullisOccluder = u64;

/// A mesh, and where it stands.
#[repr(C)]
pub struct PortcullisPlacement<'a> {
    /// The scene takes its own hold on it.
    pub mesh: Option<&'a PortcullisMesh>,
    /// Any affine transform: it may mirror, shear and scale unevenly.
    pub transform: PortcullisMatrix,
}

/// Places a mesh under an affine transform, up to PORTCULLIS_MAX_ITEMS. The scene takes its own hold on the mesh.
/// Needs the scene to itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_scene_add_occluder(
    scene: Option<&mut PortcullisScene>,
    mesh: Option<&PortcullisMesh>,
    transform: PortcullisMatrix,
    occluder: Option<&mut MaybeUninit<PortcullisOccluder>>,
) -> PortcullisStatus {
    change(scene, |scene| {
        // SAFETY: the header's contract for pointers.
        let (transform, occluder) = (unsafe { transform.or_identity("transform") }?, required!(occluder));
        occluder.write(scene.add_occluder(&required!(mesh).0, transform)?.to_bits());
        Ok(())
    })
}

/// Places `count` occluders, or none, and writes as many handles, with the same gain as portcullis_scene_add_objects.
/// Needs the scene to itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_scene_add_occluders(
    scene: Option<&mut PortcullisScene>,
    placements: *const PortcullisPlacement<'_>,
    count: usize,
    occluders: *mut PortcullisOccluder,
) -> PortcullisStatus {
    // SAFETY: the header's contract for pointers.
    change(scene, |scene| unsafe {
        let (placements, occluders) =
            (array("placements", placements, count)?, Output::new("occluders", occluders, count)?);
        let placed = placements.iter().map(|&PortcullisPlacement { mesh, transform }| {
            Ok::<_, Failure>((&required!(mesh).0, transform.or_identity("transform")?))
        });
        let added = scene.add_occluders(placed.collect::<Result<Vec<_>, _>>()?)?;
        occluders.fill(added.into_iter().map(OccluderId::to_bits));
        Ok(())
    })
}

/// Gives an occluder a new transform, at a cost that does not depend on its mesh. Needs the scene to itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_scene_move_occluder(
    scene: Option<&mut PortcullisScene>,
    occluder: PortcullisOccluder,
    transform: PortcullisMatrix,
) -> PortcullisStatus {
    change(scene, |scene| {
        // SAFETY: the header's contract for pointers.
        Ok(scene.move_occluder(OccluderId::from_bits(occluder), unsafe { transform.or_identity("transform") }?)?)
    })
}

/// Gives an occluder another mesh, at the cost of a move. The scene takes its own hold on it. Needs the scene to
/// itself.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_scene_set_occluder_mesh(
    scene: Option<&mut PortcullisScene>,
    occluder: PortcullisOccluder,
    mesh: Option<&PortcullisMesh>,
) -> PortcullisStatus {
    change(scene, |scene| Ok(scene.set_occluder_mesh(OccluderId::from_bits(occluder), &required!(mesh).0)?))
}

/// Enables or disables an occluder. A disabled one hides nothing. Needs the scene to itself.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_scene_set_occluder_enabled(
    scene: Option<&mut PortcullisScene>,
    occluder: PortcullisOccluder,
    enabled: bool,
) -> PortcullisStatus {
    change(scene, |scene| Ok(scene.set_occluder_enabled(OccluderId::from_bits(occluder), enabled)?))
}

/// Puts an occluder on some of 32 layers, a bit for each; at first it is on all, and with 0 on none. It hides nothing
/// from a camera that has none of them. Needs the scene to itself.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_scene_set_occluder_layers(
    scene: Option<&mut PortcullisScene>,
    occluder: PortcullisOccluder,
    layers: u32,
) -> PortcullisStatus {
    change(scene, |scene| Ok(scene.set_occluder_layers(OccluderId::from_bits(occluder), layers)?))
}

/// Removes an occluder; its handle is then stale. Needs the scene to itself.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_scene_remove_occluder(
    scene: Option<&mut PortcullisScene>,
    occluder: PortcullisOccluder,
) -> PortcullisStatus {
    change(scene, |scene| Ok(scene.remove_occluder(OccluderId::from_bits(occluder))?))
}
