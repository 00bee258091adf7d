use portcullis::glam::{Mat4, Vec3, camera::rh};
use portcullis::{Bounds, Camera, Culler, Mesh, Scene, Sides};

fn main() -> Result<(), portcullis::Error> {
    let mut scene = Scene::new();
    let corners = [[-4.0, 0.0, 0.0], [4.0, 0.0, 0.0], [4.0, 4.0, 0.0], [-4.0, 4.0, 0.0]];
    let wall = Mesh::new(&corners, &[0u16, 1, 2, 0, 2, 3], Sides::Front)?;
    scene.add_occluder(&wall, Mat4::IDENTITY)?;
    let in_front = scene.add_object(Bounds::new([-1.0, 1.0, 1.0], [1.0, 2.0, 2.0]))?;
    let behind = scene.add_object(Bounds::new([-1.0, 1.0, -3.0], [1.0, 2.0, -2.0]))?;

    let view = rh::view::look_at_mat4(Vec3::new(0.0, 2.0, 10.0), Vec3::new(0.0, 2.0, 0.0), Vec3::Y);
    let projection = rh::proj::directx::perspective(1.0, 16.0 / 9.0, 0.1, 1000.0);
    let mut culler = Culler::new();
    let visible = culler.cull(&scene, &Camera::new(view, projection, [1920, 1080]))?;
    for object in visible.iter() {
        println!("draw object {}", object.index());
    }
    assert!(visible.contains(in_front) && !visible.contains(behind));
    Ok(())
}
