//! A browser's page, through `web/host.js`. Files are those that the user has dropped or chosen, and the local storage.

use std::collections::VecDeque;
use std::ffi::OsString;
use std::io::{self, Cursor, ErrorKind, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use anyhow::Result;
use portcullis::{Job, JobSystem, Threads};
use wasm_bindgen::prelude::*;
use winit::application::ApplicationHandler;
use winit::event_loop::EventLoop;
use winit::platform::web::{EventLoopExtWebSys, WindowAttributesExtWebSys};
use winit::window::WindowAttributes;

use crate::pending::{Pending, pause};

mod page {
    use super::*;

    #[wasm_bindgen(raw_module = "../host.js")]
    extern "C" {
        #[wasm_bindgen(js_name = isWorker)]
        pub fn is_worker() -> bool;
        pub fn flags() -> Vec<String>;
        pub fn now() -> f64;
        pub fn canvas() -> JsValue;
        pub fn note(line: &str);
        #[wasm_bindgen(js_name = fail)]
        pub fn show_failure(message: &str);
        #[wasm_bindgen(js_name = describePicture)]
        pub fn describe_picture(description: &str);
        #[wasm_bindgen(js_name = workerCount)]
        pub fn worker_count() -> usize;
        #[wasm_bindgen(js_name = chooseFiles)]
        pub fn choose_files();
        #[wasm_bindgen(js_name = takeArrivals)]
        pub fn take_arrivals() -> Vec<String>;
        #[wasm_bindgen(js_name = takeUnreadable)]
        pub fn take_unreadable() -> Vec<String>;
        #[wasm_bindgen(js_name = fetchMissed)]
        pub fn fetch_missed() -> bool;
        #[wasm_bindgen(js_name = isFetching)]
        pub fn is_fetching() -> bool;
        #[wasm_bindgen(js_name = namesIn)]
        pub fn names_in(folder: &str) -> Vec<String>;
        pub fn has(path: &str) -> bool;
        #[wasm_bindgen(catch)]
        pub fn read(path: &str) -> Result<Option<Vec<u8>>, JsValue>;
        pub fn download(path: &str, more: &[u8]);
        pub fn store(path: &str, text: &str) -> bool;
        #[wasm_bindgen(js_name = renameStored)]
        pub fn rename_stored(from: &str, to: &str) -> bool;
    }
}

pub use page::{note, show_failure, take_unreadable};

pub const NO_DRIVER: &str = "this browser offers no WebGPU adapter";
pub const NO_PIPELINE: Option<&str> = Some("A page's own thread may not wait for another.");
pub const HAS_SHORTCUTS: bool = false;
pub const CLOSES_WITH_NOTICE: bool = false;
pub const SAVED: &str = "Downloaded";

/// A page's own thread must never sleep, so it leaves a job undone rather than wait for this lock. The culler allows
/// that.
static JOBS: Mutex<VecDeque<Job>> = Mutex::new(VecDeque::new());
static JOB_ADDED: Condvar = Condvar::new();

struct Workers(usize);

impl JobSystem for Workers {
    fn helpers(&self) -> usize {
        self.0
    }

    fn spawn(&self, job: Job) {
        if JOBS.try_lock().map(|mut jobs| jobs.push_back(job)).is_ok() {
            JOB_ADDED.notify_one();
        }
    }
}

fn next_job() -> Option<Job> {
    let jobs = JOBS.lock().unwrap_or_else(PoisonError::into_inner);
    JOB_ADDED.wait_while(jobs, |jobs| jobs.is_empty()).ok()?.pop_front()
}

pub fn start() -> Option<Vec<OsString>> {
    if page::is_worker() {
        std::iter::from_fn(next_job).for_each(Job::run);
        return None;
    }
    std::panic::set_hook(Box::new(|panic| show_failure(&panic.to_string())));
    portcullis::set_clock(|| Duration::from_secs_f64(page::now() / 1e3));
    Some(["portcullis".into(), "view".into()].into_iter().chain(page::flags()).map(String::into).collect())
}

pub fn run<H: ApplicationHandler + 'static>(display: EventLoop<()>, handler: H) -> Result<Option<H>> {
    display.spawn_app(handler);
    Ok(None)
}

/// The page sizes the canvas, and chooses which events are the browser's.
pub fn window_attributes(mut usual: WindowAttributes) -> WindowAttributes {
    usual.inner_size = None;
    usual.with_canvas(Some(page::canvas().unchecked_into())).with_prevent_default(false)
}

pub fn describe_picture(description: impl FnOnce() -> String) {
    page::describe_picture(&description());
}

pub fn no_threads() -> Option<&'static str> {
    let reason = "Workers need a cross-origin isolated page, and a second core.";
    (page::worker_count() == 0).then_some(reason)
}

pub fn core_count() -> usize {
    page::worker_count() + 1
}

/// A job that no worker is left for is late, which does no harm.
pub fn threads(count: usize) -> Result<Threads> {
    Ok(Threads::lend(Arc::new(Workers(count - 1))))
}

pub fn join<A: Send, B>(beside: impl FnOnce() -> A + Send, here: impl FnOnce() -> B) -> (A, B) {
    (beside(), here())
}

pub fn rest(_time: Duration) {}

pub struct Background<T>(Option<Pending<Result<T>>>);

impl<T: 'static> Background<T> {
    pub fn start(work: impl AsyncFnOnce() -> Result<T> + 'static) -> Result<Self> {
        Ok(Self(Some(Pending::new(async { work().await }))))
    }

    pub fn poll(&mut self) -> Option<Result<T>> {
        Pending::take(&mut self.0)
    }
}

pub fn choose_files() -> bool {
    page::choose_files();
    true
}

pub fn take_arrivals() -> Vec<PathBuf> {
    page::take_arrivals().into_iter().map(PathBuf::from).collect()
}

pub async fn fetch_missed_files() -> bool {
    let has_missed = page::fetch_missed();
    while page::is_fetching() {
        pause().await;
    }
    has_missed
}

pub fn settings_folder() -> Option<PathBuf> {
    Some("/portcullis".into())
}

/// As the page knows it: with no `.` or `..`.
fn name(path: &Path) -> String {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => drop(plain.pop()),
            _ => plain.push(component),
        }
    }
    plain.to_string_lossy().into_owned()
}

fn missing() -> io::Error {
    io::Error::new(ErrorKind::NotFound, "it is not among the files that were dropped or chosen")
}

pub fn is_folder(path: &Path) -> io::Result<bool> {
    if is_file(path) { Ok(false) } else { names_in(path).map(|_| true) }
}

pub fn is_file(path: &Path) -> bool {
    page::has(&name(path))
}

pub fn names_in(folder: &Path) -> io::Result<Vec<OsString>> {
    let names = page::names_in(&name(folder));
    if names.is_empty() { Err(missing()) } else { Ok(names.into_iter().map(String::into).collect()) }
}

pub fn open(path: &Path) -> io::Result<(impl Read + use<>, u64)> {
    let bytes = page::read(&name(path)).map_err(|cause| io::Error::other(cause.as_string().unwrap_or_default()))?;
    let bytes = bytes.ok_or_else(missing)?;
    let size = bytes.len() as u64;
    Ok((Cursor::new(bytes), size))
}

pub fn create(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if is_file(path) { Err(ErrorKind::AlreadyExists.into()) } else { append(path, bytes) }
}

/// The whole file is downloaded.
pub fn append(path: &Path, bytes: &[u8]) -> io::Result<()> {
    page::download(&name(path), bytes);
    Ok(())
}

fn stored(is_done: bool) -> io::Result<()> {
    if is_done { Ok(()) } else { Err(io::Error::other("the browser's local storage is full or turned off")) }
}

pub fn write_settings(path: &Path, text: &str) -> io::Result<()> {
    stored(page::store(&name(path), text))
}

pub fn rename_settings(from: &Path, to: &Path) -> io::Result<()> {
    stored(page::rename_stored(&name(from), &name(to)))
}
