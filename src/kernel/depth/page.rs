//! A key for each pixel of one group: drawing into it, and searching it.
//!
//! A row is one cache line, and is handled in *strips* as wide as a vector: one on AVX-512, two on AVX2, four on the
//! rest.

use std::ops::Range;

use fearless_simd::{prelude::*, u16x32};

use super::coverage::{Coverage, PixelSet, column_mask};
use super::grid::{GROUP, Place, ROWS};
use super::plane::Plane;
use super::witness::Witness;
use crate::kernel::invariant;
use crate::kernel::view::{Faces, Key, KeyFormat, Rect};
use crate::simd::{Bits, first, larger, ones};

/// A shape is written this many rows at a time, and a plane, whose rows cost more, this many.
pub(crate) const SHAPE_BAND: usize = 8;
const PLANE_BAND: usize = 4;
/// A search by a box's faces passes over this many rows at a time.
const RUN: usize = 8;
/// The polygons that are written together. One `u64` has a bit for each band of each.
pub(super) const BATCH: usize = u64::BITS as usize / (ROWS / PLANE_BAND);

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Page(pub [[Key; ROWS]; ROWS]);

/// One polygon, ready to be written to a page.
#[derive(Clone, Copy, Default)]
struct Patch {
    coverage: Coverage,
    /// The plane's `down * y + offset` on each row.
    row_terms: [f32; ROWS],
    plane: Plane,
}

/// Some polygons that are to be written to one page.
///
/// A loop over each polygon's rows would end at a point that is both unpredictable and known late. So their coverage is
/// found first, and then one loop visits all the bands that hold any pixel.
#[derive(Default)]
pub(super) struct PatchBatch {
    patches: [Patch; BATCH],
    /// For the left half of the page and for the right, the bands to write. Band b of patch p is bit
    /// `32 (p / 4) + 4b + p % 4`. With AVX-512 the first half is the whole row.
    bands: [u64; 2],
}

/// The columns that share a word of [`PatchBatch::bands`].
#[inline(always)]
fn half_width<S: Simd>() -> usize {
    S::u16s::LEN.max(ROWS / 2)
}

impl PatchBatch {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.bands = [0; 2];
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn set<S: Simd>(&mut self, simd: S, number: usize, coverage: Coverage, plane: &Plane, place: Place) {
        invariant!(number < BATCH);
        for half in (0..ROWS).step_by(half_width::<S>()) {
            let rows = PixelSet::load(simd, &coverage).rows_touching((first(half_width::<S>()) << half) as u32);
            // Each band's first bit becomes the OR of its four.
            let pairs = rows | rows >> 1;
            let bands = (pairs | pairs >> 2) & 0x1111_1111;
            self.bands[half / (ROWS / 2)] |= u64::from(bands) << (number / 4 * 32 + number % 4);
        }
        let row_terms = row_terms(simd, plane.down, plane.offset, place.row * GROUP);
        self.patches[number % BATCH] = Patch { coverage, row_terms, plane: *plane };
    }
}

/// A plane's term `slope * x` for the even columns of the strip that begins at `x0`, and for the odd ones.
#[cfg_attr(not(unoptimized), inline(always))]
fn column_terms<S: Simd>(simd: S, slope: f32, x0: u32) -> [S::f32s; 2] {
    let even = S::f32s::from_fn(simd, |lane| (2 * lane) as f32) + x0 as i32 as f32;
    [even * slope, (even + 1.0) * slope]
}

/// A plane's term `slope * y + offset` for each row of the group that begins at `y0`.
#[cfg_attr(not(unoptimized), inline(always))]
fn row_terms<S: Simd>(simd: S, slope: f32, offset: f32, y0: u32) -> [f32; ROWS] {
    let mut terms = [0.0; ROWS];
    for first in (0..ROWS).step_by(S::f32s::LEN) {
        let y = S::f32s::from_fn(simd, |row| (first + row) as f32) + y0 as i32 as f32;
        (y * slope + offset).store_slice(&mut terms[first..][..S::f32s::LEN]);
    }
    terms
}

/// A box's keys along one strip of a row, from each face's terms for its even and odd columns and for that row. These are
/// the sums of [`Faces::at`].
#[cfg_attr(not(unoptimized), inline(always))]
fn face_keys<S: Simd>(
    simd: S,
    faces: &Faces,
    across: &[[S::f32s; 2]; 3],
    down: [f32; 3],
    format: KeyFormat,
) -> S::u16s {
    let mut depths = [S::f32s::splat(simd, faces.nearest()); 2];
    for (parity, depth) in depths.iter_mut().enumerate() {
        for face in 0..3 {
            *depth = depth.min(across[face][parity] + down[face]);
        }
        *depth = depth.max(faces.least);
    }
    format.interleaved(depths[0], depths[1]).bitcast()
}

/// Raises those pixels of one strip that are in a row's mask.
///
/// The others are raised to the group's floor, which changes nothing. With a plain 0 there, the compiler would choose a
/// masked store, and the next load of the row would have to wait until that has reached the cache.
#[cfg_attr(not(unoptimized), inline(always))]
fn raise_strip<S: Simd>(row: &mut [Key; ROWS], strip: usize, mask: u32, keys: S::u16s, floor: Key) {
    let simd = keys.token();
    let covered = S::mask16s::from_bitmask(simd, (mask >> strip).into());
    let pixels = &mut row[strip..][..S::u16s::LEN];
    S::u16s::from_slice(simd, pixels).max(covered.select(keys, S::u16s::splat(simd, floor))).store_slice(pixels);
}

impl Page {
    #[inline(always)]
    pub fn at(&self, x: u32, y: u32) -> Key {
        self.0[(y % GROUP) as usize][(x % GROUP) as usize]
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn fill<S: Simd>(&mut self, simd: S, key: Key) {
        for row in &mut self.0 {
            u16x32::splat(simd, key).store_array(row);
        }
    }

    /// Raises some pixels to one key. They lie within some `bands` of [`SHAPE_BAND`] rows.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn raise_to_key<S: Simd>(&mut self, simd: S, coverage: &Coverage, bands: Range<usize>, key: Key, floor: Key) {
        for band in bands.map(|band| band % (ROWS / SHAPE_BAND)) {
            let rows = &mut self.0.as_chunks_mut::<SHAPE_BAND>().0[band];
            let masks = &coverage.0.as_chunks::<SHAPE_BAND>().0[band];
            for row in 0..SHAPE_BAND {
                for strip in (0..ROWS).step_by(S::u16s::LEN) {
                    raise_strip::<S>(&mut rows[row], strip, masks[row], S::u16s::splat(simd, key), floor);
                }
            }
        }
    }

    /// Raises the pixels of each polygon of a batch to its plane.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn raise_to_planes<S: Simd>(
        &mut self,
        simd: S,
        batch: &PatchBatch,
        place: Place,
        format: KeyFormat,
        floor: Key,
    ) {
        for half in (0..ROWS).step_by(half_width::<S>()) {
            for bit in Bits(batch.bands[half / (ROWS / 2)]) {
                let Patch { coverage, row_terms, plane } = &batch.patches[bit / 32 % 2 * 4 + bit % 4];
                let band = bit % 32 / 4;
                let rows = &mut self.0.as_chunks_mut::<PLANE_BAND>().0[band];
                let masks = &coverage.0.as_chunks::<PLANE_BAND>().0[band];
                let terms = &row_terms.as_chunks::<PLANE_BAND>().0[band];
                let least = S::f32s::splat(simd, plane.least);
                for strip in (half..half + half_width::<S>()).step_by(S::u16s::LEN) {
                    let [even, odd] = column_terms(simd, plane.across, place.column * GROUP + strip as u32);
                    for row in 0..PLANE_BAND {
                        // These are the sums of `Plane::at`, in the same order.
                        let keys =
                            format.interleaved(larger(even + terms[row], least), larger(odd + terms[row], least));
                        raise_strip::<S>(&mut rows[row], strip, masks[row], keys.bitcast(), floor);
                    }
                }
            }
        }
    }

    /// For each column of the group, its least key in the rows of a rectangle.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn least_by_column<S: Simd>(&self, simd: S, rect: Rect) -> u16x32<S> {
        invariant!(rect.y0 <= rect.y1 && rect.y0 / GROUP == rect.y1 / GROUP);
        let (first, last) = ((rect.y0 % GROUP) as usize, (rect.y1 % GROUP) as usize);
        // A loop over the rows would end unpredictably. But a row may count twice, so two runs of fixed length, one
        // from each end, serve for any height up to their sum.
        match last - first {
            0..8 => {
                let mut least = u16x32::load_array_ref(simd, &self.0[last]);
                for step in 0..7 {
                    least = least.min(u16x32::load_array_ref(simd, &self.0[(first + step).min(last)]));
                }
                least
            }
            8..16 => self.least_of_run::<S, 8>(simd, first).min(self.least_of_run::<S, 8>(simd, last - 7)),
            _ => self.least_of_run::<S, 16>(simd, first).min(self.least_of_run::<S, 16>(simd, last - 15)),
        }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn least_of_run<S: Simd, const LEN: usize>(&self, simd: S, first: usize) -> u16x32<S> {
        let rows = &self.0[first..][..LEN];
        let mut least = u16x32::load_array_ref(simd, &rows[0]);
        for row in &rows[1..] {
            least = least.min(u16x32::load_array_ref(simd, row));
        }
        least
    }

    /// Searches a rectangle within the group, pixel by pixel, for one that is no nearer than a box's faces. It gives
    /// the first in the order of reading, however wide the strips are, so that a budget is spent alike on every
    /// instruction set.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn witness_by_faces<S: Simd>(
        &self,
        simd: S,
        rect: Rect,
        faces: &Faces,
        floor: Key,
        format: KeyFormat,
    ) -> Option<Witness> {
        let group = Place::of_pixel(rect.x0, rect.y0).rect();
        let mut down = [[0.0; ROWS]; 3];
        for (face, terms) in down.iter_mut().enumerate() {
            *terms = row_terms(simd, faces.down[face], faces.offset[face], group.y0);
        }
        let mut found = None;
        let mut end = rect.y1 + 1;
        for strip in (0..ROWS).step_by(S::u16s::LEN) {
            let columns = u64::from(column_mask(rect)) >> strip & first(S::u16s::LEN);
            if columns == 0 {
                continue;
            }
            let x0 = group.x0 + strip as u32;
            let unwanted = !ones(S::mask16s::from_bitmask(simd, columns));
            let mut across = [[S::f32s::splat(simd, 0.0); 2]; 3];
            for (face, terms) in across.iter_mut().enumerate() {
                *terms = column_terms(simd, faces.across[face], x0);
            }

            // Most of these searches find nothing. So whole runs of rows are passed over first, for as long as each
            // column's least key in the run exceeds the box's greatest.
            let mut start = rect.y0;
            while start + RUN as u32 <= end {
                let row = (start % GROUP) as usize;
                let terms = [0, 1, 2].map(|face| down[face][row].max(down[face][(row + RUN - 1) % ROWS]));
                let mut pixels = S::u16s::splat(simd, Key::MAX);
                for keys in &self.0[row..][..RUN] {
                    pixels = pixels.min(S::u16s::from_slice(simd, &keys[strip..][..S::u16s::LEN]));
                }
                let lead = pixels.max(floor).saturating_sub(face_keys(simd, faces, &across, terms, format));
                if (lead | unwanted).simd_eq(0).any_true() {
                    break;
                }
                start += RUN as u32;
            }
            for y in start..end {
                let row = (y % GROUP) as usize;
                let keys = face_keys(simd, faces, &across, [down[0][row], down[1][row], down[2][row]], format);
                let pixels = S::u16s::from_slice(simd, &self.0[row][strip..][..S::u16s::LEN]).max(floor);
                let open = (pixels.saturating_sub(keys) | unwanted).simd_eq(0);
                if open.any_true() {
                    found = Some(x0 + open.to_bitmask().trailing_zeros());
                    end = y;
                    break;
                }
            }
        }
        found.map(|x| Witness { x, y: end, key: format.key(faces.at(x, end)) })
    }
}

/// A bit for each of 32 keys that is no larger than some key.
#[cfg_attr(not(unoptimized), inline(always))]
pub(super) fn at_most<S: Simd>(keys: u16x32<S>, key: Key) -> u32 {
    if S::u16s::LEN == ROWS {
        return keys.simd_le(key).to_bitmask() as u32;
    }
    // On AVX2 the whole mask would take `pext`, which is very slow on AMD's first two Zen cores.
    let (left, right) = keys.split();
    left.simd_le(key).narrow(right.simd_le(key)).to_bitmask() as u32
}
