//! What the GPU draws.

use image::RgbImage;

use crate::support::{Folder, differing_pixels, obj_box, png, wall_obj};

fn brightness(picture: &RgbImage, x: u32, y: u32) -> u32 {
    picture.get_pixel(x, y).0.map(u32::from).iter().sum()
}

#[test]
#[ignore = "needs a GPU or Mesa's software driver"]
fn needs_gpu_culling_does_not_change_the_castles_picture() {
    let folder = Folder::new();
    folder.write(
        "few",
        "1.6 2.6 141  0 9 90  50 0.1 3000\n54 2 32  0 3 32  60 0.1 3000\n-90 80 90  0 0 0  ortho:90 1 900",
    );
    for (flags, views) in [("--shadows off", 14), ("--shadows on --cameras few", 3), ("--msaa 4 --shadows on", 14)] {
        let [culled, whole] = ["", "--no-occlusion --no-frustum"]
            .map(|off| folder.render(&format!("--resolution 480x270 {flags} {off}")));
        assert_eq!(
            culled.iter().zip(&whole).map(|(a, b)| differing_pixels(a, b)).collect::<Vec<_>>(),
            vec![0; views],
            "{flags}"
        );
    }
    let [exact, lossy] = ["0", "0.05"].map(|threshold| {
        folder.render(&format!("--cameras few --resolution 480x270 --occludee-threshold {threshold}"))
    });
    assert!(differing_pixels(&exact[0], &lossy[0]) > 0, "a size threshold shows that the comparison can fail");
}

#[test]
#[ignore = "needs a GPU or Mesa's software driver"]
fn needs_gpu_an_object_out_of_view_still_casts_its_shadow() {
    let folder = Folder::new();
    // The slab hangs toward the sun from the origin, above a camera that looks straight down.
    folder.write(
        "a.obj",
        obj_box("o ground", [-30.0, -1.0, -30.0], [30.0, 0.0, 30.0])
            + &obj_box("o slab", [-13.0, 12.8, 8.6], [-11.0, 13.0, 10.6]),
    );
    folder.write("down", "0 6 0  0 0 0  60 0.1 100");
    assert_eq!(folder.cull("a.obj --cameras down"), [["ground"]]);
    let [on, off] = ["on", "off"].map(|shadows| {
        folder.render(&format!("a.obj --cameras down --resolution 100x100 --shadows {shadows}")).remove(0)
    });
    assert!(brightness(&on, 50, 50) + 80 < brightness(&off, 50, 50));
    assert_eq!(brightness(&on, 5, 5), brightness(&off, 5, 5));
}

#[test]
#[ignore = "needs a GPU or Mesa's software driver"]
fn needs_gpu_textures_are_upright_and_cut_out() {
    let folder = Folder::new();
    let quarters = [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [255, 255, 255, 0]];
    folder
        .write("a.png", png(16, 16, |x, y| quarters[(y / 8 * 2 + x / 8) as usize]))
        .write("a.mtl", "newmtl a\nmap_Kd a.png");
    let corners = "v -5 -5 0\nv 5 -5 0\nv 5 5 0\nv -5 5 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1";
    folder.write("a.obj", format!("mtllib a.mtl\nusemtl a\n{corners}\nf 1/1 2/2 3/3 4/4"));
    let picture = folder.render("a.obj --cameras front --resolution 100x100").remove(0);
    let lit = [(30, 30), (70, 30), (30, 70)].map(|(x, y)| picture.get_pixel(x, y).0.map(|channel| channel > 128));
    assert_eq!(lit, [[true, false, false], [false, true, false], [false, false, true]]);
    folder.write("aside.obj", obj_box("o aside", [90.0; 3], [91.0; 3]));
    let background = folder.render("aside.obj --cameras front --resolution 100x100").remove(0);
    assert_eq!(picture.get_pixel(70, 70), background.get_pixel(70, 70));
}

#[test]
#[ignore = "needs a GPU or Mesa's software driver"]
fn needs_gpu_the_depth_picture_is_the_same_for_any_tiling() {
    let folder = Folder::new();
    folder.write("a.obj", wall_obj("wall"));
    let depth = folder.render("a.obj --cameras front --occluders all --show depth --resolution 333x201").remove(0);
    let [empty, wall, nearer] = [(3, 3), (120, 60), (166, 100)].map(|(x, y)| brightness(&depth, x, y));
    assert!(empty == 0 && wall > 0 && nearer > wall + 100, "{empty}, {wall}, {nearer}");
    // The wall's half width of 4 at a distance of 10 is 69.6 pixels.
    assert_eq!((0..333).filter(|x| brightness(&depth, *x, 60) > 0).count(), 139);

    let [one, many] =
        [1, 24].map(|threads| folder.render(&format!("--show depth --resolution 333x201 --threads {threads}")));
    assert_eq!(one.iter().zip(&many).map(|(a, b)| differing_pixels(a, b)).collect::<Vec<_>>(), [0; 14]);
}

#[test]
#[ignore = "needs a GPU or Mesa's software driver"]
fn needs_gpu_bench_renders_three_ways() {
    let report =
        Folder::new().write("a.obj", wall_obj("wall")).json("bench a.obj --gpu --cameras front --resolution 64x36");
    let column = |key: &str| {
        report["gpu"]["modes"].as_array().unwrap().iter().map(|mode| mode[key].as_f64().unwrap()).collect::<Vec<_>>()
    };
    assert_eq!([column("objects"), column("draw_calls")], [[4.0, 3.0, 2.0]; 2]);
}
