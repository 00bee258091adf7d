//! Copies the buffer into the words that `shaders/depth_buffer.wgsl` reads.

use super::buffer::{Buffer, Listed};
use super::plane::Plane;

impl Buffer {
    /// Appends the table of groups, and the groups. The bins must be empty.
    pub fn append_words(&self, words: &mut Vec<u32>) {
        let plane = |plane: &Plane| [plane.across, plane.down, plane.offset, plane.least].map(f32::to_bits);
        let table = words.len();
        words.resize(table + self.groups.len() + 1, 0);
        for (index, group) in self.groups.iter().enumerate() {
            words[table + index] = words.len() as u32;
            words.extend(self.details[group.detail as usize].coarse.0.map(f32::to_bits));
            words.extend(plane(&group.full_plane));
            words.push(group.len.into());
            for Listed { patch, blocks } in self.listed(group) {
                words.extend(plane(&self.patch_planes[patch]));
                words.push(blocks);
                words.extend([self.patches[patch].upper.0, self.patches[patch].lower.0].as_flattened());
            }
            let pixels = self.folded(group).map_or(&[][..], |pixels| pixels.as_flattened());
            words.extend(pixels.iter().flat_map(|depths| depths.0.map(f32::to_bits)));
        }
        words[table + self.groups.len()] = words.len() as u32;
    }
}
