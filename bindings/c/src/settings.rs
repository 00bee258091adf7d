//! What a culler does.

use std::time::Duration;

use portcullis::{Effort, InstructionSet, Settings};

use crate::culler::PortcullisCuller;
use crate::pointers::{self, Growing, required};
use crate::status::{Failure, PortcullisStatus, guard};

/// The fastest instruction set that the CPU has. All give the same visible set.
pub const PORTCULLIS_SIMD_BEST: u32 = 0;
/// Plain code, for any CPU.
pub const PORTCULLIS_SIMD_SCALAR: u32 = 1;
/// SSE4.2.
pub const PORTCULLIS_SIMD_SSE: u32 = 2;
/// AVX2.
pub const PORTCULLIS_SIMD_AVX2: u32 = 3;
/// AVX-512, as on Ice Lake, Zen 4 and later.
pub const PORTCULLIS_SIMD_AVX512: u32 = 4;
/// 64-bit Arm's vector instructions.
pub const PORTCULLIS_SIMD_NEON: u32 = 5;
/// WebAssembly's vector instructions.
pub const PORTCULLIS_SIMD_SIMD128: u32 = 6;

/// Keep little more than an exact test of each box would.
pub const PORTCULLIS_EFFORT_THOROUGH: u32 = 0;
/// Spend no time on proofs that seldom pay, and so keep somewhat more. Nothing visible is lost.
pub const PORTCULLIS_EFFORT_FAST: u32 = 1;

/// Draw no occluders.
pub const PORTCULLIS_SETTINGS_NO_OCCLUSION: u32 = 1;
/// Keep what lies outside the frustum.
pub const PORTCULLIS_SETTINGS_NO_FRUSTUM: u32 = 2;
/// Keep an object that falls between pixel centres, unless the pixels around it are hidden: for lines, sprites, and
/// cables under temporal anti-aliasing.
pub const PORTCULLIS_SETTINGS_KEEP_THIN: u32 = 4;
/// Record tasks for portcullis_culler_get_task.
pub const PORTCULLIS_SETTINGS_TIMELINE: u32 = 8;
/// Keep an object that was lately found visible without proof, and test it again within 8 frames: quicker while the
/// camera walks, for shadow casters too. Nothing visible is ever lost. Give each view a culler of its own.
pub const PORTCULLIS_SETTINGS_COHERENT: u32 = 16;
const ALL_FLAGS: u32 = PORTCULLIS_SETTINGS_NO_OCCLUSION
    | PORTCULLIS_SETTINGS_NO_FRUSTUM
    | PORTCULLIS_SETTINGS_KEEP_THIN
    | PORTCULLIS_SETTINGS_TIMELINE
    | PORTCULLIS_SETTINGS_COHERENT;

/// What a culler does. With all but `size` zero, it never removes anything visible.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct PortcullisSettings {
    /// The struct's sizeof.
    pub size: usize,
    /// The most occluder triangles that a frame may draw, its shadow casters included. When they run out, more is kept
    /// and nothing visible is lost; what more may depend on the threads and the order of adding. 0 sets no limit.
    pub triangle_budget: usize,
    /// How many tiles the objects are tested in, each a task, up to 65536. 0 cuts tiles as threads fall idle.
    pub tasks: usize,
    /// Occluders are skipped where r^2 < w * t^2 * tan(fov / 2), for half diagonal r, distance w, horizontal field of
    /// view fov, and this threshold t. Finite, and not negative.
    pub occluder_threshold: f32,
    /// Objects that are too small by the same rule are removed EVEN IF VISIBLE.
    pub occludee_threshold: f32,
    /// A PORTCULLIS_SIMD value.
    pub instruction_set: u32,
    /// PORTCULLIS_SETTINGS flags.
    pub flags: u32,
    /// A PORTCULLIS_EFFORT value.
    pub effort: u32,
    /// The most time that a frame may spend on proving, its shadow casters and lights included. What is left is then
    /// culled by frustum alone, so a cull takes at most 1.2 times this plus what it would without occlusion. 0 sets no
    /// limit.
    pub time_budget_microseconds: u32,
}

// SAFETY: it begins with its size, holds only numbers, and ends on a whole word.
unsafe impl Growing for PortcullisSettings {
    const FIRST_SIZE: usize = std::mem::offset_of!(Self, effort);
}

fn instruction_set(number: u32) -> Option<InstructionSet> {
    Some(match number {
        PORTCULLIS_SIMD_BEST => InstructionSet::best(),
        PORTCULLIS_SIMD_SCALAR => InstructionSet::Scalar,
        PORTCULLIS_SIMD_SSE => InstructionSet::Sse,
        PORTCULLIS_SIMD_AVX2 => InstructionSet::Avx2,
        PORTCULLIS_SIMD_AVX512 => InstructionSet::Avx512,
        PORTCULLIS_SIMD_NEON => InstructionSet::Neon,
        PORTCULLIS_SIMD_SIMD128 => InstructionSet::Simd128,
        _ => return None,
    })
}

/// Whether this CPU has the instruction set of a PORTCULLIS_SIMD value; false for any other number. Any thread.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_supports(simd: u32) -> bool {
    InstructionSet::supported().any(|supported| Some(supported) == instruction_set(simd))
}

/// Copies settings for the culls to come. A threshold or task count beyond its limits, or an instruction set that the
/// CPU lacks, is reported by portcullis_cull. Needs the culler to itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_culler_set_settings(
    culler: Option<&mut PortcullisCuller>,
    settings: *const PortcullisSettings,
) -> PortcullisStatus {
    guard(|| {
        // SAFETY: the header's contract for pointers.
        let given = unsafe { pointers::read("settings", settings) }?;
        if given.flags & !ALL_FLAGS != 0 {
            return Err(Failure::unknown("the settings' flags", given.flags));
        }
        let has = |flag| given.flags & flag != 0;
        let mut settings = Settings::default();
        settings.occlusion = !has(PORTCULLIS_SETTINGS_NO_OCCLUSION);
        settings.frustum = !has(PORTCULLIS_SETTINGS_NO_FRUSTUM);
        settings.keep_thin = has(PORTCULLIS_SETTINGS_KEEP_THIN);
        settings.timeline = has(PORTCULLIS_SETTINGS_TIMELINE);
        settings.coherent = has(PORTCULLIS_SETTINGS_COHERENT);
        settings.occluder_threshold = given.occluder_threshold;
        settings.occludee_threshold = given.occludee_threshold;
        settings.triangle_budget = (given.triangle_budget != 0).then_some(given.triangle_budget);
        let microseconds = given.time_budget_microseconds;
        settings.time_budget = (microseconds != 0).then(|| Duration::from_micros(microseconds.into()));
        settings.effort = match given.effort {
            PORTCULLIS_EFFORT_THOROUGH => Effort::Thorough,
            PORTCULLIS_EFFORT_FAST => Effort::Fast,
            other => return Err(Failure::unknown("effort", other)),
        };
        settings.tasks = (given.tasks != 0).then_some(given.tasks);
        settings.instruction_set = instruction_set(given.instruction_set)
            .ok_or_else(|| Failure::unknown("instruction_set", given.instruction_set))?;
        required!(culler).0.settings = settings;
        Ok(())
    })
}
