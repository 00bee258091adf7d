//! Every public item of the library, read from its source.

#[path = "../pinned/listing.rs"]
mod listing;

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;

use portcullis::glam::{Affine3, Affine3A, DAffine3, DMat4, Mat4};
use portcullis::{Bounds, Camera, Culler, DepthBuffer, Error, Matrix, Mesh, Scene, Threads, Visibility};

use crate::pinned;

#[test]
fn no_public_item_has_gone_or_changed() {
    let files = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").read_dir().unwrap().map(|file| file.unwrap().path());
    pinned::check("library.txt", listing::public_items(files.filter(|file| file.is_file())));
}

// What the compiler or a macro implements is promised too.
const _: () = {
    const fn crosses_threads<T: Send + Sync + Unpin>() {}
    const fn crosses_panics<T: UnwindSafe + RefUnwindSafe>() {}
    const fn matrix<T: Matrix>() {}
    let _ = [matrix::<Mat4>, matrix::<DMat4>, matrix::<Affine3>, matrix::<Affine3A>, matrix::<DAffine3>];
    let _ = [matrix::<[f32; 16]>, matrix::<[[f32; 4]; 4]>, matrix::<[f64; 16]>, matrix::<[[f64; 4]; 4]>];
    crosses_threads::<(Bounds, Camera, Culler, DepthBuffer<'_>, Error, Mesh, Scene, Threads, Visibility<'_>)>();
    crosses_panics::<(Bounds, Camera, DepthBuffer<'_>, Error, Mesh, Scene, Visibility<'_>)>();
};
