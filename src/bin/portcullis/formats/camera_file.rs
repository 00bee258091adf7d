//! Camera files: a viewpoint on each line.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use glam::DVec3;

use super::files;
use super::text;
use crate::level::viewpoint::{Lens, Viewpoint};
use crate::platform;

const FIELDS: &str = "eye x y z, target x y z, vertical field of view in degrees (or ortho:HEIGHT), near, far";
const SPREADSHEET_ERRORS: [&str; 6] = ["#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"];
const MAX_FILE_BYTES: u64 = 256 << 20;

pub fn read(path: &Path) -> Result<Vec<Viewpoint>> {
    let views = files::read_up_to(path, MAX_FILE_BYTES).and_then(|bytes| parse(&text::decode(&bytes, None).text));
    views.with_context(|| path.display().to_string())
}

pub fn parse(text: &str) -> Result<Vec<Viewpoint>> {
    let mut views = Vec::new();
    for (number, line) in text::lines(text) {
        let fields = fields(without_comment(line));
        if views.is_empty() && fields.len() == 1 && fields[0].starts_with("sep=") {
            // Excel's note of the separator.
        } else if views.is_empty() && is_header(&fields) {
            check_header(&fields).with_context(|| format!("line {number}"))?;
        } else if !fields.is_empty() {
            views.push(parse_view(&fields).with_context(|| format!("line {number}"))?);
        }
    }
    ensure!(!views.is_empty(), "no views: expected lines of {FIELDS}");
    Ok(views)
}

/// A row that begins with a spreadsheet's error is a broken view, and no comment.
fn without_comment(line: &str) -> &str {
    let is_broken_view = SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error))
        && matches!(&fields(line)[..], [_, rest @ ..] if rest.len() == 8 && text::number(rest[6]).is_ok());
    if is_broken_view { line } else { line.split('#').next().unwrap_or_default() }
}

/// Fields are parted by blanks, semicolons or bars; and by commas too, unless the others already give nine, in
/// which case a comma within a field is a decimal comma.
fn fields(line: &str) -> Vec<&str> {
    let split = |commas: bool| {
        let fields = line.split(|c: char| c.is_whitespace() || c == ';' || c == '|' || (commas && c == ','));
        let fields = fields.map(|field| field.trim_matches(['"', '\'']).trim_end_matches(','));
        fields.filter(|field| !field.is_empty()).collect::<Vec<_>>()
    };
    let (without, with) = (split(false), split(true));
    if with.len() == 9 {
        with
    } else if without.len() > 1 {
        without
    } else {
        with
    }
}

fn is_header(fields: &[&str]) -> bool {
    fields.len() >= 5
        && fields.iter().all(|field| field.starts_with(char::is_alphabetic) && field.parse::<f64>().is_err())
}

/// Columns are read by place, so the few that have usual names must be in theirs.
fn check_header(names: &[&str]) -> Result<()> {
    for (column, name) in names.iter().enumerate().filter(|_| names.len() == 9) {
        let lower = name.to_lowercase();
        let places = [("eye", 0..3), ("target", 3..6), ("fov", 6..7), ("near", 7..8), ("far", 8..9)];
        let misplaced = places.iter().any(|(word, place)| lower.contains(word) && !place.contains(&column));
        ensure!(!misplaced, "the column {} is out of order: expected {FIELDS}", text::quoted(name));
    }
    Ok(())
}

fn parse_view(fields: &[&str]) -> Result<Viewpoint> {
    let &[x, y, z, target_x, target_y, target_z, lens, near, far] = fields else {
        bail!("expected 9 fields ({FIELDS}) but found {}", fields.len());
    };
    let might_group_thousands = |field: &str, mark: char| {
        field
            .split_once(mark)
            .is_some_and(|(whole, rest)| rest.len() == 3 && !whole.trim_start_matches('-').starts_with('0'))
    };
    let with_commas: Vec<_> = fields.iter().filter(|field| field.contains(',')).collect();
    if let [field] = with_commas[..] {
        let quoted = text::quoted(field);
        ensure!(
            !might_group_thousands(field, ','),
            "{quoted} is ambiguous: write it with a decimal point or with no comma"
        );
    }
    let mut with_points = fields.iter().filter(|field| field.contains('.'));
    if let Some(field) = with_points.clone().next()
        && !with_commas.is_empty()
        && with_points.all(|field| might_group_thousands(field, '.'))
    {
        bail!("{} is ambiguous among decimal commas: write it with a comma or with no point", text::quoted(field));
    }
    let point = |[x, y, z]: [&str; 3]| anyhow::Ok(DVec3::new(text::number(x)?, text::number(y)?, text::number(z)?));
    let lens = match lens.to_ascii_lowercase().strip_prefix("ortho:") {
        Some(height) => Lens::Orthographic(text::number(height)?),
        None => Lens::Perspective(text::number(lens)?),
    };
    let far = if far.parse() == Ok(f64::INFINITY) { f64::INFINITY } else { text::number(far)? };
    let view =
        Viewpoint::new(point([x, y, z])?, point([target_x, target_y, target_z])?, lens, text::number(near)?, far);
    view.check()?;
    Ok(view)
}

/// A view as a line of a camera file, which reads back exactly.
pub fn line(view: &Viewpoint) -> String {
    let Viewpoint { eye, target, near, far, .. } = view;
    let lens = match view.lens {
        Lens::Perspective(fov) => fov.to_string(),
        Lens::Orthographic(height) => format!("ortho:{height}"),
    };
    format!("{} {} {}  {} {} {}  {lens} {near} {far}", eye.x, eye.y, eye.z, target.x, target.y, target.z)
}

/// Adds a view to a camera file, which is made if need be. The old contents are never rewritten, and a file that
/// is not a camera list is left alone.
pub fn append(path: &Path, view: &Viewpoint) -> Result<()> {
    let old = if files::exists(path) { files::read_up_to(path, MAX_FILE_BYTES)? } else { Vec::new() };
    let text = text::decode(&old, None).text;
    let has_views = text::lines(&text).any(|(_, line)| !line.is_empty() && !line.starts_with('#'));
    if has_views {
        parse(&text).context("is not a camera list, so it was left alone")?;
    }
    let end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let start = match text.chars().last() {
        None => format!("# {FIELDS}{end}"),
        Some('\n' | '\r') => String::new(),
        Some(_) => end.to_owned(),
    };
    // Half a line would make the whole list unreadable.
    platform::append(path, &text::encode_like(&old, &format!("{start}{}{end}", line(view))))
        .context("cannot be written")
}
