//! `export`.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::session::Session;
use crate::formats::files;
use crate::stage::Tally;
use crate::stage::export::{Contents, glb};
use crate::terminal::grouped;
use crate::{platform, terminal};

/// Refuses a file that cannot be written, before anything is loaded.
pub fn check(path: &Path, may_replace: bool) -> Result<()> {
    let is_glb = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("glb"));
    ensure!(is_glb, "--out {}: the name must end in .glb", path.display());
    ensure!(may_replace || !files::exists(path), "{}: it exists already; --force replaces it", path.display());
    Ok(())
}

pub fn run(session: &Session, path: &Path, contents: Contents, may_replace: bool) -> Result<()> {
    let bytes = glb(&session.stage, contents).context(session.stage.level.name.clone())?;
    let written = if may_replace { files::replace(path, &bytes) } else { platform::create(path, &bytes) };
    written.with_context(|| format!("{}: cannot be written", path.display()))?;
    let Tally { objects, triangles } = session.stage.occluder_tally();
    terminal::note(&format!(
        "wrote {}: {} occluders with {} triangles",
        path.display(),
        grouped(objects),
        grouped(triangles)
    ));
    Ok(())
}
