//! The selected object, and the reasons for its verdict.

use egui::{Color32, Painter, Pos2, Rect, Response, RichText, Stroke, StrokeKind, Ui, vec2};
use portcullis::{BoxTest, Verdict};

use super::widgets::choice;
use super::{Action, outlines, theme};
use crate::level::Material;
use crate::level::ray::Ray;
use crate::level::roles::Role;
use crate::render::overlay::{MAX_HIDERS, ShowCulled};
use crate::stage::culling::Request;
use crate::stage::occluders::OccluderRule;
use crate::stage::{Stage, masks};
use crate::terminal::{grouped, printable};
use crate::viewer::controls::Controls;
use crate::viewer::pick::{Picked, occluders_before, open_pixel, pick};
use crate::viewer::state::ViewerState;

const CARRIED: &str = "This frame kept it without that test, since it showed within the last 8.";
const RING_RADIUS: f32 = 6.0;
const SMALL: &str = "Culled: it is below the occludee threshold.";
const BETWEEN: &str = "Culled: its box falls between the picture's samples.";

pub fn ray_under_pointer(picture: &Response, state: &ViewerState) -> Option<Ray> {
    let offset = (picture.interact_pointer_pos()? - picture.rect.center()) / picture.rect.size() * 2.0;
    Some(state.flight.view.ray(state.culled.request?.size, [offset.x.into(), (-offset.y).into()]))
}

/// Culled objects count while they are shown.
pub fn under_pointer(picture: &Response, controls: &Controls, state: &ViewerState) -> Option<Picked> {
    let (ray, [outside, small, occluded]) = (ray_under_pointer(picture, state)?, state.culled.reasons.each());
    let all: [&[u64]; 4] = [&state.culled.visible, outside, small, occluded];
    let pick = |masks| pick(&state.stage, masks, ray);
    match controls.culled {
        ShowCulled::Hidden => pick(&all[..1]),
        _ if state.overlay(controls).through_walls => pick(&all[1..]).or_else(|| pick(&all[..1])),
        _ => pick(&all),
    }
}

/// What rays found out about an instance in a frame. It serves until either changes.
struct Findings {
    instance: usize,
    request: Request,
    test: BoxTest,
    /// What lay over the picture.
    covered: [Rect; 3],
    /// Of the depth buffer. It is clear of those if any is.
    open_pixel: Option<[u32; 2]>,
    ring: Option<Pos2>,
}

#[derive(Default)]
pub struct Inspector(Option<Findings>);

impl Inspector {
    pub fn update(&mut self, state: &mut ViewerState, picture: Rect, covered: [Rect; 3]) {
        let ViewerState { stage, culled, culling, selected, hiders, .. } = state;
        let (Some(instance), Some(request), Some(depth)) = (*selected, culled.request, culling.camera.depth_buffer())
        else {
            return self.0 = None;
        };
        let Ok(test) = depth.test(stage.box_of(instance)) else { return self.0 = None };
        if self.0.as_ref().is_some_and(|old| {
            old.instance == instance && old.request == request && old.test == test && old.covered == covered
        }) {
            return;
        }
        let rect = |verdict| test.rect.filter(|_| test.verdict == verdict && request.settings.occlusion);
        *hiders = rect(Verdict::Occluded).map_or(Vec::new(), |rect| occluders_before(stage, &request, instance, rect));
        let [width, height] = request.depth_size.map(|side| side as f32);
        let place = |[x, y]: [u32; 2]| picture.lerp_inside(vec2((x as f32 + 0.5) / width, (y as f32 + 0.5) / height));
        let is_clear = |pixel| covered.iter().all(|rect| !rect.expand(2.0 * RING_RADIUS).contains(place(pixel)));
        let find = |wanted: &dyn Fn([u32; 2]) -> bool| {
            open_pixel(stage, &request, &depth, instance, rect(Verdict::Visible)?, wanted)
        };
        let clear = find(&is_clear);
        let open_pixel = clear.or_else(|| find(&|_| true));
        let ring = clear.map(place).filter(|_| !request.frozen);
        self.0 = Some(Findings { instance, request, test, covered, open_pixel, ring });
    }

    /// Highlights the selection through the walls, with its rectangle and a pixel at which it shows. Nothing is drawn
    /// over the `inset`.
    pub fn mark(&self, painter: &Painter, state: &ViewerState, inset: Option<Rect>) {
        let Some(findings @ Findings { instance, request, test, ring, .. }) = &self.0 else { return };
        let picture = painter.clip_rect();
        for part in inset.map_or(vec![picture], |inset| around(inset, picture).into()) {
            let painter = painter.with_clip_rect(part);
            outlines::instance_box(&painter, picture, state, *instance, theme::SELECTION);
            if let Some(rect) = test.rect.filter(|_| state.frozen.is_none()) {
                let rect = theme::pixels_to_points(rect, request.depth_size, picture);
                painter.rect_stroke(rect, 0.0, Stroke::new(1.0, findings.verdict(state).color), StrokeKind::Outside);
            }
        }
        if let Some(place) = *ring {
            painter.circle_stroke(place, RING_RADIUS, Stroke::new(4.0, theme::BACKGROUND));
            painter.circle_stroke(place, RING_RADIUS, Stroke::new(2.0, theme::VISIBLE));
        }
    }

    pub fn show(&self, stack: &mut Ui, state: &mut ViewerState, actions: &mut Vec<Action>) {
        let Some(findings @ Findings { instance, test, open_pixel, ring, .. }) = &self.0 else { return };
        let (ViewerState { stage, culled, culling, hiders, .. }, mut selected) = (&*state, state.selected);
        theme::card(stack, |ui| {
            ui.add(
                egui::Label::new(RichText::new(printable(&stage.label(*instance))).color(theme::SELECTION)).truncate(),
            );
            let Explained { color, why } = findings.verdict(state);
            ui.colored_label(color, why);
            if culling.camera.was_carried_over(stage.objects[*instance]) {
                ui.weak(CARRIED);
            }
            ui.label(format!(
                "{} triangles{}",
                grouped(stage.mesh(*instance).triangle_count()),
                occluding(stage, *instance)
            ));
            ui.label(test.rect.map_or("Not on screen".into(), |rect| {
                let ([left, top], [right, bottom]) = (rect.min, rect.max);
                format!("{}×{} pixels at {left}, {top}", right - left, bottom - top)
            }));
            if !culled.cascades.is_empty() {
                let cascades =
                    masks::bits(culled.cascade_mask(*instance).into()).map(|cascade| (cascade + 1).to_string());
                let cascades = Some(Vec::from_iter(cascades).join(", ")).filter(|list| !list.is_empty());
                ui.label(format!("Casts into cascades: {}", cascades.as_deref().unwrap_or("none")));
            }
            if let Some([x, y]) = open_pixel {
                ui.label(format!(
                    "Its box shows {}at pixel {x}, {y}.",
                    if ring.is_some() { "in the ring, " } else { "" }
                ));
            }
            for hider in hiders.iter().take(MAX_HIDERS) {
                let name =
                    RichText::new(format!("Hidden by {}", printable(&stage.label(*hider)))).color(theme::OCCLUDER);
                if ui
                    .add(egui::Button::new(name).frame(false).truncate())
                    .on_hover_text("Select this occluder.")
                    .clicked()
                {
                    selected = Some(*hider);
                }
            }
            if hiders.len() > MAX_HIDERS {
                ui.colored_label(theme::OCCLUDER, format!("and at least {} more", hiders.len() - MAX_HIDERS));
            }
            let mut chosen = stage.role(*instance);
            choice(ui, "Role", &mut chosen, &ROLES);
            if chosen != stage.role(*instance) {
                actions.push(Action::SetRole { object: stage.piece(*instance).object, role: chosen });
            }
            selected.take_if(|_| {
                ui.button("Deselect").on_hover_text("Close this card (Esc). R goes to where it shows.").clicked()
            });
        });
        state.selected = selected;
    }
}

const ROLES: [(Role, &str, &str); 4] = [
    (Role::Usual, "Usual", "Draw it, and let it occlude if it is chosen."),
    (Role::NeverOccludes, "Never occlude", "Draw it, but never let it occlude, as with --never-occlude."),
    (Role::StandIn, "Stand-in", "Let it occlude, but do not draw it, as with --stand-in."),
    (Role::Hidden, "Hide it", "Neither draw it nor let it occlude, as with --hide. The list (L) still has it."),
];

/// The four parts of a rectangle that lie around a hole in it.
fn around(hole: Rect, whole: Rect) -> [Rect; 4] {
    let beside = Rect::from_x_y_ranges(whole.x_range(), hole.y_range());
    [
        whole.with_max_y(hole.top()),
        whole.with_min_y(hole.bottom()),
        beside.with_max_x(hole.left()),
        beside.with_min_x(hole.right()),
    ]
}

struct Explained {
    color: Color32,
    why: &'static str,
}

impl Findings {
    fn verdict(&self, ViewerState { stage, culled, .. }: &ViewerState) -> Explained {
        let (Self { instance, request, test, .. }, reasons) = (self, &theme::REASONS);
        let kept = |why| Explained { color: theme::VISIBLE, why };
        let occluded = |why| Explained { color: reasons.occluded.color, why };
        match test.verdict {
            _ if !stage.role(*instance).is_drawn() => {
                Explained { color: Color32::GRAY, why: "Not drawn, by its role." }
            }
            // On its own, a box under a pixel is tested only for what lies before it.
            verdict if verdict == Verdict::TooSmall || masks::get(&culled.reasons.small, *instance) => {
                Explained { color: reasons.small.color, why: SMALL }
            }
            Verdict::Visible if !masks::get(&culled.visible, *instance) => occluded(BETWEEN),
            Verdict::Visible if test.rect.is_none() => {
                kept("Kept: it is outside the frustum, but frustum culling is off.")
            }
            Verdict::Visible if !request.settings.occlusion => {
                kept("Kept: it is in the frustum, and occlusion culling is off.")
            }
            Verdict::Visible => kept("Kept: somewhere in its rectangle, no occluder is nearer than its box."),
            Verdict::OutsideFrustum => {
                Explained { color: reasons.outside.color, why: "Culled: its box is outside the frustum." }
            }
            Verdict::BetweenPixels => occluded(BETWEEN),
            _ => occluded("Culled: occluders are nearer all over its rectangle."),
        }
    }
}

/// Whether an instance occludes, and if not, why.
fn occluding(stage: &Stage, instance: usize) -> String {
    let materials = || stage.mesh(instance).parts.iter().map(|part| &stage.level.materials[part.material]);
    let reason = match materials().map(Material::see_through).min().flatten() {
        _ if stage.is_occluder(instance) => return ", and an occluder".into(),
        _ if stage.role(instance) != Role::Usual => "kept from that by its role",
        Some(reason) => reason,
        None if stage.rule == OccluderRule::Named => "not chosen, as it is not named an occluder",
        None => "not chosen, as it has little area for its triangles",
    };
    format!(". It hides nothing: it is {reason}.")
}
