//! Reading the last frame's depth buffer.

use std::ffi::{CString, c_char};
use std::mem::MaybeUninit;
use std::sync::LazyLock;

use portcullis::{DepthBuffer, Error, PixelRect, Verdict};

use crate::culler::PortcullisCuller;
use crate::geometry::PortcullisBounds;
use crate::pointers::{self, Growing, Output, array, required};
use crate::status::{Failure, PortcullisStatus, guard};

/// The box may show. Every other verdict culls it.
pub const PORTCULLIS_VERDICT_VISIBLE: u32 = 0;
/// At every pixel of its rectangle, occluders are nearer than it could be there.
pub const PORTCULLIS_VERDICT_OCCLUDED: u32 = 1;
/// It lies outside the frustum.
pub const PORTCULLIS_VERDICT_OUTSIDE_FRUSTUM: u32 = 2;
/// It is below the settings' `occludee_threshold`.
pub const PORTCULLIS_VERDICT_TOO_SMALL: u32 = 3;
/// It is more than a pixel long but spans no sample.
pub const PORTCULLIS_VERDICT_BETWEEN_PIXELS: u32 = 4;

/// Pixels of the depth buffer. Row 0 is where clip-space y is greatest.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct PortcullisRect {
    /// The first column and row.
    pub min: [u32; 2],
    /// One past the last column and row.
    pub max: [u32; 2],
}

impl From<PixelRect> for PortcullisRect {
    fn from(PixelRect { min, max, .. }: PixelRect) -> Self {
        Self { min, max }
    }
}

/// The result of portcullis_test_box.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct PortcullisBoxTest {
    /// The struct's sizeof, which the caller sets.
    pub size: usize,
    /// The pixels that were tested; all zero if the box does not touch the frustum.
    pub rect: PortcullisRect,
    /// A PORTCULLIS_VERDICT value.
    pub verdict: u32,
    /// 1 if the box is kept, and otherwise 0.
    pub visible: u32,
}

// SAFETY: it begins with its size, holds only numbers, and ends on a whole word.
unsafe impl Growing for PortcullisBoxTest {}

fn number_of(verdict: Verdict) -> u32 {
    match verdict {
        Verdict::Visible => PORTCULLIS_VERDICT_VISIBLE,
        Verdict::OutsideFrustum => PORTCULLIS_VERDICT_OUTSIDE_FRUSTUM,
        Verdict::TooSmall => PORTCULLIS_VERDICT_TOO_SMALL,
        Verdict::BetweenPixels => PORTCULLIS_VERDICT_BETWEEN_PIXELS,
        _ => PORTCULLIS_VERDICT_OCCLUDED,
    }
}

#[inline]
fn depth_buffer(culler: Option<&PortcullisCuller>) -> Result<DepthBuffer<'_>, Failure> {
    let no_frame =
        || Failure { message: "there is no depth buffer before the first cull".into(), ..Error::NoFrame.into() };
    required!(culler).0.depth_buffer().ok_or_else(no_frame)
}

/// Tests a box that need not be in the scene, with the last frame's camera, settings and occluders. One smaller than a
/// pixel, such as a light, is visible if any pixel around it is open. For several boxes, portcullis_test_boxes
/// is faster. A test may draw occluders that the frame did not need. Any
/// number of threads at once, between culls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_test_box(
    culler: Option<&PortcullisCuller>,
    bounds: Option<&PortcullisBounds>,
    result: *mut PortcullisBoxTest,
) -> PortcullisStatus {
    guard(|| {
        // SAFETY: the header's contract for pointers.
        let test = depth_buffer(culler)?.test(unsafe { required!(bounds).bounds() }?)?;
        let verdict = number_of(test.verdict);
        let (rect, visible) = (test.rect.map(Into::into).unwrap_or_default(), test.is_visible().into());
        // SAFETY: likewise.
        unsafe { pointers::write("result", result, PortcullisBoxTest { size: 0, rect, verdict, visible }) }
    })
}

/// Tests `count` boxes as portcullis_test_box does, 16 at a time, and writes a PORTCULLIS_VERDICT value for each. It is
/// quickest if neighbours in the array are neighbours in the world. Any number of threads at once, between culls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_test_boxes(
    culler: Option<&PortcullisCuller>,
    bounds: *const PortcullisBounds,
    count: usize,
    verdicts: *mut u32,
) -> PortcullisStatus {
    // SAFETY: the header's contract for pointers.
    guard(|| unsafe {
        let verdicts = Output::new("verdicts", verdicts, count)?;
        let bounds =
            array("bounds", bounds, count)?.iter().map(|bounds| bounds.bounds()).collect::<Result<Vec<_>, _>>()?;
        let mut results = Vec::with_capacity(count);
        depth_buffer(culler)?.test_many(&bounds, &mut results)?;
        verdicts.fill(results.iter().map(|result| number_of(result.verdict)));
        Ok(())
    })
}

/// Writes, row after row, how far away the last frame's occluders are at each pixel of `rect`, along the view. It errs
/// toward farther, and is infinite where nothing was drawn or outside the buffer. The caller's `distances` has room for
/// the whole rectangle. Any number of threads at once, between culls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_read_distances(
    culler: Option<&PortcullisCuller>,
    rect: PortcullisRect,
    distances: *mut f32,
) -> PortcullisStatus {
    guard(|| {
        let (depth, [columns, rows]) = (depth_buffer(culler)?, [0, 1].map(|axis| rect.min[axis]..rect.max[axis]));
        // SAFETY: the header's contract for pointers.
        let distances = unsafe { Output::new("distances", distances, columns.len().saturating_mul(rows.len())) }?;
        let row = |y| columns.clone().map(move |x| depth.distance(x, y).unwrap_or(f32::INFINITY));
        distances.fill(rows.flat_map(row));
        Ok(())
    })
}

/// Copies the last frame's depth buffer for upload to a GPU: as many words as the caller's `capacity` allows. `count`
/// gets how many there are in all. The layout may differ between versions: read it with portcullis_depth_wgsl. Any
/// number of threads at once, between culls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_read_depth_words(
    culler: Option<&PortcullisCuller>,
    words: *mut u32,
    capacity: usize,
    count: Option<&mut MaybeUninit<usize>>,
) -> PortcullisStatus {
    guard(|| {
        // SAFETY: the header's contract for pointers.
        let (words, mut all) = (unsafe { Output::new("words", words, capacity) }?, Vec::new());
        depth_buffer(culler)?.write_words(&mut all);
        required!(count).write(all.len());
        words.fill(all);
        Ok(())
    })
}

/// WGSL that reads those words, given `fn portcullis_word(index: u32) -> u32`. The text lasts for ever. Any thread.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_depth_wgsl() -> *const c_char {
    static WGSL: LazyLock<CString> = LazyLock::new(|| CString::new(DepthBuffer::WGSL).unwrap_or_default());
    WGSL.as_ptr()
}
