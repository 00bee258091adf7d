//! Lets a culler go on drawing a frame's depth buffer later, with the occluders as they were in that frame.
//!
//! By then the scene may have changed. So a culler keeps a [`Snapshot`] of the scene's [`SharedOccluders`], and whatever
//! changes an occluder first notes its old state in each snapshot. That costs a frame nothing, and a change a hash
//! look-up for each such culler. A snapshot keeps no occluders alive: before they are dropped, its [`Reader`] is told to
//! take what it needs.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard, Weak};

use super::bvh::{Entry, Handle, IndexError};
use super::occluders::{Occluder, Occluders};

/// By id, what each changed occluder was; `None` if there was none.
pub(crate) type Changes = HashMap<u32, Option<Former>>;

pub(crate) struct Former {
    occluder: Occluder,
    entry: Entry,
}

/// The owner of a snapshot.
pub(crate) trait Reader: Send + Sync {
    /// The last chance to [`visit`](Snapshot::visit) it.
    fn finish(&self);
}

#[derive(Default)]
struct Log {
    changes: Changes,
    /// How often the occluders or their trees have been changed.
    edits: u64,
}

struct Subscription {
    log: Weak<Mutex<Log>>,
    reader: Weak<dyn Reader>,
}

#[derive(Default)]
struct Shared {
    occluders: RwLock<Occluders>,
    snapshots: Mutex<Vec<Subscription>>,
}

impl Shared {
    fn read(&self) -> RwLockReadGuard<'_, Occluders> {
        self.occluders.read().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Default)]
pub(crate) struct SharedOccluders(Arc<Shared>);

impl Clone for SharedOccluders {
    fn clone(&self) -> Self {
        Self(Arc::new(Shared { occluders: RwLock::new(self.read().clone()), snapshots: Mutex::default() }))
    }
}

impl Drop for SharedOccluders {
    fn drop(&mut self) {
        let snapshots = std::mem::take(&mut *lock(&self.0.snapshots));
        for reader in snapshots.iter().filter_map(|snapshot| snapshot.reader.upgrade()) {
            reader.finish();
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl SharedOccluders {
    pub fn read(&self) -> RwLockReadGuard<'_, Occluders> {
        self.0.read()
    }

    fn write(&self) -> RwLockWriteGuard<'_, Occluders> {
        self.0.occluders.write().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes a change to one occluder.
    pub fn change(
        &mut self,
        handle: Handle,
        change: impl FnOnce(&mut Occluders) -> Result<(), IndexError>,
    ) -> Result<(), IndexError> {
        let mut occluders = self.write();
        let entry = occluders.index.entry(handle)?;
        self.note(&[handle], || Some(Former { occluder: occluders.get(entry.id).clone(), entry }));
        change(&mut occluders)
    }

    pub fn rebuild(&mut self) {
        let mut occluders = self.write();
        self.note(&[], || None);
        occluders.index.rebuild();
    }

    /// Makes a change that only adds occluders.
    pub fn extend<H: AsRef<[Handle]>>(
        &mut self,
        add: impl FnOnce(&mut Occluders) -> Result<H, IndexError>,
    ) -> Result<H, IndexError> {
        let mut occluders = self.write();
        let added = add(&mut occluders)?;
        self.note(added.as_ref(), || None);
        Ok(added)
    }

    fn note(&self, handles: &[Handle], former: impl Fn() -> Option<Former>) {
        lock(&self.0.snapshots).retain(|snapshot| {
            let Some(log) = snapshot.log.upgrade() else { return false };
            let mut log = lock(&log);
            log.edits += 1;
            for handle in handles {
                log.changes.entry(handle.index).or_insert_with(&former);
            }
            true
        });
    }
}

/// One moment of some shared occluders.
#[derive(Default)]
pub(crate) struct Snapshot {
    shared: Weak<Shared>,
    log: Arc<Mutex<Log>>,
}

/// The occluders of a snapshot: the present ones that have not changed, and the former states of the rest.
pub(crate) struct Moment<'a> {
    pub present: &'a Occluders,
    pub changes: &'a Changes,
    /// While this stays the same, so do the present occluders' trees.
    pub edits: u64,
}

impl Snapshot {
    /// Moves the snapshot to the present of some occluders.
    pub fn set(&mut self, occluders: &SharedOccluders, reader: impl FnOnce() -> Weak<dyn Reader>) {
        if self.shared.as_ptr() != Arc::as_ptr(&occluders.0) {
            self.clear();
            let mut snapshots = lock(&occluders.0.snapshots);
            snapshots.retain(|snapshot| snapshot.log.strong_count() != 0);
            snapshots.push(Subscription { log: Arc::downgrade(&self.log), reader: reader() });
            self.shared = Arc::downgrade(&occluders.0);
        }
        let mut log = lock(&self.log);
        let changed = log.changes.len();
        log.changes.clear();
        if log.changes.capacity() > 8 * changed + 1024 {
            log.changes.shrink_to(changed);
        }
        log.edits = 0;
    }

    pub fn clear(&mut self) {
        if let Some(shared) = std::mem::take(&mut self.shared).upgrade() {
            lock(&shared.snapshots).retain(|snapshot| snapshot.log.as_ptr() != Arc::as_ptr(&self.log));
        }
        *lock(&self.log) = Log::default();
    }

    /// If the snapshot has been cleared, the moment has no occluders.
    pub fn visit<T>(&self, visit: impl FnOnce(Option<Moment<'_>>) -> T) -> T {
        let Some(shared) = self.shared.upgrade() else { return visit(None) };
        let (present, log) = (shared.read(), lock(&self.log));
        visit(Some(Moment { present: &present, changes: &log.changes, edits: log.edits }))
    }

    pub fn heap_size(&self) -> usize {
        lock(&self.log).changes.capacity() * (size_of::<(u32, Option<Former>)>() + 1) * 8 / 7
    }
}

impl Moment<'_> {
    /// The occluders that have changed, as they were.
    pub fn former(&self) -> Occluders {
        let mut past = Occluders::default();
        for Former { occluder, entry } in self.changes.values().flatten().filter(|former| former.entry.enabled) {
            let added = past.add(occluder.clone(), entry.obb);
            let restored = added.and_then(|handle| past.index.edit(handle, |new| new.layers = entry.layers));
            restored.expect("they fitted into one scene before");
        }
        past
    }
}
