//! Lets a culler finish a frame's depth buffer later, with the occluders as they were in that frame.
//!
//! By then the scene may have changed, or be gone. So a scene keeps its occluders in a shared [`Ledger`], and a culler
//! that has put off drawing keeps a [`Bookmark`] in it. Whatever changes an occluder first notes its old state in
//! each bookmark. That costs a frame nothing, and a change a hash look-up for each such culler.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard, Weak};

use super::index::{Handle, Refusal};
use super::occluders::{Occluder, Occluders};
use super::packet::Entry;

/// By id, what each changed occluder was; `None` if there was none.
pub(crate) type Changes = HashMap<u32, Option<Former>>;

pub(crate) struct Former {
    occluder: Occluder,
    entry: Entry,
}

#[derive(Default)]
struct Shared {
    occluders: RwLock<Occluders>,
    bookmarks: Mutex<Vec<Weak<Mutex<Changes>>>>,
}

#[derive(Default)]
pub(crate) struct Ledger(Arc<Shared>);

impl Clone for Ledger {
    fn clone(&self) -> Self {
        Self(Arc::new(Shared { occluders: RwLock::new(self.read().clone()), bookmarks: Mutex::default() }))
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Ledger {
    pub fn read(&self) -> RwLockReadGuard<'_, Occluders> {
        self.0.occluders.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Occluders> {
        self.0.occluders.write().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes a change to one occluder.
    pub fn change(
        &mut self,
        handle: Handle,
        change: impl FnOnce(&mut Occluders) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        let mut occluders = self.write();
        let entry = occluders.index.entry(handle)?;
        self.note(&[handle], || Some(Former { occluder: occluders.get(entry.id).clone(), entry }));
        change(&mut occluders)
    }

    pub fn rebuild(&mut self) {
        self.write().index.rebuild();
    }

    /// Makes a change that only adds occluders.
    pub fn extend<H: AsRef<[Handle]>>(
        &mut self,
        add: impl FnOnce(&mut Occluders) -> Result<H, Refusal>,
    ) -> Result<H, Refusal> {
        let mut occluders = self.write();
        let added = add(&mut occluders)?;
        self.note(added.as_ref(), || None);
        Ok(added)
    }

    fn note(&self, handles: &[Handle], former: impl Fn() -> Option<Former>) {
        lock(&self.0.bookmarks).retain(|bookmark| {
            let Some(changes) = bookmark.upgrade() else { return false };
            for handle in handles {
                lock(&changes).entry(handle.index).or_insert_with(&former);
            }
            true
        });
    }
}

/// One moment of a ledger. It keeps the ledger's occluders alive.
#[derive(Default)]
pub(crate) struct Bookmark {
    ledger: Option<Ledger>,
    changes: Arc<Mutex<Changes>>,
}

impl Bookmark {
    /// Moves the bookmark to the present of a ledger.
    pub fn set(&mut self, ledger: &Ledger) {
        if !self.ledger.as_ref().is_some_and(|marked| Arc::ptr_eq(&marked.0, &ledger.0)) {
            self.clear();
            let mut bookmarks = lock(&ledger.0.bookmarks);
            bookmarks.retain(|bookmark| bookmark.strong_count() != 0);
            bookmarks.push(Arc::downgrade(&self.changes));
            self.ledger = Some(Ledger(ledger.0.clone()));
        }
        lock(&self.changes).clear();
    }

    pub fn clear(&mut self) {
        if let Some(ledger) = self.ledger.take() {
            lock(&ledger.0.bookmarks).retain(|bookmark| bookmark.as_ptr() != Arc::as_ptr(&self.changes));
            lock(&self.changes).clear();
        }
    }

    /// Calls `visit` with sets of occluders, and the ids to leave out of each, that together are those of the moment.
    pub fn visit(&self, mut visit: impl FnMut(&Occluders, Option<&Changes>)) {
        let Some(ledger) = &self.ledger else { return };
        let (present, changes) = (ledger.read(), lock(&self.changes));
        visit(&present, (!changes.is_empty()).then_some(&changes));
        if !changes.is_empty() {
            let mut past = Occluders::default();
            for Former { occluder, entry } in changes.values().flatten().filter(|former| former.entry.enabled) {
                let added = past.add(occluder.clone(), entry.obb);
                let restored = added.and_then(|handle| past.index.edit(handle, |new| new.layers = entry.layers));
                restored.expect("they fitted into one scene before");
            }
            visit(&past, None);
        }
    }
}
