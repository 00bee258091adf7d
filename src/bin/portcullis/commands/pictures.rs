//! `render`.

use std::io::Cursor;
use std::path::Path;

use anyhow::{Context, Result};
use image::ImageFormat;

use super::arguments::Show;
use super::offscreen::Offscreen;
use super::session::Session;
use crate::formats::files;
use crate::render::depth_view::{DepthView, Layer};
use crate::render::target::OFFSCREEN_FORMAT;
use crate::stage::culling::Request;
use crate::terminal;

pub fn run(mut session: Session, folder: &Path, show: Show) -> Result<()> {
    let mut offscreen = Offscreen::new(&session)?;
    std::fs::create_dir_all(folder).with_context(|| format!("{}: the folder cannot be made", folder.display()))?;
    let mut depth_view = (show == Show::Depth).then(|| DepthView::new(&offscreen.gpu, OFFSCREEN_FORMAT));
    let shadows = session.flags.shadows().unwrap_or(!offscreen.gpu.is_software());
    for view in 0..session.viewpoints.len() {
        let request = session.request(view);
        if let Some(depth_view) = &mut depth_view {
            let (culled, [width, height]) = (session.cull(Request { depth: true, ..request })?, request.size);
            depth_view.draw(
                &culled.depth_words,
                culled.depth_range,
                Layer::Pixels,
                &offscreen.target.view,
                [0, 0, width, height],
            )?;
        } else {
            offscreen.draw(&mut session, Request { shadows, ..request })?;
        }
        let path = folder.join(format!("{view:03}.png"));
        let mut png = Cursor::new(Vec::new());
        pollster::block_on(offscreen.target.read(&offscreen.gpu))?.write_to(&mut png, ImageFormat::Png)?;
        files::replace(&path, png.get_ref()).with_context(|| format!("{}: cannot be written", path.display()))?;
        terminal::note(&format!("wrote {}", path.display()));
    }
    Ok(())
}
