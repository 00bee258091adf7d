//! The real window, under an Xvfb of its own, driven by xdotool.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::{Folder, assert_refused, wall_obj};

/// Ends its process when dropped.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // Xvfb removes its socket only if it is asked to end.
        if self.0.try_wait().is_ok_and(|status| status.is_none()) {
            Command::new("kill").arg(self.0.id().to_string()).status().ok();
            self.0.wait().ok();
        }
    }
}

/// The server, and the name of its display.
fn xvfb() -> (Running, String) {
    let arguments = ["-displayfd", "1", "-noreset", "-nolisten", "tcp", "-screen", "0", "1024x768x24"];
    let mut server =
        Running(Command::new("Xvfb").args(arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
    let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    (server, format!(":{number}"))
}

fn wait_for<T>(what: &str, mut poll: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = poll() {
            return found;
        }
        assert!(start.elapsed() < Duration::from_secs(180), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(100));
    }
}

#[test]
#[ignore = "needs Xvfb, xdotool and a Vulkan driver"]
fn needs_xvfb_the_window_flies_resizes_saves_and_quits() {
    let ((_server, display), folder) = (xvfb(), Folder::new());
    let xdotool = |arguments: &str| {
        let output = Command::new("xdotool").args(arguments.split(' ')).env("DISPLAY", &display).output().unwrap();
        String::from_utf8(output.stdout).unwrap().trim().to_owned()
    };
    let mut viewer = Running(
        folder
            .command("--resolution 640x360")
            .env("DISPLAY", &display)
            .env("WINIT_X11_SCALE_FACTOR", "1.5")
            .spawn()
            .unwrap(),
    );
    let window = wait_for("the castle", || {
        Some(xdotool("search --name Portcullis:.built-in")).filter(|window| !window.is_empty())
    });
    let mut shots = 0;
    let mut screenshot = || {
        shots += 1;
        xdotool(&format!("windowfocus --sync {window} key F12"));
        wait_for("a screenshot", || image::open(folder.path(&format!("portcullis-{shots:03}.png"))).ok()).into_rgb8()
    };

    let start = screenshot();
    let colors: std::collections::HashSet<_> = start.pixels().collect();
    assert!(start.dimensions() == (640, 360) && colors.len() > 2000);
    xdotool("key w");
    screenshot();
    xdotool("key F2");
    let saved = wait_for("the saved view", || {
        std::fs::read_to_string(folder.path("built-in-castle-views.cameras"))
            .ok()
            .filter(|text| text.lines().count() == 2)
    });
    let z: f64 = saved.lines().last().unwrap().split(' ').nth(2).unwrap().parse().unwrap();
    assert!(z < 141.0, "W should have moved the eye toward the gate: {saved}");

    xdotool("key F1 key z key m key c key c key F11 key F11");
    xdotool(&format!(
        "windowsize --sync {window} 1 1 windowunmap --sync {window} windowmap --sync {window} windowsize --sync {window} 501 303"
    ));
    wait_for("the new size", || (screenshot().dimensions() == (501, 303)).then_some(()));
    xdotool("key ctrl+q");
    assert!(wait_for("the viewer to end", || viewer.0.try_wait().unwrap()).success());
    let remembered: serde_json::Value =
        serde_json::from_slice(&std::fs::read(folder.path("config/portcullis/viewer.json")).unwrap()).unwrap();
    assert_eq!(remembered["panel"]["map"], true);
    assert!(remembered["window"].is_null(), "a flag's size is for one run");
}

#[test]
#[ignore = "needs Xvfb and a Vulkan driver"]
fn needs_xvfb_a_broken_scene_gives_way_to_the_castle_even_past_a_stale_wayland_display() {
    let ((_server, display), folder) = (xvfb(), Folder::new());
    let mut command = folder.write("bad.obj", "v 0 0 0\nf 1 2 3").command("view bad.obj --resolution 320x180");
    command.env("WAYLAND_DISPLAY", folder.path("gone")).env("DISPLAY", &display);
    let _viewer = Running(command.stderr(std::fs::File::create(folder.path("log")).unwrap()).spawn().unwrap());
    wait_for("the castle", || {
        let search = Command::new("xdotool").args(["search", "--name", "built-in"]).env("DISPLAY", &display).output();
        search.unwrap().status.success().then_some(())
    });
    assert!(std::fs::read_to_string(folder.path("log")).unwrap().contains("bad.obj: line 2"));

    let mut command = folder.command("view");
    command.env("WAYLAND_DISPLAY", folder.path("gone"));
    assert_refused(command, &["WAYLAND_DISPLAY names", "gone"]);
}

#[test]
#[ignore = "needs Xvfb and a Vulkan driver"]
fn needs_xvfb_a_missing_driver_ends_the_viewer_with_the_cause() {
    let ((_server, display), folder) = (xvfb(), Folder::new());
    let mut driverless = folder.write("good.obj", wall_obj("wall")).command("view good.obj");
    driverless
        .env("DISPLAY", &display)
        .env("VK_ICD_FILENAMES", folder.path("none.json"))
        .env("VK_DRIVER_FILES", folder.path("none.json"));
    assert_refused(driverless, &["mesa-vulkan-drivers"]);
}
