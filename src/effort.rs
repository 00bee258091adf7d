use std::fmt;

use crate::kernel::view::Tolerances;

/// How hard a [`Culler`](crate::Culler) tries to prove that things are hidden.
///
/// The promise holds for both: nothing visible is culled, and the result is the same for any instruction set, threads
/// and order of adding. It applies to objects, shadow casters and single boxes alike.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Effort {
    /// Keeps little more than an exact test of each box would.
    #[default]
    Thorough,
    /// Spends no time on proofs that seldom pay, and so keeps somewhat more. A box that is very large on screen is kept
    /// without proof; a small one is tested at its nearest depth alone; and more of the small occluders are left out.
    Fast,
}

impl Effort {
    pub(crate) fn tolerances(self) -> Tolerances {
        match self {
            Self::Thorough => Tolerances::THOROUGH,
            Self::Fast => Tolerances::FAST,
        }
    }
}

/// Writes `thorough` or `fast`.
impl fmt::Display for Effort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Thorough => "thorough",
            Self::Fast => "fast",
        })
    }
}
