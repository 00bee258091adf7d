//! Times the library on one level, and prints JSON. The same program measures every commit.
//!
//! Usage: `probe FLAT CAMERAS WIDTH HEIGHT [OPTION=VALUE ...]`
//!
//! | option | meaning |
//! | --- | --- |
//! | `simd=NAME`, `threads=N`, `msaa=N`, `effort=fast` | as the viewer's flags. A library with no efforts ignores the last |
//! | `shadows=1` | also finds the casters of four cascades |
//! | `walk=1` | the camera walks up to each view, at 5 cm and half a degree a frame, with coherent culling |
//! | `pause=MS` | waits before each frame |
//! | `metre=UNITS` | the level's scale, for the walk and the cascades |
//! | `truth=FILE` | the reference's output, to count wrong results by |
//! | `paced=1` | prints an empty line when it is ready, and times one pass over the views for each line that it reads |
//!
//! Paced probes can take turns of some milliseconds, and so all meet the same noise.

mod inputs;

use std::collections::HashMap;
use std::time::{Duration, Instant};

use portcullis::glam::dcamera::rh;
use portcullis::glam::{DQuat, DVec3};
use portcullis::{Bounds, Camera, Cascade, Culler, InstructionSet, Mesh, Scene, Sides, Sun, Threads};

use inputs::{Level, Result, View};

const OPTIONS: [&str; 10] =
    ["simd", "threads", "msaa", "effort", "shadows", "walk", "pause", "metre", "truth", "paced"];
/// The frames of a walk, and how many of the first count only toward the slowest frame.
const WALK_FRAMES: usize = 32;
const SETTLING_FRAMES: usize = 8;
const UNPACED_PASSES: usize = 11;
/// In metres.
const CASCADE_ENDS: [f32; 5] = [0.0, 8.0, 25.0, 70.0, 200.0];

struct Options<'a>(HashMap<&'a str, &'a str>);

impl<'a> Options<'a> {
    fn new(words: &'a [String]) -> Result<Self> {
        let split = |word: &'a String| {
            let option = word.split_once('=').filter(|(name, _)| OPTIONS.contains(name));
            option.ok_or_else(|| format!("{word}: expected NAME=VALUE, with a name among {OPTIONS:?}").into())
        };
        words.iter().map(split).collect::<Result<_>>().map(Self)
    }

    fn number(&self, name: &str, default: u32) -> Result<u32> {
        self.0.get(name).map_or(Ok(default), |value| Ok(value.parse().map_err(|error| format!("{name}: {error}"))?))
    }

    fn culler(&self) -> Result<Culler> {
        let mut culler = Culler::new();
        culler.threads = Threads::pool(self.number("threads", 1)? as usize)?;
        if let Some(name) = self.0.get("simd") {
            let set = InstructionSet::supported().find(|set| set.to_string() == *name);
            culler.settings.instruction_set = set.ok_or(format!("simd={name}: this CPU has no such set"))?;
        }
        #[cfg(feature = "effort")]
        if self.0.get("effort") == Some(&"fast") {
            culler.settings.effort = portcullis::Effort::Fast;
        }
        Ok(culler)
    }
}

fn scene_of(level: &Level) -> Result<Scene> {
    let sides = if level.two_sided { Sides::Both } else { Sides::Front };
    let prepare = |mesh: &inputs::Mesh| Ok(Mesh::new(&mesh.positions, &mesh.indices, sides)?);
    let meshes: Vec<Mesh> = level.meshes.iter().map(prepare).collect::<Result<_>>()?;
    let mut scene = Scene::new();
    scene.add_objects(level.objects.iter().map(|object| {
        let mesh = &level.meshes[object.mesh];
        Bounds::new(mesh.min, mesh.max).transformed(object.transform)
    }))?;
    let occluders = level.objects.iter().filter(|object| object.occludes);
    scene.add_occluders(occluders.map(|object| (&meshes[object.mesh], object.transform)))?;
    Ok(scene)
}

/// The camera some frames before it reaches a view.
fn camera(view: &View, size: [u32; 2], frames: f64, metre: f64) -> Camera {
    let forward = view.target - view.eye;
    let eye = view.eye - DQuat::from_rotation_y(0.5) * forward.with_y(0.0).normalize() * 0.05 * metre * frames;
    let target = eye + DQuat::from_rotation_y(0.5f64.to_radians() * frames) * forward;
    let projection =
        rh::proj::directx::perspective(view.fov, f64::from(size[0]) / f64::from(size[1]), view.near, view.far);
    Camera::new(rh::view::look_at_mat4(eye, target, DVec3::Y), projection, size)
}

/// What is culled in one pass.
struct Run<'a> {
    scene: Scene,
    /// For each view, the frames that lead up to it.
    walks: Vec<Vec<Camera>>,
    sun: Option<Sun<'a>>,
    culler: Culler,
}

/// Sums over the views.
#[derive(Default)]
struct Counts {
    kept: usize,
    /// What an exact test of boxes keeps.
    ideal: usize,
    /// Culled objects that show by the reference; and on a walk, those that a fresh culler keeps.
    wrong: usize,
    casters: usize,
}

impl Run<'_> {
    /// Returns how many casters were kept.
    fn cull(&mut self, camera: Camera) -> Result<usize> {
        self.culler.cull(&self.scene, &camera)?;
        let Some(sun) = &self.sun else { return Ok(0) };
        Ok(self.culler.cull_casters(&self.scene, sun)?.cascades().map(|kept| kept.len()).sum())
    }

    /// Each frame's time, in ms.
    fn pass(&mut self, pause: Duration) -> Result<Vec<f64>> {
        let cameras = self.walks.concat();
        // Another probe has had the caches.
        for camera in cameras.iter().rev().take(4) {
            self.culler.cull(&self.scene, camera)?;
        }
        let time = |camera| {
            std::thread::sleep(pause);
            let start = Instant::now();
            self.cull(camera)?;
            Ok(start.elapsed().as_secs_f64() * 1e3)
        };
        cameras.into_iter().map(time).collect()
    }

    fn count(&mut self, level: &Level, truth: &str, mut fresh: Culler, checks_needed: bool) -> Result<Counts> {
        let indices: HashMap<&str, usize> = level.objects.iter().map(|object| &*object.name).zip(0..).collect();
        let mut rows = truth.lines().map(|line| line.split(' ').skip(1));
        let mut counts = Counts::default();
        for walk in self.walks.clone() {
            let mut mask = Vec::new();
            let mut casters = 0;
            for camera in walk {
                self.culler.cull(&self.scene, &camera)?.mask().clone_into(&mut mask);
                let due = fresh.cull(&self.scene, &camera)?.mask().iter().zip(&mask);
                counts.wrong += due.map(|(due, kept)| (due & !kept).count_ones() as usize).sum::<usize>();
                if let Some(sun) = &self.sun {
                    casters = self.culler.cull_casters(&self.scene, sun)?.cascades().map(|kept| kept.len()).sum();
                }
            }
            let is_culled = |name: &&str| mask[indices[name] / 64] >> (indices[name] % 64) & 1 == 0;
            counts.wrong += rows.next().filter(|_| checks_needed).map_or(0, |needed| needed.filter(is_culled).count());
            counts.ideal += rows.next().map_or(0, Iterator::count);
            counts.kept += mask.iter().map(|word| word.count_ones() as usize).sum::<usize>();
            counts.casters += casters;
        }
        Ok(counts)
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len();
    values.sum::<f64>() / count as f64
}

fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args());
    let [_, flat, cameras, width, height, options @ ..] = &arguments[..] else {
        return Err("usage: probe FLAT CAMERAS WIDTH HEIGHT [OPTION=VALUE ...]".into());
    };
    let options = Options::new(options)?;
    let level = inputs::read_level(flat)?;
    let size = [width.parse()?, height.parse()?];
    let metre = options.number("metre", 1)?;
    let samples = options.number("msaa", 1)?;
    let is_walking = options.number("walk", 0)? == 1;
    let frames = if is_walking { WALK_FRAMES } else { 1 };
    let walk = |view: &View| {
        (0..frames).rev().map(|before| camera(view, size, before as f64, metre.into()).with_msaa(samples)).collect()
    };
    let ends = CASCADE_ENDS.map(|end| end * metre as f32);
    let cascades = Vec::from_iter(ends.windows(2).map(|pair| Cascade::new(pair[0]..pair[1], pair[1] * 0.005)));
    let mut run = Run {
        scene: scene_of(&level)?,
        walks: inputs::read_views(cameras)?.iter().map(walk).collect(),
        sun: (options.number("shadows", 0)? == 1).then(|| Sun::new([0.6, -0.64, -0.48], &cascades)),
        culler: options.culler()?,
    };
    #[cfg(feature = "coherent")]
    (run.culler.settings.coherent = is_walking);

    let mut passes = Vec::new();
    while if options.number("paced", 0)? == 1 { is_given_a_turn()? } else { passes.len() < UNPACED_PASSES } {
        passes.push(run.pass(Duration::from_millis(options.number("pause", 0)?.into()))?);
    }
    // The machine's noise only adds time, so one thread is judged by its best pass. Several are judged by their median,
    // since it is chance whether a helper comes.
    let rank = if run.culler.threads.count() == 1 { 0 } else { passes.len() / 2 };
    let time_of = |frames: std::ops::Range<usize>| {
        let mut times = Vec::from_iter(passes.iter().map(|pass| mean(pass[frames.clone()].iter().copied())));
        times.sort_by(f64::total_cmp);
        times.get(rank).copied().unwrap_or(0.0)
    };
    // A walk is timed whole, so that work which comes round every few frames is counted.
    let settling = if is_walking { SETTLING_FRAMES } else { 0 };
    let ms = mean((0..run.walks.len()).map(|walk| time_of(walk * frames + settling..(walk + 1) * frames)));
    let slowest = (0..run.walks.len() * frames).map(|frame| time_of(frame..frame + 1)).fold(0.0, f64::max);

    let truth = options.0.get("truth").map(std::fs::read_to_string).transpose()?.unwrap_or_default();
    // The reference samples pixel centres, which MSAA does not.
    let Counts { kept, ideal, wrong, casters } = run.count(&level, &truth, options.culler()?, samples == 1)?;
    println!(
        r#"{{"ms":{ms:.4},"slowest":{slowest:.3},"kept":{kept},"ideal":{ideal},"wrong":{wrong},"casters":{casters}}}"#
    );
    Ok(())
}

fn is_given_a_turn() -> Result<bool> {
    println!();
    Ok(std::io::stdin().read_line(&mut String::new())? != 0)
}
