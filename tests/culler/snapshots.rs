//! A culler's last frame stands, whatever other threads do to the scenes.

use std::sync::{Mutex, RwLock};
use std::thread;

use fastrand::Rng;
use portcullis::glam::{Affine3A, Vec3};
use portcullis::{Bounds, Culler, Mesh, OccluderId, Scene};

use crate::random;
use crate::world::{Eye, Occluder, block, bounds, quad, v};

const CARDS: usize = 12 * 8;

fn place(card: usize, distance: f32) -> Vec3 {
    v((card % 12) as f32 - 5.5, (card / 12) as f32 - 3.5, -10.0) * distance
}

/// A wall of cards, each of which hides one box if it is in place.
#[derive(Clone)]
struct Level {
    scene: Scene,
    ids: Vec<OccluderId>,
    in_place: Vec<bool>,
}

impl Level {
    fn new(mesh: &Mesh) -> Self {
        let mut scene = Scene::new();
        let ids =
            scene.add_occluders((0..CARDS).map(|card| (mesh, Affine3A::from_translation(place(card, 1.0))))).unwrap();
        Self { scene, ids, in_place: vec![true; CARDS] }
    }

    /// Takes a card away, in any of the ways that there are, or puts it back.
    fn edit(&mut self, random: &mut Rng, mesh: &Mesh) {
        let card = random.usize(..CARDS);
        let (scene, id) = (&mut self.scene, self.ids[card]);
        self.in_place[card] ^= true;
        match random.u8(..4) {
            _ if self.in_place[card] => {
                scene.remove_occluder(id).unwrap();
                self.ids[card] = scene.add_occluder(mesh, Affine3A::from_translation(place(card, 1.0))).unwrap();
            }
            0 => scene.move_occluder(id, Affine3A::from_translation(Vec3::Z * 9.0)).unwrap(),
            1 => scene.set_occluder_enabled(id, false).unwrap(),
            2 => scene.set_occluder_layers(id, 0).unwrap(),
            _ => scene.set_occluder_mesh(id, &Occluder::plain(Vec::new()).mesh()).unwrap(),
        }
    }
}

/// A culler, and the cards that were in place in its last frame.
#[derive(Default)]
struct View {
    culler: Culler,
    in_place: Vec<bool>,
}

fn behind(card: usize) -> Bounds {
    bounds(block(place(card, 2.0), Vec3::splat(0.2)))
}

#[test]
fn drops_edits_culls_and_queries_may_come_from_any_threads() {
    let mesh = Occluder::plain(quad(Vec3::ZERO, Vec3::X * 0.5, Vec3::Y * 0.5)).mesh();
    let camera = Eye::new(60.0, [640, 360]).camera();
    for seed in 0..random::seeds(4) {
        let levels = [(); 2].map(|_| Mutex::new(Level::new(&mesh)));
        let views = [(); 3].map(|_| RwLock::new(View::default()));
        let work = |random: &mut Rng| {
            let mut answers = 0;
            for _ in 0..3000 {
                let (level, view) = (&levels[random.usize(..2)], &views[random.usize(..3)]);
                match random.u8(..20) {
                    0 => {
                        // The old level is dropped outside the lock, while others cull the new one.
                        let new = if random.bool() { Level::new(&mesh) } else { levels[0].lock().unwrap().clone() };
                        let old = std::mem::replace(&mut *level.lock().unwrap(), new);
                        drop(old);
                    }
                    1 => level.lock().unwrap().scene.optimize(),
                    2..8 => level.lock().unwrap().edit(random, &mesh),
                    8..11 => {
                        let (mut view, level) = (view.write().unwrap(), level.lock().unwrap());
                        if random.u8(..8) == 0 {
                            view.culler.clear();
                        }
                        view.culler.cull(&level.scene, &camera).unwrap();
                        view.in_place.clone_from(&level.in_place);
                    }
                    _ => {
                        let (view, card) = (view.read().unwrap(), random.usize(..CARDS));
                        let Some(depth) = view.culler.depth_buffer() else { continue };
                        assert_eq!(depth.test(behind(card)).unwrap().is_visible(), !view.in_place[card], "seed {seed}");
                        answers += 1;
                    }
                }
            }
            assert!(answers > 1000);
        };
        thread::scope(|scope| {
            for thread in 0..4 {
                scope.spawn(move || work(&mut Rng::with_seed(4 * seed + thread)));
            }
        });
    }
}

#[test]
fn a_test_draws_only_what_it_needs_however_the_scene_has_changed() {
    let mesh = Occluder::plain(quad(Vec3::ZERO, Vec3::X * 0.5, Vec3::Y * 0.5)).mesh();
    let (mut level, mut culler, random) = (Level::new(&mesh), Culler::new(), &mut Rng::with_seed(1));
    culler.cull(&level.scene, &Eye::new(60.0, [640, 360]).camera()).unwrap();
    let test = |card: usize| {
        assert!(!culler.depth_buffer().unwrap().test(behind(card)).unwrap().is_visible());
        culler.heap_size()
    };
    test(0);
    (0..500).for_each(|_| level.edit(random, &mesh));
    drop(level);
    // What is drawn takes memory, and all the cards take far more than one does.
    let (one, all) = (test(1), (0..CARDS).map(test).max().unwrap());
    assert!(one + 50_000 < all, "{one} bytes after one test, and {all} after all");
}
