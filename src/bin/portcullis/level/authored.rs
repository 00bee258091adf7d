//! Joins the objects that a file means as one thing's levels of detail.

use std::collections::{BTreeMap, HashMap};

use glam::{Affine3A, Vec3};
use portcullis::Lods;

use super::{Coarser, Level, Mesh, Piece, Vertex};

/// Where a file gives no sizes, the finest level is drawn down to this share of the picture's height, and each of the
/// others to half of that of the one before.
const FIRST_SIZE: f32 = 0.25;

/// Objects of one piece each, finest first.
pub struct Chain {
    pub objects: Vec<usize>,
    /// The least share of the picture's height for each, if the file says.
    pub sizes: Option<Vec<f32>>,
}

/// A name that holds `_LOD` and a digit.
struct Graded {
    /// All the rest, such as the `.001` of a copy.
    rest: String,
    grade: u32,
}

fn graded(name: &str) -> Option<Graded> {
    let at = name.to_ascii_uppercase().rfind("_LOD")?;
    let mut after = name[at + "_LOD".len()..].chars();
    let grade = after.next()?.to_digit(10)?;
    let alone = !after.as_str().starts_with(|next: char| next.is_ascii_digit());
    alone.then(|| Graded { rest: format!("{}{}", &name[..at], after.as_str()), grade })
}

/// The n-th `Tree_LOD0` goes with the n-th `Tree_LOD1`, if they are in one place.
fn chains_by_name(level: &Level) -> Vec<Chain> {
    let mut taken = vec![false; level.objects.len()];
    level.chains.iter().flat_map(|chain| &chain.objects).for_each(|object| taken[*object] = true);
    let mut by_name = BTreeMap::<String, BTreeMap<u32, Vec<usize>>>::new();
    for (index, object) in level.objects.iter().enumerate().filter(|(index, _)| !taken[*index]) {
        if let Some(Graded { rest, grade }) = graded(&object.name) {
            by_name.entry(rest).or_default().entry(grade).or_default().push(index);
        }
    }
    let meet = |objects: [usize; 2]| {
        let [a, b] = objects.map(|object| level.aabb_of(&level.pieces[object]));
        a.center().distance(b.center()) <= (a.size().length() + b.size().length()) / 2.0
    };
    let mut chains = Vec::new();
    for grades in by_name.values() {
        for (nth, finest) in grades.values().next().into_iter().flatten().enumerate() {
            let objects = grades.values().filter_map(|objects| objects.get(nth).copied());
            chains.push(Chain { objects: objects.filter(|object| meet([*finest, *object])).collect(), sizes: None });
        }
    }
    chains
}

/// A mesh, and where it lies in the space of its chain's finest.
#[derive(PartialEq, Eq, Hash)]
struct Link {
    mesh: u32,
    transform: [u32; 12],
}

/// What makes two chains' joint meshes the same.
#[derive(PartialEq, Eq, Hash)]
struct Recipe {
    links: Vec<Link>,
    sizes: Vec<u32>,
}

/// Gives each chain's finest object the others' meshes as its coarser levels, and takes their pieces away. Each object
/// must still be one piece.
pub fn join_chains(level: &mut Level) {
    let mut chains = chains_by_name(level);
    chains.append(&mut level.chains);
    let (mut joined, mut gone) = (HashMap::new(), vec![false; level.objects.len()]);
    for Chain { objects, sizes } in chains.into_iter().filter(|chain| chain.objects.len() > 1) {
        objects[1..].iter().for_each(|object| gone[*object] = true);
        let (finest, count) = (level.pieces[objects[0]].transform, objects.len().min(Lods::MAX_LEVELS));
        let link = |object: &usize| {
            let Piece { mesh, transform, .. } = level.pieces[*object];
            let relative = (finest.as_daffine3().inverse() * transform.as_daffine3()).as_affine3a();
            let relative = if transform == finest || !relative.is_finite() { Affine3A::IDENTITY } else { relative };
            Link { mesh, transform: relative.to_cols_array().map(f32::to_bits) }
        };
        let usual =
            || (0..count).map(|lod| if lod + 1 == count { 0.0 } else { FIRST_SIZE / (1 << lod) as f32 }).collect();
        let sizes = sizes.filter(|sizes| sizes.len() == count && Lods::by_size(sizes).is_ok()).unwrap_or_else(usual);
        let recipe = Recipe {
            links: objects[..count].iter().map(link).collect(),
            sizes: sizes.iter().map(|size| size.to_bits()).collect(),
        };
        level.pieces[objects[0]].mesh = *joined.entry(recipe).or_insert_with_key(|recipe| {
            level.meshes.push(Mesh { least_sizes: sizes, ..join(&level.meshes, &recipe.links) });
            level.meshes.len() as u32 - 1
        });
    }
    level.pieces.retain(|piece| !gone[piece.object as usize]);
}

fn join(meshes: &[Mesh], links: &[Link]) -> Mesh {
    let mut joint = meshes[links[0].mesh as usize].clone();
    for link in &links[1..] {
        let (mesh, transform) =
            (&meshes[link.mesh as usize], Affine3A::from_cols_array(&link.transform.map(f32::from_bits)));
        let turn_normal = transform.matrix3.inverse().transpose();
        let place = |vertex: &Vertex| {
            let normal = turn_normal * Vec3::from_array([0, 1, 2].map(|axis| vertex.normal[axis].into()));
            Vertex { position: transform.transform_point3(vertex.position), normal: Vertex::packed(normal), ..*vertex }
        };
        let (base, start) = (joint.vertices.len() as u32, joint.indices.len());
        joint.vertices.extend(mesh.vertices.iter().map(place));
        joint.bounds = joint.bounds.union(mesh.bounds.transformed(&transform));
        let mirrored = transform.matrix3.determinant() < 0.0;
        let triangles =
            mesh.indices.as_chunks().0.iter().map(|&[a, b, c]| if mirrored { [a, c, b] } else { [a, b, c] });
        joint.indices.extend(triangles.flatten().map(|index| base + index));
        let mut parts = mesh.parts.clone();
        parts.iter_mut().for_each(|part| part.indices = start + part.indices.start..start + part.indices.end);
        joint.coarser.push(Coarser { parts, error: 0.0 });
    }
    joint
}
