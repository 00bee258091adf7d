use std::fmt;

use fearless_simd::Level;

/// An instruction set that the kernels are compiled for. All of them give the same visible set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InstructionSet {
    /// Plain Rust, for any CPU.
    Scalar,
    /// SSE4.2.
    Sse,
    /// AVX2, as on Haswell, Zen and later.
    Avx2,
    /// AVX-512, as on Ice Lake, Zen 4 and later.
    Avx512,
    /// 64-bit Arm's vector instructions.
    Neon,
    /// WebAssembly's vector instructions, in a build with `-C target-feature=+simd128`.
    Simd128,
}

impl InstructionSet {
    /// The sets that this CPU supports, slowest first. [`Scalar`](Self::Scalar) is always among them.
    pub fn supported() -> impl Iterator<Item = Self> {
        [Self::Scalar, Self::Sse, Self::Avx2, Self::Avx512, Self::Neon, Self::Simd128]
            .into_iter()
            .filter(|set| set.level().is_some())
    }

    /// The fastest set that this CPU supports.
    pub fn best() -> Self {
        Self::supported().last().unwrap_or(Self::Scalar)
    }

    pub(crate) fn level(self) -> Option<Level> {
        match self {
            Self::Scalar => Some(Level::fallback()),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Sse => Level::new().as_sse4_2().map(fearless_simd::Simd::level),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2 => Level::new().as_avx2().map(fearless_simd::Simd::level),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512 => Level::new().as_avx512().map(fearless_simd::Simd::level),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => Level::new().as_neon().map(fearless_simd::Simd::level),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            Self::Simd128 => Level::new().as_wasm_simd128().map(fearless_simd::Simd::level),
            _ => None,
        }
    }
}

/// Writes `scalar`, `sse`, `avx2`, `avx512`, `neon` or `simd128`.
impl fmt::Display for InstructionSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Scalar => "scalar",
            Self::Sse => "sse",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
            Self::Neon => "neon",
            Self::Simd128 => "simd128",
        })
    }
}
