//! `render`.

use std::path::Path;

use anyhow::{Context, Result};
use image::ImageFormat;

use super::arguments::Show;
use super::offscreen::Offscreen;
use super::session::Session;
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
        // Written aside first, so that a failure leaves an earlier picture whole.
        let (path, draft) =
            (folder.join(format!("{view:03}.png")), folder.join(format!(".{view:03}.png.{}", std::process::id())));
        let picture = pollster::block_on(offscreen.target.read(&offscreen.gpu))?;
        let saved =
            picture.save_with_format(&draft, ImageFormat::Png).and_then(|()| Ok(std::fs::rename(&draft, &path)?));
        saved
            .inspect_err(|_| drop(std::fs::remove_file(&draft)))
            .with_context(|| format!("{}: cannot be written", path.display()))?;
        terminal::note(&format!("wrote {}", path.display()));
    }
    Ok(())
}
