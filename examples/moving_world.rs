//! A street in which doors swing and people walk, come and go, culled for two eyes at once on the engine's own
//! thread pool. It prints what updating and culling cost.

use std::time::{Duration, Instant};

use portcullis::glam::{Affine3A, Vec3, camera::rh};
use portcullis::{Bounds, Camera, ClipDepth, Culler, Mesh, Scene, Sides, Threads};

const FRAMES: u32 = 600;

fn main() -> Result<(), portcullis::Error> {
    let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
    let square = Mesh::new(&corners, &[0u16, 1, 2, 0, 2, 3], Sides::Both)?;
    let panel = |x: f32, width: f32, angle: f32| {
        Affine3A::from_translation(Vec3::X * x)
            * Affine3A::from_rotation_y(angle)
            * Affine3A::from_scale(Vec3::new(width, 4.0, 1.0))
    };

    // One mesh serves for every wall and door.
    let mut scene = Scene::new();
    let houses = || (-5..5).map(|house| house as f32 * 10.0);
    scene.add_occluders(houses().map(|x| (&square, panel(x + 2.0, 8.0, 0.0))))?;
    let doors = scene.add_occluders(houses().map(|x| (&square, panel(x, 2.0, 0.0))))?;

    let body = Bounds::new([-0.3, 0.0, -0.3], [0.3, 1.8, 0.3]);
    let walker = |index: usize, time: f32| {
        let home = Vec3::new((index % 50) as f32 * 1.6 - 40.0, 0.0, (index / 50) as f32 * -2.0 - 3.0);
        body.transformed(Affine3A::from_translation(home + Vec3::X * 4.0 * (time * 0.3 + index as f32).sin()))
    };
    let mut people = scene.add_objects((0..1000).map(|index| walker(index, 0.0)))?;

    let [mut left, mut right] = [Culler::new(), Culler::new()];
    (left.threads, right.threads) = (Threads::rayon(), Threads::rayon());
    let eye = |x: f32| {
        let view = rh::view::look_to_mat4(Vec3::new(x, 1.7, 14.0), Vec3::NEG_Z, Vec3::Y);
        let projection = rh::proj::directx::perspective_infinite_reverse(1.6, 1.0, 0.05);
        Camera::new(view, projection, [1440, 1440]).with_clip_depth(ClipDepth::OneToZero)
    };

    let (mut updating, mut culling) = (Duration::ZERO, Duration::ZERO);
    for frame in 0..FRAMES {
        let (time, start) = (frame as f32 / 60.0, Instant::now());
        for (door, x) in doors.iter().zip(houses()) {
            scene.move_occluder(*door, panel(x, 2.0, (time * 0.7).sin().max(0.0) * 1.5))?;
        }
        for (index, person) in people.iter().enumerate() {
            scene.move_object(*person, walker(index, time))?;
        }
        // Someone leaves, and someone else arrives. The other handles stay good.
        let index = frame as usize % people.len();
        scene.remove_object(people[index])?;
        people[index] = scene.add_object(walker(index, time))?;
        updating += start.elapsed();

        let start = Instant::now();
        let (seen_left, seen_right) = rayon::join(|| left.cull(&scene, &eye(-0.03)), || right.cull(&scene, &eye(0.03)));
        let (seen_left, seen_right) = (seen_left?, seen_right?);
        culling += start.elapsed();
        if frame % 60 == 0 {
            let either = people.iter().filter(|person| seen_left.contains(**person) || seen_right.contains(**person));
            println!("{time:>2.0} s: {:>3} of {} people may be seen", either.count(), people.len());
        }
    }
    println!("each frame: {:.0?} to update, {:.0?} to cull both eyes", updating / FRAMES, culling / FRAMES);
    Ok(())
}
