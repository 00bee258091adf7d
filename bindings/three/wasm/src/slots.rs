//! Values by small numbers, which are used again.

use portcullis::Error;

pub struct Slots<T> {
    values: Vec<Option<T>>,
    free: Vec<usize>,
}

impl<T> Default for Slots<T> {
    fn default() -> Self {
        Self { values: Vec::new(), free: Vec::new() }
    }
}

impl<T> Slots<T> {
    pub fn add(&mut self, value: T) -> usize {
        let slot = self.free.pop().unwrap_or(self.values.len());
        self.values.resize_with(self.values.len().max(slot + 1), || None);
        self.values[slot] = Some(value);
        slot
    }

    pub fn get(&self, slot: usize) -> Result<&T, Error> {
        self.values.get(slot).and_then(Option::as_ref).ok_or(Error::StaleHandle)
    }

    pub fn remove(&mut self, slot: usize) -> Result<T, Error> {
        self.values.get_mut(slot).and_then(Option::take).inspect(|_| self.free.push(slot)).ok_or(Error::StaleHandle)
    }
}
