//! Draws the occluders into one tile, front to back. Every node, occluder, cluster and large polygon is tested against
//! what is already there before more is done with it, and most are never opened.

use fearless_simd::prelude::*;
use glam::{DAffine3, Vec3};

use super::clip::Clipped;
use super::fill::Filler;
use super::frontier::Branch;
use super::polygons::{Polygons, Quads, transform};
use super::project::{Padding, Projected, Space, project_node, project_packet, too_small};
use super::queue::DepthQueue;
use super::rect::Rect;
use super::tile::Tile;
use super::view::View;
use crate::world::lanes::{Bits, Lanes, first};
use crate::world::mesh::{Cluster, Sides};
use crate::world::node::Child;
use crate::world::scene::{Occluder, Scene};

/// A polygon is tested before it is filled if its width and height add up to more than this. A smaller one costs
/// less to fill than to test.
const LARGE: u32 = 128;

/// What a queued box stands for.
#[derive(Clone, Copy)]
enum Part {
    /// A node or packet of one of the trees of occluders.
    Branch(u8, Child),
    Occluder(u32),
    /// A node or cluster of an opened occluder's mesh.
    Mesh(u32, Child),
}

#[derive(Clone, Copy)]
struct Pending {
    rect: Rect,
    depth: f32,
    part: Part,
}

/// An occluder that has been opened in this frame.
struct Opened {
    id: u32,
    to_view: DAffine3,
    space: Space,
    /// The sign of the area on screen of a triangle that is drawn, or 0 for both.
    facing: f32,
}

/// A tile's working memory, and its counts of the frame.
#[derive(Default)]
pub(crate) struct Painter {
    queue: DepthQueue<Pending>,
    opened: Vec<Opened>,
    polygons: Polygons,
    clipped: Clipped,
    filler: Filler,
    pub triangles: usize,
}

impl Painter {
    pub fn occluders(&self) -> impl Iterator<Item = usize> {
        self.opened.iter().map(|opened| opened.id as usize)
    }

    pub fn heap_size(&self) -> usize {
        self.queue.heap_size() + size_of::<Opened>() * self.opened.capacity()
    }

    /// Draws what lies below `branches` into a cleared tile.
    #[inline(never)]
    pub fn draw<S: Simd>(
        &mut self,
        simd: S,
        view: &View,
        scene: &Scene,
        threshold: f32,
        branches: &[Branch],
        tile: &mut Tile,
    ) {
        kernel!(simd, {
            self.opened.clear();
            self.triangles = 0;
            self.queue.start(view, depth_range(view, scene));
            for branch in branches.iter().filter(|branch| branch.rect.overlaps(tile.rect)) {
                let part = Part::Branch(branch.tree, branch.child);
                self.queue
                    .push(branch.depth, Pending { rect: branch.rect.within(tile.rect), depth: branch.depth, part });
            }
            let world = Space::new(&view.world_to_view, view.origin);

            while let Some(pending) = self.queue.pop() {
                if tile.hides(simd, pending.rect, pending.depth) {
                    continue;
                }
                let part = match pending.part {
                    Part::Occluder(id) => self.open(view, scene, id),
                    part => part,
                };
                let (node, space) = match part {
                    Part::Branch(tree, child) if child.is_leaf() => {
                        let packet = &scene.occluders.trees[tree as usize].packets[child.index()];
                        let mut projected = project_packet(simd, view, &world, packet, Padding::OCCLUDER);
                        projected.sampled &= !too_small(simd, view, &world, packet, threshold);
                        self.enqueue(simd, &projected, tile.rect, |lane| Part::Occluder(packet.ids[lane]));
                        continue;
                    }
                    Part::Branch(tree, child) => (&scene.occluders.trees[tree as usize].nodes[child.index()], &world),
                    Part::Mesh(opened, child) => {
                        let Opened { id, to_view, space, facing } = &self.opened[opened as usize];
                        let mesh = &occluder(scene, *id).mesh.0;
                        if child.is_leaf() {
                            self.draw_cluster(simd, view, *to_view, *facing, &mesh.clusters[child.index()], tile);
                            continue;
                        }
                        (&mesh.nodes[child.index()], space)
                    }
                    Part::Occluder(_) => unreachable!("opened above"),
                };
                let projected = project_node(simd, view, space, node, Padding::OCCLUDER);
                self.enqueue(simd, &projected, tile.rect, |lane| match part {
                    Part::Mesh(opened, _) => Part::Mesh(opened, node.children[lane]),
                    Part::Branch(tree, _) => Part::Branch(tree, node.children[lane]),
                    Part::Occluder(_) => unreachable!("opened above"),
                });
            }
        })
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn enqueue<S: Simd>(&mut self, simd: S, projected: &Projected, tile: Rect, part: impl Fn(usize) -> Part) {
        for lane in Bits(projected.sampled & projected.rects.overlapping(simd, tile)) {
            let depth = projected.depth[lane];
            self.queue.push(depth, Pending { rect: projected.rects.get(lane).within(tile), depth, part: part(lane) });
        }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn open(&mut self, view: &View, scene: &Scene, id: u32) -> Part {
        let Occluder { mesh, transform } = occluder(scene, id);
        let front = if transform.matrix3.determinant() < 0.0 { -view.front_sign } else { view.front_sign };
        let facing = match mesh.0.sides {
            Sides::Front => front,
            Sides::Back => -front,
            Sides::Both => 0.0,
        };
        let to_view = view.world_to_view * *transform;
        self.opened.push(Opened { id, to_view, space: Space::new(&to_view, Vec3::ZERO), facing });
        Part::Mesh(self.opened.len() as u32 - 1, Child::node(0))
    }

    #[inline(never)]
    fn draw_cluster<S: Simd>(
        &mut self,
        simd: S,
        view: &View,
        to_view: DAffine3,
        facing: f32,
        cluster: &Cluster,
        tile: &mut Tile,
    ) {
        kernel!(simd, {
            let (mut quads, lanes, to_clip) = transform(simd, view, &to_view, cluster);
            let (rest, parted) = quads.part(view, facing);
            self.draw_quads(simd, view, &quads, facing, (lanes, cluster.pairs & !parted), tile);
            if lanes & parted != 0 {
                self.draw_quads(simd, view, &rest, facing, (lanes & parted, 0), tile);
            }
            let mut to_clip = Bits(to_clip).peekable();
            while to_clip.peek().is_some() {
                self.clipped.count = 0;
                while let Some(lane) = to_clip.next_if(|_| self.clipped.has_room()) {
                    self.clipped.add(view, &to_view, cluster.quad(lane), facing);
                }
                let pieces = load_quads(simd, &self.clipped.corners);
                self.draw_quads(simd, view, &pieces, facing, (first(self.clipped.count), 0), tile);
            }
        })
    }

    /// `lanes` are those to draw, and those that count as two triangles.
    #[inline(never)]
    fn draw_quads<S: Simd>(
        &mut self,
        simd: S,
        view: &View,
        quads: &Quads<S>,
        facing: f32,
        lanes: (u64, u64),
        tile: &mut Tile,
    ) {
        kernel!(simd, {
            let mut drawn = self.polygons.set_up(view, quads, facing, lanes.0, tile.rect);
            for lane in Bits(drawn & self.polygons.rects.larger_than(simd, LARGE)) {
                let hidden = tile.hides(simd, self.polygons.rects.get(lane), self.polygons.nearest[lane]);
                drawn ^= u64::from(hidden) << lane;
            }
            self.filler.fill(simd, &self.polygons, drawn, tile);
            self.triangles += (drawn.count_ones() + (drawn & lanes.1).count_ones()) as usize;
        })
    }
}

#[cfg_attr(not(unoptimized), inline(always))]
fn load_quads<S: Simd>(simd: S, [a, b, c, d]: &[[Lanes<f32>; 3]; 4]) -> Quads<S> {
    Quads {
        x: [a[0].load(simd), b[0].load(simd), c[0].load(simd), d[0].load(simd)],
        y: [a[1].load(simd), b[1].load(simd), c[1].load(simd), d[1].load(simd)],
        depth: [a[2].load(simd), b[2].load(simd), c[2].load(simd), d[2].load(simd)],
    }
}

#[cfg_attr(not(unoptimized), inline(always))]
fn occluder(scene: &Scene, id: u32) -> &Occluder {
    scene.occluder_data[id as usize].as_ref().expect("the trees hold only live occluders")
}

/// The nearest and farthest depth of any occluder in an orthographic view.
fn depth_range(view: &View, scene: &Scene) -> [f32; 2] {
    if !view.orthographic {
        return [0.0; 2];
    }
    let [still, moving] = scene.occluders.trees.each_ref().map(|tree| tree.nodes[0].bounds());
    let bounds = still.union(moving);
    let center = view.world_to_view.transform_point3((bounds.min + bounds.size() / 2.0).as_dvec3()).z;
    let reach = view.world_to_view.matrix3.row(2).abs().dot(bounds.size().as_dvec3()) / 2.0;
    [(center + reach).min(1.0) as f32, (center - reach).max(0.0) as f32]
}
