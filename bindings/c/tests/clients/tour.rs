//! What the clients must print, found through the Rust API.

use portcullis::glam::Mat4;
use portcullis::{
    Bounds, Camera, Cascade, ClipDepth, Culler, DepthBuffer, InstructionSet, LodChooser, Lods, Mesh, ObjectId,
    OccluderId, Scene, Settings, Sides, Sun, Verdict, Visibility,
};

use crate::town::{CUBE, Town, corners};

pub struct Tour<'a> {
    town: &'a Town,
    scene: Scene,
    culler: Culler,
    crates: Vec<ObjectId>,
    houses: Vec<OccluderId>,
    pub lines: Vec<String>,
}

fn bounds(transform: &Mat4) -> Bounds {
    Bounds::new([-1.0; 3], [1.0; 3]).transformed(*transform)
}

fn line(label: &str, words: impl Iterator<Item = String>) -> String {
    words.fold(label.to_owned(), |line, word| line + " " + &word)
}

fn mask_line(label: &str, visible: Visibility<'_>) -> String {
    line(&format!("{label} {}", visible.len()), visible.mask().iter().map(|word| format!("{word:x}")))
}

impl<'a> Tour<'a> {
    /// Builds the town, and culls each of its views.
    pub fn begin(town: &'a Town) -> Self {
        let (mut scene, cube) = (Scene::new(), Mesh::new(&corners(), &CUBE, Sides::Front).unwrap());
        let crates = scene.add_objects(town.crates.iter().map(bounds)).unwrap();
        let houses = scene.add_occluders(town.houses.iter().map(|house| (&cube, *house))).unwrap();
        let mut tour = Self { town, scene, culler: Culler::new(), crates, houses, lines: Vec::new() };
        (0..town.views.len()).for_each(|view| tour.cull("view", tour.view(view)));
        tour
    }

    pub fn finish(mut self) -> Vec<String> {
        self.change();
        self.cull("changed", self.view(0));
        self.cameras();
        self.settings();
        self.depth();
        self.casters_and_levels();
        (0..2).for_each(|_| self.cull("last", self.view(2)));
        self.lines
    }

    fn view(&self, index: usize) -> Camera {
        Camera::new(self.town.views[index], self.town.projection, [640, 360])
    }

    fn cull(&mut self, label: &str, camera: Camera) {
        self.lines.push(mask_line(label, self.culler.cull(&self.scene, &camera).unwrap()));
    }

    fn cull_with(&mut self, label: &str, set: impl FnOnce(&mut Settings)) {
        self.culler.settings = Settings::default();
        set(&mut self.culler.settings);
        self.cull(label, self.view(0));
    }

    fn change(&mut self) {
        let scene = &mut self.scene;
        for (ids, places) in self.crates.chunks_exact(5).zip(self.town.crates.chunks(5)) {
            scene.move_object(ids[0], bounds(&places[4])).unwrap();
            scene.set_object_enabled(ids[1], false).unwrap();
            scene.remove_object(ids[2]).unwrap();
            scene.set_object_layers(ids[3], 2).unwrap();
        }
        for (ids, places) in self.houses.chunks_exact(5).zip(self.town.houses.chunks(5)) {
            scene.move_occluder(ids[0], places[4]).unwrap();
            scene.set_occluder_enabled(ids[1], false).unwrap();
            scene.remove_occluder(ids[2]).unwrap();
            scene.set_occluder_layers(ids[3], 2).unwrap();
        }
        *scene = scene.clone();
        scene.optimize();
        self.lines.push(format!("scene {} {} {}", scene.object_count(), scene.occluder_count(), scene.heap_size()));
    }

    fn cameras(&mut self) {
        let mut camera = self.view(0);
        let mut step = |label, change: fn(Camera) -> Camera| {
            camera = change(camera);
            self.cull(label, camera);
        };
        step("layers", |camera| camera.with_layers(1));
        step("occluder layers", |camera| camera.with_occluder_layers(2));
        step("samples", |camera| camera.with_msaa(4));
        step("flags", |camera| camera.with_y_down().with_depth_clamp());
        step("depth resolution", |camera| camera.with_depth_resolution([64, 36]));
        step("clip depth", |camera| camera.with_clip_depth(ClipDepth::MinusOneToOne));
    }

    fn settings(&mut self) {
        self.cull_with("no occlusion", |it| it.occlusion = false);
        self.cull_with("no frustum", |it| it.frustum = false);
        self.cull_with("thin", |it| (it.keep_thin, it.tasks) = (true, Some(3)));
        self.cull_with("thresholds", |it| (it.occluder_threshold, it.occludee_threshold) = (0.75, 0.125));
        self.cull_with("budget", |it| {
            (it.triangle_budget, it.instruction_set, it.timeline) = (Some(40), InstructionSet::Scalar, true);
        });
        let (stats, tasks) = (self.culler.stats(), self.culler.timeline().len());
        assert!(stats.budget_exhausted);
        self.lines
            .push(format!("stats {} {} {} 1 640 {tasks}", stats.visible, stats.occluders_drawn, stats.triangles_drawn));
        (0..2).for_each(|_| self.cull_with("coherent", |it| it.coherent = true));
        assert!(self.culler.stats().carried_over > 0);
        self.lines.push(format!("carried {}", self.culler.stats().carried_over));
        self.cull_with("default", |_| ());
    }

    fn depth(&mut self) {
        let depth = self.culler.depth_buffer().unwrap();
        let verdicts =
            [Verdict::Visible, Verdict::Occluded, Verdict::OutsideFrustum, Verdict::TooSmall, Verdict::BetweenPixels];
        let tests = self.town.crates[..200].iter().map(|place| depth.test(bounds(place)).unwrap()).map(|test| {
            let verdict = verdicts.iter().position(|verdict| *verdict == test.verdict).unwrap();
            format!("{verdict}:{}", test.rect.map_or(0, |rect| rect.max[0]))
        });
        self.lines.push(line("verdicts", tests));
        let distances = (600..650).map(|x| format!("{:.2}", depth.distance(x, 181).unwrap_or(f32::INFINITY)));
        self.lines.push(line("distances", distances));
        let mut words = Vec::new();
        depth.write_words(&mut words);
        self.lines.push(format!("words {} {} {}", words.len(), words.last().unwrap(), DepthBuffer::WGSL.len()));
    }

    fn casters_and_levels(&mut self) {
        let camera = self.view(1).with_lod_bias(2.0);
        let visible = self.culler.cull(&self.scene, &camera).unwrap();
        self.lines.push(mask_line("before casters", visible));
        let (mask, cascades) =
            (visible.mask().to_vec(), [Cascade::new(0.0..20.0, 0.125), Cascade::new(20.0..200.0, 0.5)]);
        let casters = self.culler.cull_casters(&self.scene, &Sun::new([1.0, -2.0, 1.0], &cascades).with_layers(1));
        self.lines.extend(casters.unwrap().cascades().map(|cascade| mask_line("casters", cascade)));

        let [by_size, by_error] =
            [Lods::by_size(&[0.125, 0.0625, 0.0]), Lods::by_error(&[0.0, 0.03125])].map(Result::unwrap);
        for (number, ids) in self.crates.chunks_exact(5).enumerate() {
            self.scene.set_object_lods(ids[0], (number % 2 == 0).then_some(by_size)).unwrap();
            self.scene.set_object_lods(ids[3], Some(by_error)).unwrap();
        }
        for picks in LodChooser::new().choose(&self.scene, &camera, &mask).unwrap() {
            self.lines.push(line("level", picks.iter().map(|pick| format!("{}:{:.3}", pick.index, pick.fade))));
        }
    }
}
