//! Checks what can be checked of the caller's pointers, and makes Rust's types of them.

use std::mem::MaybeUninit;
use std::{ptr, slice};

use crate::status::{Failure, PORTCULLIS_ERROR_SIZE, guard};

/// No struct will grow beyond this, so a larger `size` was never set.
const MAX_STRUCT_BYTES: usize = 4096;

/// Unwraps a nullable argument, or returns a failure that names it.
macro_rules! required {
    ($argument:expr) => {
        $argument.ok_or_else(|| $crate::status::Failure::null(stringify!($argument)))?
    };
}
pub(crate) use required;

pub(crate) fn destroy<T>(thing: Option<Box<T>>) {
    guard(|| {
        drop(thing);
        Ok(())
    });
}

#[inline]
fn check<T>(name: &str, first: *const T, count: usize) -> Result<(), Failure> {
    if first.is_null() {
        Err(Failure::null(name))
    } else if !first.is_aligned() {
        Err(Failure::argument(format!("{name} is misaligned")))
    } else if count > isize::MAX as usize / size_of::<T>() {
        Err(Failure::argument(format!("{name} cannot have {count} elements")))
    } else {
        Ok(())
    }
}

/// # Safety
/// `first` is null or points to `count` elements, which last and do not change while the result is used.
#[inline]
pub(crate) unsafe fn array<'a, T>(name: &str, first: *const T, count: usize) -> Result<&'a [T], Failure> {
    if count == 0 {
        return Ok(&[]);
    }
    check(name, first, count)?;
    // SAFETY: it is aligned, not null and not too long, and the caller vouches for the rest.
    Ok(unsafe { slice::from_raw_parts(first, count) })
}

/// An array that the library fills.
pub(crate) struct Output<'a, T>(&'a mut [MaybeUninit<T>]);

impl<T> Output<'_, T> {
    /// # Safety
    /// `first` is null or points to room for `count` elements, which nothing else uses while the result lives.
    pub unsafe fn new(name: &str, first: *mut T, count: usize) -> Result<Self, Failure> {
        if count == 0 {
            return Ok(Self(&mut []));
        }
        check(name, first, count)?;
        // SAFETY: it is aligned, not null and not too long, and the caller vouches for the rest.
        Ok(Self(unsafe { slice::from_raw_parts_mut(first.cast(), count) }))
    }

    /// Writes as many as there is room for.
    pub fn fill(self, values: impl IntoIterator<Item = T>) {
        self.0.iter_mut().zip(values).for_each(|(room, value)| _ = room.write(value));
    }
}

/// A struct that later versions may add fields to.
///
/// # Safety
/// It is `repr(C)`, begins with its size as a `usize`, and is valid with any of its fields zeroed. It has no padding at
/// its end, where an older caller would leave rubbish in a newer field.
pub(crate) unsafe trait Growing: Copy {
    /// Its size in the version that brought it. Once it gains a field, this must be that field's offset.
    const FIRST_SIZE: usize = size_of::<Self>();
}

/// # Safety
/// `first` is null or points to as many bytes as its first field says.
#[inline]
pub(crate) unsafe fn declared_size<T: Growing>(name: &str, first: *const T) -> Result<usize, Failure> {
    check(name, first, 1)?;
    // SAFETY: every version of a `Growing` struct begins with a `usize`.
    let size = unsafe { first.cast::<usize>().read() };
    if !(T::FIRST_SIZE..=MAX_STRUCT_BYTES).contains(&size) {
        let message = format!("{name}->size is {size}; set it to the struct's sizeof");
        return Err(Failure { status: PORTCULLIS_ERROR_SIZE, message });
    }
    Ok(size)
}

/// Reads a struct of any version. Fields that it lacks are zero, and those that we lack must be.
///
/// # Safety
/// As for `declared_size`.
#[inline]
pub(crate) unsafe fn read<T: Growing>(name: &str, given: *const T) -> Result<T, Failure> {
    // SAFETY: the caller's promise is passed on.
    let size = unsafe { declared_size(name, given) }?;
    let known = size.min(size_of::<T>());
    // SAFETY: these bytes lie within the declared size.
    let unknown = unsafe { slice::from_raw_parts(given.cast::<u8>().add(known), size - known) };
    if unknown.iter().any(|byte| *byte != 0) {
        let message = format!("{name} sets a field that this version of the library does not know");
        return Err(Failure { status: PORTCULLIS_ERROR_SIZE, message });
    }
    let mut ours = MaybeUninit::<T>::zeroed();
    // SAFETY: both have `known` bytes, and a `Growing` struct is valid with the rest zeroed.
    unsafe {
        ptr::copy_nonoverlapping(given.cast::<u8>(), ours.as_mut_ptr().cast(), known);
        Ok(ours.assume_init())
    }
}

/// Fills a struct of any version, but for its size. Fields that we lack become zero.
///
/// # Safety
/// As for `declared_size`, and they may be written.
#[inline]
pub(crate) unsafe fn write<T: Growing>(name: &str, given: *mut T, ours: T) -> Result<(), Failure> {
    // SAFETY: the caller's promise is passed on.
    let size = unsafe { declared_size(name, given) }?;
    let known = size.min(size_of::<T>());
    // SAFETY: all that is written lies within the declared size.
    unsafe {
        if size == size_of::<T>() {
            given.write(ours);
        } else {
            ptr::copy_nonoverlapping((&raw const ours).cast::<u8>(), given.cast(), known);
            given.cast::<u8>().add(known).write_bytes(0, size - known);
        }
        given.cast::<usize>().write(size);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Clone, Copy, Debug, PartialEq)]
    #[repr(C)]
    struct Grown {
        size: usize,
        old: usize,
        new: usize,
    }

    // SAFETY: it is three `usize`s.
    unsafe impl Growing for Grown {
        const FIRST_SIZE: usize = std::mem::offset_of!(Self, new);
    }

    const WORD: usize = size_of::<usize>();

    #[test]
    fn older_and_newer_callers_are_read() {
        // SAFETY: each array is as long as its first word says, or is refused for that word.
        let fields = |words: &[usize]| unsafe { read::<Grown>("it", words.as_ptr().cast()) }.map(|it| [it.old, it.new]);
        assert_eq!(fields(&[2 * WORD, 5, 9]).unwrap(), [5, 0]);
        assert_eq!(fields(&[4 * WORD, 5, 6, 0]).unwrap(), [5, 6]);
        for words in [[4 * WORD, 5, 6, 7], [0; 4], [usize::MAX; 4]] {
            assert_eq!(fields(&words).unwrap_err().status, PORTCULLIS_ERROR_SIZE);
        }
    }

    #[test]
    fn older_and_newer_callers_are_written_to() {
        let filled = |size| {
            let mut words = [size, 9, 9, 9, 9];
            // SAFETY: the array is longer than its first word says.
            unsafe { write("it", words.as_mut_ptr().cast(), Grown { size: 0, old: 1, new: 2 }) }.unwrap();
            words
        };
        assert_eq!([filled(2 * WORD), filled(4 * WORD)], [[2 * WORD, 1, 9, 9, 9], [4 * WORD, 1, 2, 0, 9]]);
    }
}
