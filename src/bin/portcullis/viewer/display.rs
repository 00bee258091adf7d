//! Connects to the desktop.

use anyhow::{Result, anyhow};
use winit::event_loop::EventLoop;

/// Fails, with the cause, if there is no display.
pub fn connect() -> Result<EventLoop<()>> {
    let mut builder = EventLoop::builder();
    #[cfg(target_os = "linux")]
    if let Err(stale) = probe_wayland() {
        // winit allows one attempt, and would spend it on Wayland.
        winit::platform::x11::EventLoopBuilderExtX11::with_x11(&mut builder);
        return builder.build().map_err(|error| anyhow!("{stale:#}; and for X11, {}", cause(&error.to_string())));
    }
    builder.build().map_err(|error| anyhow!("{}", cause(&error.to_string())))
}

/// Fails if `WAYLAND_DISPLAY` names a socket that no one listens on.
#[cfg(target_os = "linux")]
fn probe_wayland() -> Result<()> {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    let Some(name) = variable("WAYLAND_DISPLAY").filter(|_| variable("WAYLAND_SOCKET").is_none()) else {
        return Ok(());
    };
    let socket = std::path::Path::new(&variable("XDG_RUNTIME_DIR").unwrap_or_default()).join(name);
    let connected = std::os::unix::net::UnixStream::connect(&socket);
    connected.map(drop).map_err(|error| anyhow!("WAYLAND_DISPLAY names {}: {error}", socket.display()))
}

/// winit's messages begin by naming one of its source files.
fn cause(message: &str) -> &str {
    message.split_once(".rs:").and_then(|(_, rest)| rest.split_once(": ")).map_or(message, |(_, cause)| cause)
}
