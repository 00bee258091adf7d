//! How failures and panics become a status and a message.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use portcullis::Error;

/// PORTCULLIS_OK, or one of the PORTCULLIS_ERROR values.
pub type PortcullisStatus = i32;

/// Success.
pub const PORTCULLIS_OK: PortcullisStatus = 0;
/// A pointer is null.
pub const PORTCULLIS_ERROR_NULL_POINTER: PortcullisStatus = 1;
/// A struct's `size` is too small, or it sets a field that this version does not know.
pub const PORTCULLIS_ERROR_SIZE: PortcullisStatus = 2;
/// A constant, count, stride, setting, sun, light or list of levels is beyond its limits, or a pointer is misaligned.
pub const PORTCULLIS_ERROR_ARGUMENT: PortcullisStatus = 3;
/// An object or occluder was removed, belongs to another scene, or never was; or a result is older than the scene's
/// objects.
pub const PORTCULLIS_ERROR_STALE_HANDLE: PortcullisStatus = 4;
/// A position, index, box or transform is unusable.
pub const PORTCULLIS_ERROR_GEOMETRY: PortcullisStatus = 5;
/// A camera's matrices, resolution or samples are unusable.
pub const PORTCULLIS_ERROR_CAMERA: PortcullisStatus = 6;
/// The call needs a frame, and the culler has made none yet.
pub const PORTCULLIS_ERROR_NO_FRAME: PortcullisStatus = 7;
/// The scene would hold more than PORTCULLIS_MAX_ITEMS objects or occluders.
pub const PORTCULLIS_ERROR_SCENE_FULL: PortcullisStatus = 8;
/// This CPU lacks the instruction set, or the system would not start the threads.
pub const PORTCULLIS_ERROR_UNSUPPORTED: PortcullisStatus = 9;
/// A defect in Portcullis. Destroy whatever the call could change.
pub const PORTCULLIS_ERROR_INTERNAL: PortcullisStatus = 10;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Why this thread's last failed call failed, in English and UTF-8; empty if none has. Never null. The text is the
/// library's, and lasts until this thread's next failed call. Any thread.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_last_error() -> *const c_char {
    LAST_ERROR.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// The library's version, such as "0.1.0". The text lasts for ever. Any thread.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[derive(Debug)]
pub(crate) struct Failure {
    pub status: PortcullisStatus,
    pub message: String,
}

impl Failure {
    #[cold]
    pub(crate) fn argument(message: String) -> Self {
        Self { status: PORTCULLIS_ERROR_ARGUMENT, message }
    }

    #[cold]
    pub(crate) fn null(name: &str) -> Self {
        Self { status: PORTCULLIS_ERROR_NULL_POINTER, message: format!("{name} is null") }
    }

    #[cold]
    pub(crate) fn unknown(name: &str, value: u32) -> Self {
        Self::argument(format!("{name} cannot be {value}"))
    }
}

impl From<Error> for Failure {
    #[cold]
    fn from(error: Error) -> Self {
        let status = match error {
            Error::StaleHandle | Error::StaleResult => PORTCULLIS_ERROR_STALE_HANDLE,
            Error::IndexOutOfRange { .. }
            | Error::IncompleteTriangle
            | Error::VertexCount { .. }
            | Error::NotFinite
            | Error::NotAffine
            | Error::InvertedBounds => PORTCULLIS_ERROR_GEOMETRY,
            Error::SingularCamera | Error::InvalidResolution | Error::InvalidSamples => PORTCULLIS_ERROR_CAMERA,
            Error::NoFrame => PORTCULLIS_ERROR_NO_FRAME,
            Error::SceneFull => PORTCULLIS_ERROR_SCENE_FULL,
            Error::Unsupported(_) | Error::ThreadSpawn => PORTCULLIS_ERROR_UNSUPPORTED,
            _ => PORTCULLIS_ERROR_ARGUMENT,
        };
        Self { status, message: error.to_string() }
    }
}

/// Runs the body of a function of the API. No panic gets past it.
#[inline]
pub(crate) fn guard(body: impl FnOnce() -> Result<(), Failure>) -> PortcullisStatus {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => PORTCULLIS_OK,
        Ok(Err(failure)) => record(failure),
        Err(panic) => {
            let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            let message = format!("a defect in Portcullis: {}", cause.unwrap_or("a panic"));
            record(Failure { status: PORTCULLIS_ERROR_INTERNAL, message })
        }
    }
}

#[cold]
fn record(Failure { status, message }: Failure) -> PortcullisStatus {
    // A call from the destructor of a C++ `thread_local` may find ours gone.
    _ = LAST_ERROR.try_with(|last| last.replace(CString::new(message).unwrap_or_default()));
    status
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_a_message() {
        assert_eq!(guard(|| panic!("at {}", std::hint::black_box(7))), PORTCULLIS_ERROR_INTERNAL);
        assert_eq!(LAST_ERROR.take().as_c_str(), c"a defect in Portcullis: at 7");
    }
}
