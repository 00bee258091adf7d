//! Asks the CPU to start fetching memory. Meshes are far larger than its caches, and are read in no order that it
//! could guess.

use fearless_simd::prelude::*;

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn prefetch_line(sse: Sse2, address: *const i8) {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address);
    }
);

#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn prefetch<S: Simd, T>(simd: S, value: &T) {
    prefetch_at(simd, value);
}

/// Any address will do. Does nothing where stable Rust has no safe instruction for it.
#[cfg_attr(not(unoptimized), inline(always))]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub(crate) fn prefetch_at<S: Simd, T>(simd: S, value: *const T) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = simd.level().as_sse2() {
        for line in 0..size_of::<T>().div_ceil(64) {
            prefetch_line(sse, value.cast::<i8>().wrapping_add(64 * line));
        }
    }
}
