//! The command line. These names are an interface that scripts rely on.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::parser::ValueSource;
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use glob::Pattern;
use portcullis::{Camera, Error, InstructionSet, Settings, Threads};

use super::stdout::Format;
use crate::formats;
use crate::level::roles::{Role, RoleRule};
use crate::level::{Detail, limits};
use crate::platform;
use crate::stage::culling::{EffortName, default_threads};
use crate::stage::occluders::OccluderRule;

/// A castle viewer that draws only what a SIMD, multi-threaded occlusion culler finds visible.
#[derive(Parser)]
#[command(name = "portcullis", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub source: SceneArgument,
    #[command(flatten)]
    pub flags: Flags,
}

#[derive(Args)]
pub struct SceneArgument {
    /// An .obj, .gltf or .glb file, or Intel's Media/Castle folder [default: the built-in castle]
    pub scene: Option<PathBuf>,
}

#[derive(Args)]
pub struct Printed {
    #[command(flatten)]
    pub source: SceneArgument,
    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,
}

impl Printed {
    pub fn format(&self) -> Format {
        if self.json { Format::Json } else { Format::Table }
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Open the viewer (the default)
    View(SceneArgument),
    /// Count the scene's objects, triangles and occluders
    Info(Printed),
    /// Find the visible objects of each view
    Cull(Printed),
    /// Say whether culling pays on a level: what it spares, at what cost, and what would help
    Report {
        #[command(flatten)]
        printed: Printed,
        /// Use a sweep of a walker's views, even if the level has its own
        #[arg(long)]
        sweep: bool,
    },
    /// Write the chosen occluders as a GLB file, with positions only
    Export {
        #[command(flatten)]
        source: SceneArgument,
        /// The file to write
        #[arg(long, value_name = "FILE.glb")]
        out: PathBuf,
        /// Also write what is drawn and does not occlude, under a node of its own
        #[arg(long)]
        all: bool,
        /// Replace the file if there is one
        #[arg(long)]
        force: bool,
    },
    /// Time the culler over the views
    Bench {
        #[command(flatten)]
        printed: Printed,
        /// Also report preparation, memory, draw lists and how the work divides among threads
        #[arg(long)]
        details: bool,
        /// Also time 1,000 objects and 10 occluders that move on every frame
        #[arg(long)]
        moving: bool,
        /// Time a smooth flight through the views, instead of jumps from one to the next
        #[arg(long)]
        walk: bool,
        /// Also render the views off screen with no culling, frustum culling, and occlusion culling
        #[arg(long)]
        gpu: bool,
        /// Also time the casters of 200 point lights, which stand above small objects
        #[arg(long)]
        lights: bool,
        /// Also time the ways to prepare and change the occluders' meshes, and culling with quick ones
        #[arg(long)]
        meshes: bool,
        /// Also time testing 1,000 boxes, one by one and in one call
        #[arg(long)]
        boxes: bool,
        /// Wait this long before each frame, as a game does, so that threads fall asleep and caches cool
        #[arg(long, value_name = "MS", default_value = "0", value_parser = parse_milliseconds, allow_negative_numbers = true)]
        pause: Duration,
    },
    /// Write a PNG of each view, 000.png on, without a window
    Render {
        #[command(flatten)]
        source: SceneArgument,
        /// The folder for the pictures; it is made if need be
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        /// What to draw
        #[arg(long, value_enum, default_value_t = Show::Scene)]
        show: Show,
    },
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Show {
    Scene,
    /// The culler's depth buffer
    Depth,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Switch {
    On,
    Off,
}

/// The counts that every GPU has.
#[derive(Clone, Copy, ValueEnum)]
enum Msaa {
    #[value(name = "1")]
    One = 1,
    #[value(name = "4")]
    Four = 4,
}

#[derive(Clone, Copy, ValueEnum)]
enum Simd {
    Auto,
    Scalar,
    Sse,
    Avx2,
    Avx512,
    Neon,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Shared options")]
pub struct Flags {
    /// Views, one a line: eye x y z, target x y z, vertical field of view or ortho:HEIGHT, near, far
    #[arg(long, global = true, value_name = "FILE")]
    pub cameras: Option<PathBuf>,
    /// A folder in which the model's textures are looked for first
    #[arg(long, global = true, value_name = "DIR")]
    textures: Option<PathBuf>,
    /// The size of the picture and the depth buffer [default: 1920x1080; the window's is 1280x720]
    #[arg(long, global = true, value_name = "WxH", value_parser = parse_resolution)]
    pub resolution: Option<[u32; 2]>,
    /// Threads that cull [default: one for each core, up to 8]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<usize>,
    /// Tiles that the objects are tested in, each a task [default: cut as threads fall idle]
    #[arg(long, global = true, value_name = "N")]
    tasks: Option<usize>,
    /// The instruction set
    #[arg(long, global = true, value_enum, default_value_t = Simd::Auto)]
    simd: Simd,
    /// How hard to try to prove things hidden; fast keeps somewhat more, and loses nothing visible either
    #[arg(long, global = true, value_enum, default_value_t = EffortName::Thorough)]
    effort: EffortName,
    /// Skip occluders below this size; Intel's sample used 1.5
    #[arg(long, global = true, value_name = "T", default_value_t = 0.0, allow_negative_numbers = true)]
    occluder_threshold: f32,
    /// Cull objects below this size, even visible ones; Intel's sample used 0.01
    #[arg(long, global = true, value_name = "T", default_value_t = 0.0, allow_negative_numbers = true)]
    occludee_threshold: f32,
    /// The most occluder triangles that a frame may draw [default: no limit]
    #[arg(long, global = true, value_name = "N", allow_negative_numbers = true)]
    triangle_budget: Option<usize>,
    /// The most time that a frame may spend on proving; the rest is culled by frustum [default: no limit]
    #[arg(long, global = true, value_name = "MS", value_parser = parse_milliseconds, allow_negative_numbers = true)]
    time_budget: Option<Duration>,
    /// Keep hidden objects
    #[arg(long, global = true)]
    no_occlusion: bool,
    /// Keep objects outside the frustum
    #[arg(long, global = true)]
    no_frustum: bool,
    /// Repeat the scene on a square grid that grows in +x and +z
    #[arg(long, global = true, value_name = "N", default_value_t = 1)]
    pub copies: u64,
    /// Which objects occlude [default: named if there are any, else auto]
    #[arg(long, global = true, value_enum)]
    pub occluders: Option<OccluderRule>,
    /// Neither draw nor occlude with the objects and materials whose names match; may be repeated
    #[arg(long, global = true, value_name = "GLOB")]
    hide: Vec<Pattern>,
    /// Draw those, but never let them occlude
    #[arg(long, global = true, value_name = "GLOB")]
    never_occlude: Vec<Pattern>,
    /// Let those occlude, but do not draw them
    #[arg(long, global = true, value_name = "GLOB")]
    stand_in: Vec<Pattern>,
    /// Sun shadows [default: on, but off on a software adapter and in bench]
    #[arg(long, global = true, value_enum)]
    shadows: Option<Switch>,
    /// Samples in each pixel [default: 1, but 4 in the viewer on a real GPU]
    #[arg(long, global = true, value_enum, value_name = "SAMPLES")]
    msaa: Option<Msaa>,
    /// Draw distant things at less detail [default: off, but on in the viewer]
    #[arg(long, global = true, value_enum)]
    lod: Option<Switch>,
    /// Keep what lately showed without proof, which is quicker while the camera walks [default: off, but on in the
    /// viewer]
    #[arg(long, global = true, value_enum)]
    coherent: Option<Switch>,
    /// List every warning, not just the first of each kind
    #[arg(long, global = true)]
    pub verbose: bool,
    /// The names of those that are on the command line, whatever their values.
    #[arg(skip)]
    pub given: Vec<String>,
}

impl Arguments {
    /// Parses the command line, or exits with a message.
    pub fn read(words: Vec<OsString>) -> Self {
        let matches = Self::command().try_get_matches_from(words);
        let matches = matches.inspect_err(|error| platform::show_failure(&error.to_string()));
        let matches = matches.unwrap_or_else(|error| error.exit());
        let mut arguments = Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        let given = matches.ids().filter(|id| matches.value_source(id.as_str()) == Some(ValueSource::CommandLine));
        arguments.flags.given = given.map(ToString::to_string).collect();
        arguments
    }
}

fn parse_resolution(text: &str) -> Result<[u32; 2], &'static str> {
    let sides =
        text.split_once(['x', 'X', '×']).and_then(|(width, height)| Some([width.parse().ok()?, height.parse().ok()?]));
    sides.ok_or("expected a width and a height, such as 1920x1080")
}

fn parse_milliseconds(text: &str) -> Result<Duration, &'static str> {
    let milliseconds = text.parse().ok().filter(|milliseconds| (0.0..=1000.0).contains(milliseconds));
    milliseconds.map(|milliseconds: f64| Duration::from_secs_f64(milliseconds / 1e3)).ok_or("expected 0 to 1000 ms")
}

impl Flags {
    /// Refuses what is beyond the limits, before anything is loaded.
    pub fn check(&self) -> Result<()> {
        let within = |flag: &str, value: u64, limit: u64| {
            ensure!((1..=limit).contains(&value), "{flag}: {value} is out of range: the limits are 1 and {limit}");
            Ok(())
        };
        self.size()
            .into_iter()
            .try_for_each(|side| within("--resolution", side.into(), Camera::MAX_RESOLUTION.into()))?;
        within("--threads", self.thread_count() as u64, Threads::MAX as u64)?;
        within("--tasks", self.tasks.unwrap_or(1) as u64, Settings::MAX_TASKS as u64)?;
        within("--copies", self.copies, limits::COPIES.into())?;
        for (flag, threshold) in
            [("--occluder-threshold", self.occluder_threshold), ("--occludee-threshold", self.occludee_threshold)]
        {
            ensure!(threshold.is_finite() && threshold >= 0.0, "{flag} {threshold}: {}", Error::InvalidThreshold);
        }
        if let Some(folder) = &self.textures {
            let is_folder = platform::is_folder(folder).with_context(|| format!("--textures {}", folder.display()))?;
            ensure!(is_folder, "--textures {}: it is not a folder", folder.display());
        }
        let set = self.settings().instruction_set;
        let supported: Vec<String> = InstructionSet::supported().map(|set| set.to_string()).collect();
        ensure!(
            supported.contains(&set.to_string()),
            "--simd {set}: {}; it has {}",
            Error::Unsupported(set),
            supported.join(", ")
        );
        Ok(())
    }

    pub fn load_options(&self, detail: Detail) -> formats::Options {
        let lists =
            [(Role::Hidden, &self.hide), (Role::NeverOccludes, &self.never_occlude), (Role::StandIn, &self.stand_in)];
        let rules = lists
            .into_iter()
            .flat_map(|(role, list)| list.iter().cloned().map(move |pattern| RoleRule { pattern, role }));
        formats::Options { detail, textures: self.textures.clone(), roles: rules.collect() }
    }

    pub fn size(&self) -> [u32; 2] {
        self.resolution.unwrap_or([1920, 1080])
    }

    pub fn thread_count(&self) -> usize {
        self.threads.unwrap_or_else(default_threads)
    }

    /// `None` leaves it to the subcommand.
    pub fn shadows(&self) -> Option<bool> {
        self.shadows.map(|switch| switch == Switch::On)
    }

    /// `None` leaves it to the subcommand.
    pub fn samples(&self) -> Option<u32> {
        self.msaa.map(|msaa| msaa as u32)
    }

    /// `None` leaves it to the subcommand.
    pub fn lod(&self) -> Option<bool> {
        self.lod.map(|lod| lod == Switch::On)
    }

    /// `None` leaves it to the subcommand.
    pub fn coherent(&self) -> Option<bool> {
        self.coherent.map(|switch| switch == Switch::On)
    }

    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.occlusion = !self.no_occlusion;
        settings.frustum = !self.no_frustum;
        settings.effort = self.effort.into();
        settings.tasks = self.tasks;
        settings.occluder_threshold = self.occluder_threshold;
        settings.occludee_threshold = self.occludee_threshold;
        settings.triangle_budget = self.triangle_budget;
        settings.time_budget = self.time_budget;
        settings.coherent = self.coherent() == Some(true);
        settings.instruction_set = match self.simd {
            Simd::Auto => InstructionSet::best(),
            Simd::Scalar => InstructionSet::Scalar,
            Simd::Sse => InstructionSet::Sse,
            Simd::Avx2 => InstructionSet::Avx2,
            Simd::Avx512 => InstructionSet::Avx512,
            Simd::Neon => InstructionSet::Neon,
        };
        settings
    }
}
