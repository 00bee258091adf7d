//! Counts, sizes and times.

use std::time::Duration;

use portcullis::TaskKind;

use crate::culler::PortcullisCuller;
use crate::depth::PortcullisRect;
use crate::pointers::{self, Growing, required};
use crate::scene::PortcullisScene;
use crate::status::{Failure, PortcullisStatus, guard};

/// What a scene holds.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct PortcullisSceneStats {
    /// The struct's sizeof, which the caller sets.
    pub size: usize,
    /// Disabled ones included.
    pub objects: usize,
    /// Disabled ones included.
    pub occluders: usize,
    /// The memory of the scene and its meshes.
    pub heap_bytes: usize,
}

// SAFETY: it begins with its size, and holds only whole words.
unsafe impl Growing for PortcullisSceneStats {}

/// Fills the caller's struct, in time in proportion to the occluders. Any thread, while the scene does not change.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_scene_get_stats(
    scene: Option<&PortcullisScene>,
    stats: *mut PortcullisSceneStats,
) -> PortcullisStatus {
    guard(|| {
        let scene = &required!(scene).0;
        let (objects, occluders, heap_bytes) = (scene.object_count(), scene.occluder_count(), scene.heap_size());
        // SAFETY: the header's contract for pointers.
        unsafe { pointers::write("stats", stats, PortcullisSceneStats { size: 0, objects, occluders, heap_bytes }) }
    })
}

/// A culler's last frame; zeros before the first.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct PortcullisStats {
    /// The struct's sizeof, which the caller sets.
    pub size: usize,
    /// Objects kept.
    pub visible: usize,
    /// Occluders that were not skipped whole as outside the view, too small, hidden or not needed.
    pub occluders_drawn: usize,
    /// Triangles rasterized. One that is drawn in several tiles counts in each.
    pub triangles_drawn: usize,
    /// The memory of the depth buffer and working space, and of the last frame's occluders that nothing else keeps
    /// alive.
    pub heap_bytes: usize,
    /// The depth buffer's width and height.
    pub depth_resolution: [u32; 2],
    /// 1 if the frame, its casters or its lights ran out of triangles or of time, and otherwise 0.
    pub budget_exhausted: u32,
    /// How many tasks were recorded, with PORTCULLIS_SETTINGS_TIMELINE.
    pub tasks: u32,
    /// The share of the call that went to drawing occluders.
    pub raster_nanoseconds: u64,
    /// The rest of the call.
    pub test_nanoseconds: u64,
    /// Those of the objects kept that were not tested, with PORTCULLIS_SETTINGS_COHERENT.
    pub carried_over: u64,
}

// SAFETY: it begins with its size, holds only numbers, and ends on a whole word.
unsafe impl Growing for PortcullisStats {
    const FIRST_SIZE: usize = std::mem::offset_of!(Self, carried_over);
}

fn nanoseconds(time: Duration) -> u64 {
    time.as_nanos() as u64
}

/// Fills the caller's struct. Any number of threads at once, between culls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_culler_get_stats(
    culler: Option<&PortcullisCuller>,
    stats: *mut PortcullisStats,
) -> PortcullisStatus {
    guard(|| {
        let culler = &required!(culler).0;
        let frame = culler.stats();
        let ours = PortcullisStats {
            size: 0,
            visible: frame.visible,
            occluders_drawn: frame.occluders_drawn,
            triangles_drawn: frame.triangles_drawn,
            heap_bytes: culler.heap_size(),
            depth_resolution: culler.depth_buffer().map_or([0; 2], |depth| depth.resolution()),
            budget_exhausted: frame.budget_exhausted.into(),
            tasks: culler.timeline().len() as u32,
            raster_nanoseconds: nanoseconds(frame.raster_time),
            test_nanoseconds: nanoseconds(frame.test_time),
            carried_over: frame.carried_over as u64,
        };
        // SAFETY: the header's contract for pointers.
        unsafe { pointers::write("stats", stats, ours) }
    })
}

/// Work that no other task can overlap.
pub const PORTCULLIS_TASK_SERIAL: u32 = 0;
/// Drawing a tile's occluders. That alternates with testing, so a tile's time is divided into one task of each kind.
pub const PORTCULLIS_TASK_RASTER: u32 = 1;
/// Testing a tile's objects.
pub const PORTCULLIS_TASK_TEST: u32 = 2;

/// One task of the last frame.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct PortcullisTask {
    /// The struct's sizeof, which the caller sets.
    pub size: usize,
    /// A PORTCULLIS_TASK value.
    pub kind: u32,
    /// The thread that ran it; 0 is the caller.
    pub thread: u32,
    /// A raster task's pixels.
    pub tile: PortcullisRect,
    /// Counted from the start of the cull.
    pub start_nanoseconds: u64,
    /// Likewise.
    pub end_nanoseconds: u64,
}

// SAFETY: it begins with its size, holds only numbers, and ends on a whole word.
unsafe impl Growing for PortcullisTask {}

/// Fills the caller's struct with a task; `index` is below the statistics' `tasks`, which are in no particular order.
/// Any number of threads at once, between culls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_culler_get_task(
    culler: Option<&PortcullisCuller>,
    index: u32,
    task: *mut PortcullisTask,
) -> PortcullisStatus {
    guard(|| {
        let found =
            required!(culler).0.timeline().get(index as usize).ok_or_else(|| Failure::unknown("index", index))?;
        let (kind, tile) = match found.kind {
            TaskKind::Raster { tile, .. } => (PORTCULLIS_TASK_RASTER, tile.into()),
            TaskKind::Test => (PORTCULLIS_TASK_TEST, PortcullisRect::default()),
            _ => (PORTCULLIS_TASK_SERIAL, PortcullisRect::default()),
        };
        let [start_nanoseconds, end_nanoseconds] = [found.time.start, found.time.end].map(nanoseconds);
        let ours =
            PortcullisTask { size: 0, kind, thread: found.thread as u32, tile, start_nanoseconds, end_nanoseconds };
        // SAFETY: the header's contract for pointers.
        unsafe { pointers::write("task", task, ours) }
    })
}
