//! Changing the scene. A transform is the first 16 numbers, and a box the least and the greatest corner after that.

use portcullis::glam::{DMat4, DVec3};
use portcullis::{Bounds, Error, Mesh, ObjectId, Sides};

use crate::{State, attempt, with_state};

impl State {
    fn transform(&self) -> DMat4 {
        DMat4::from_cols_slice(&self.numbers)
    }

    fn bounds(&self) -> Bounds {
        let [min, max] = [16, 19].map(|first| DVec3::from_slice(&self.numbers[first..]).as_vec3());
        // Single precision must not take anything off.
        Bounds::new(min.map(f32::next_down), max.map(f32::next_up)).transformed(self.transform())
    }

    fn object(&self, index: usize) -> Result<ObjectId, Error> {
        self.objects.get(index).copied().flatten().ok_or(Error::StaleHandle)
    }
}

/// Makes room for a mesh's positions, and returns their place.
#[unsafe(no_mangle)]
pub extern "C" fn positions(count: usize) -> *mut [f32; 3] {
    with_state(|state| {
        state.positions.resize(count, [0.0; 3]);
        state.positions.as_mut_ptr()
    })
}

/// The same for its indices.
#[unsafe(no_mangle)]
pub extern "C" fn indices(count: usize) -> *mut u32 {
    with_state(|state| {
        state.indices.resize(count, 0);
        state.indices.as_mut_ptr()
    })
}

/// `side` is as in three.js: 0 for the front, 1 for the back, and 2 for both.
#[unsafe(no_mangle)]
pub extern "C" fn add_mesh(side: u32, is_quick: bool) -> i32 {
    attempt(|state| {
        let sides = match side {
            0 => Sides::Front,
            1 => Sides::Back,
            _ => Sides::Both,
        };
        let prepare = if is_quick { Mesh::quick } else { Mesh::new };
        Ok(state.meshes.add(prepare(&state.positions, &state.indices, sides)?))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn remove_mesh(mesh: usize) -> i32 {
    attempt(|state| state.meshes.remove(mesh).map(|_| 0))
}

/// Returns its bit in a mask.
#[unsafe(no_mangle)]
pub extern "C" fn add_object() -> i32 {
    attempt(|state| {
        let id = state.scene.add_object(state.bounds())?;
        state.objects.resize(state.objects.len().max(id.index() + 1), None);
        state.objects[id.index()] = Some(id);
        Ok(id.index())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn move_object(index: usize) -> i32 {
    attempt(|state| state.scene.move_object(state.object(index)?, state.bounds()).map(|()| 0))
}

/// On no layer, it is disabled.
#[unsafe(no_mangle)]
pub extern "C" fn set_object_layers(index: usize, layers: u32) -> i32 {
    attempt(|state| {
        let id = state.object(index)?;
        state.scene.set_object_enabled(id, layers != 0)?;
        state.scene.set_object_layers(id, layers).map(|()| 0)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn remove_object(index: usize) -> i32 {
    attempt(|state| state.scene.remove_object(state.object(index)?).map(|()| 0))
}

#[unsafe(no_mangle)]
pub extern "C" fn add_occluder(mesh: usize) -> i32 {
    attempt(|state| {
        let transform = state.transform();
        Ok(state.occluders.add(state.scene.add_occluder(state.meshes.get(mesh)?, transform)?))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn move_occluder(occluder: usize) -> i32 {
    attempt(|state| state.scene.move_occluder(*state.occluders.get(occluder)?, state.transform()).map(|()| 0))
}

#[unsafe(no_mangle)]
pub extern "C" fn set_occluder_mesh(occluder: usize, mesh: usize) -> i32 {
    attempt(|state| state.scene.set_occluder_mesh(*state.occluders.get(occluder)?, state.meshes.get(mesh)?).map(|()| 0))
}

#[unsafe(no_mangle)]
pub extern "C" fn set_occluder_layers(occluder: usize, layers: u32) -> i32 {
    attempt(|state| state.scene.set_occluder_layers(*state.occluders.get(occluder)?, layers).map(|()| 0))
}

#[unsafe(no_mangle)]
pub extern "C" fn remove_occluder(occluder: usize) -> i32 {
    attempt(|state| state.scene.remove_occluder(state.occluders.remove(occluder)?).map(|()| 0))
}

#[unsafe(no_mangle)]
pub extern "C" fn optimize() {
    with_state(|state| state.scene.optimize());
}
