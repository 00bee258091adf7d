//! The desktop.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::{Result, anyhow};
use portcullis::Threads;
use winit::application::ApplicationHandler;
use winit::event_loop::EventLoop;
use winit::window::WindowAttributes;

pub const NO_DRIVER: &str = "no GPU driver was found. Install a Vulkan, Metal or Direct3D 12 driver; on Debian or \
    Ubuntu, `apt-get install mesa-vulkan-drivers libvulkan1` brings one that needs no GPU";
/// Why a frame cannot be culled while another is drawn, if it cannot.
pub const NO_PIPELINE: Option<&str> = None;
/// Whether the function keys and those with Ctrl are the viewer's.
pub const HAS_SHORTCUTS: bool = true;
/// Whether the viewer is told before it ends.
pub const CLOSES_WITH_NOTICE: bool = true;
/// What has been done with a file that the user asked for.
pub const SAVED: &str = "Saved";

/// Returns the command line, or `None` on a thread that has only helped.
pub fn start() -> Option<Vec<OsString>> {
    Some(std::env::args_os().collect())
}

/// Returns the handler once it has ended, unless it goes on after this call.
pub fn run<H: ApplicationHandler + 'static>(display: EventLoop<()>, mut handler: H) -> Result<Option<H>> {
    display.run_app(&mut handler)?;
    Ok(Some(handler))
}

pub fn window_attributes(usual: WindowAttributes) -> WindowAttributes {
    usual
}

/// A line for the terminal.
pub fn note(line: &str) {
    // With standard error closed there is nowhere to say so.
    writeln!(io::stderr(), "{line}").ok();
}

/// Tells a user who sees no terminal why the program has ended.
pub fn show_failure(_message: &str) {}

/// Gives the picture a text that stands for it, where screen readers can find one.
pub fn describe_picture(_description: impl FnOnce() -> String) {}

/// Why there can be no more than one thread, if there cannot.
pub fn no_threads() -> Option<&'static str> {
    None
}

pub fn core_count() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub fn threads(count: usize) -> Result<Threads> {
    Ok(Threads::pool(count)?)
}

/// Does two things at once, if it can.
pub fn join<A: Send, B>(beside: impl FnOnce() -> A + Send, here: impl FnOnce() -> B) -> (A, B) {
    std::thread::scope(|scope| {
        let (thread, result) = (scope.spawn(beside), here());
        (thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), result)
    })
}

/// Leaves the cores to others.
pub fn rest(time: Duration) {
    std::thread::sleep(time);
}

/// Work that goes on while frames are drawn. Where it has no thread of its own, they are drawn whenever it awaits.
pub struct Background<T>(Option<JoinHandle<Result<T>>>);

impl<T: Send + 'static> Background<T> {
    pub fn start(work: impl AsyncFnOnce() -> Result<T> + Send + 'static) -> Result<Self> {
        Ok(Self(Some(std::thread::Builder::new().name("loader".into()).spawn(|| pollster::block_on(work()))?)))
    }

    /// Gives the outcome once, when it is there.
    pub fn poll(&mut self) -> Option<Result<T>> {
        let outcome = self.0.take_if(|thread| thread.is_finished())?.join();
        Some(outcome.unwrap_or_else(|_| Err(anyhow!("the loader stopped unexpectedly"))))
    }
}

/// Opens the host's own dialog, and returns whether it has one.
pub fn choose_files() -> bool {
    false
}

/// What has come since the last call from that dialog, or was dropped without a window event.
pub fn take_arrivals() -> Vec<PathBuf> {
    Vec::new()
}

/// What could not be listed among those, each with its cause.
pub fn take_unreadable() -> Vec<String> {
    Vec::new()
}

/// A browser can read a file only in the background, so there the first try at each one fails. This waits for those
/// that were missed so, and returns whether there were any: the work that wanted them should then be done again.
pub async fn fetch_missed_files() -> bool {
    false
}

pub fn settings_folder() -> Option<PathBuf> {
    Some(dirs::config_dir()?.join("portcullis"))
}

/// Fails if nothing is there.
pub fn is_folder(path: &Path) -> io::Result<bool> {
    Ok(path.metadata()?.is_dir())
}

/// Whether it is a regular file.
pub fn is_file(path: &Path) -> bool {
    path.is_file()
}

pub fn names_in(folder: &Path) -> io::Result<Vec<OsString>> {
    Ok(Path::new(".").join(folder).read_dir()?.flatten().map(|entry| entry.file_name()).collect())
}

/// A file or a pipe, and its size if it has one.
pub fn open(path: &Path) -> io::Result<(impl Read + use<>, u64)> {
    let file = File::open(path)?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    Ok((file, size))
}

/// Fails if there is such a file.
pub fn create(path: &Path, bytes: &[u8]) -> io::Result<()> {
    File::create_new(path)?.write_all(bytes).inspect_err(|_| drop(std::fs::remove_file(path)))
}

/// Adds all of the bytes or none, to a file that is made if need be.
pub fn append(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::options().create(true).append(true).open(path)?;
    let size = file.metadata()?.len();
    file.write_all(bytes).or_else(|error| file.set_len(size).and(Err(error)))
}

/// Replaces a file in the settings' folder, whole or not at all.
pub fn write_settings(path: &Path, text: &str) -> io::Result<()> {
    let draft = path.with_extension(std::process::id().to_string());
    path.parent().map(std::fs::create_dir_all).transpose()?;
    std::fs::write(&draft, text)?;
    std::fs::rename(&draft, path)
}

pub fn rename_settings(from: &Path, to: &Path) -> io::Result<()> {
    std::fs::rename(from, to)
}
