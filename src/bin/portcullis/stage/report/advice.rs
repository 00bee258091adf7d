//! Says in words whether culling pays, and what would help. It goes by counts alone, so that every machine says the same.

use super::{HeavyObject, Load};
use crate::level::solidity;
use crate::stage::occluders::OccluderRule;
use crate::stage::{Stage, draws};
use crate::terminal::grouped;

/// Culling pays if it spares a view this share of its triangles or of its draws, and enough of them to outweigh a cull
/// of some tenths of a millisecond. An engine may draw each piece on its own.
const LEAST_SHARE: f64 = 1.0 / 3.0;
const LEAST_TRIANGLES: f64 = 50_000.0;
const LEAST_DRAWS: f64 = 100.0;
/// A mesh is worth splitting or simplifying if it has this share of the triangles that are kept.
const HEAVY_SHARE: f64 = 0.05;
/// A mesh sprawls if it spans this share of the level's reach.
const SPRAWLING_SHARE: f32 = 0.05;

pub struct Conclusion {
    pub pays: bool,
    pub verdict: String,
    pub advice: Vec<String>,
}

impl Conclusion {
    /// The loads are means.
    pub fn new(stage: &Stage, frustum: Load, occlusion: Load, heaviest: &[HeavyObject]) -> Self {
        let spared = |count: fn(&Load) -> f64| count(&frustum) - count(&occlusion);
        let share = |count: fn(&Load) -> f64| spared(count) / count(&frustum).max(1.0);
        let pays_in = |count: fn(&Load) -> f64, least: f64| share(count) >= LEAST_SHARE && spared(count) >= least;
        let pays = pays_in(|load| load.triangles, LEAST_TRIANGLES)
            || pays_in(|load| load.pieces, LEAST_DRAWS)
            || pays_in(|load| load.draw_calls, LEAST_DRAWS);
        let spares = format!(
            "Beyond the frustum, it spares a view {} triangles ({:.0}%) and {} {} ({:.0}%).",
            grouped(spared(|load| load.triangles).round() as usize),
            100.0 * share(|load| load.triangles),
            grouped(spared(|load| load.pieces).round() as usize),
            stage.unit(),
            100.0 * share(|load| load.pieces),
        );
        let hides_little = share(|load| load.triangles).max(share(|load| load.pieces)) < LEAST_SHARE;
        let verdict = match (pays, hides_little) {
            (true, _) => format!("Occlusion culling pays here. {spares}"),
            (false, true) => format!("Occlusion culling does not pay here: too little is hidden. {spares}"),
            (false, false) => {
                format!("Occlusion culling does not pay here: there is too little to draw anyway. {spares}")
            }
        };
        let mut advice = about_occluders(stage, hides_little);
        advice.extend(about_meshes(stage, occlusion, heaviest));
        if !pays {
            advice.push("Frustum culling alone suits this level, until it has more things behind more walls.".into());
        }
        Self { pays, verdict, advice }
    }
}

fn about_occluders(stage: &Stage, hides_little: bool) -> Vec<String> {
    let mut advice = Vec::from_iter(
        solidity::explain_lack_of_occluders(&stage.level)
            .map(|reason| format!("Make solid surfaces opaque: {reason}.")),
    );
    let occluding = stage.occluder_tally().triangles;
    let all = draws::tally(stage, &stage.drawn).triangles;
    if hides_little && stage.rule != OccluderRule::All && 2 * occluding < all {
        let (occluding, all) = (grouped(occluding), grouped(all));
        advice.push(format!("Try --occluders all: only {occluding} of {all} triangles occlude now."));
    }
    advice
}

/// A heavy mesh that sprawls is kept whenever any of it shows, and a compact one is simply too fine.
fn about_meshes(stage: &Stage, kept: Load, heaviest: &[HeavyObject]) -> impl Iterator<Item = String> {
    let sprawls = |object: &&HeavyObject| {
        let key = stage.object_key(object.instance);
        let pieces = (0..stage.instances.len()).filter(|instance| stage.object_key(*instance) == key);
        let bounds = pieces.map(|instance| stage.aabb(instance)).reduce(|all, own| all.union(own));
        bounds.is_some_and(|bounds| bounds.size().length() >= SPRAWLING_SHARE * stage.level.reach)
    };
    let heavy = heaviest.iter().filter(|object| object.triangles >= HEAVY_SHARE * kept.triangles);
    let (sprawling, compact): (Vec<_>, Vec<_>) = heavy.partition(sprawls);
    let sentence = |start: &str, objects: Vec<&HeavyObject>| {
        let names = Vec::from_iter(objects.iter().map(|object| format!("\"{}\"", object.name)));
        (!names.is_empty()).then(|| format!("{start}: {}.", names.join(", ")))
    };
    let split =
        sentence("Split these meshes by place in your engine, or each is drawn whole if any of it shows", sprawling);
    split.into_iter().chain(sentence("Give levels of detail to these, which have much of what is kept", compact))
}
