//! The selected object, and the reasons for its verdict.

use egui::{Color32, Painter, Response, RichText, Stroke, StrokeKind, Ui, vec2};
use portcullis::{BoxTest, Verdict};

use super::{outlines, theme};
use crate::level::Alpha;
use crate::level::ray::Ray;
use crate::render::overlay::{MAX_HIDERS, ShowCulled};
use crate::stage::culling::Request;
use crate::stage::occluders::OccluderRule;
use crate::stage::{Stage, masks};
use crate::terminal::{grouped, printable};
use crate::viewer::controls::Controls;
use crate::viewer::pick::{Picked, occluders_before, open_pixel, pick};
use crate::viewer::state::ViewerState;

const CARRIED: &str = "Kept without proof: it showed within the last 8 frames, and was carried over.";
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
    /// Of the depth buffer.
    open_pixel: Option<[u32; 2]>,
}

#[derive(Default)]
pub struct Inspector(Option<Findings>);

impl Inspector {
    pub fn update(&mut self, state: &mut ViewerState) {
        let ViewerState { stage, culled, culling, selected, hiders, .. } = state;
        let (Some(instance), Some(request), Some(depth)) = (*selected, culled.request, culling.camera.depth_buffer())
        else {
            return self.0 = None;
        };
        let Ok(test) = depth.test(stage.box_of(instance)) else { return self.0 = None };
        if self.0.as_ref().is_some_and(|old| old.instance == instance && old.request == request && old.test == test) {
            return;
        }
        let rect = |verdict| test.rect.filter(|_| test.verdict == verdict && request.settings.occlusion);
        *hiders = rect(Verdict::Occluded).map_or(Vec::new(), |rect| occluders_before(stage, &request, instance, rect));
        let open_pixel = rect(Verdict::Visible).and_then(|rect| open_pixel(stage, &request, &depth, instance, rect));
        self.0 = Some(Findings { instance, request, test, open_pixel });
    }

    /// Highlights the selection through the walls, with its rectangle and a pixel at which it shows.
    pub fn mark(&self, painter: &Painter, state: &ViewerState) {
        let Some(findings @ Findings { instance, request, test, open_pixel }) = &self.0 else { return };
        outlines::instance_box(painter, state, *instance, theme::SELECTION);
        let (picture, [width, height]) = (painter.clip_rect(), request.depth_size);
        if let Some(rect) = test.rect.filter(|_| state.frozen.is_none()) {
            let (rect, color) =
                (theme::pixels_to_points(rect, request.depth_size, picture), findings.verdict(state).color);
            painter.rect_stroke(rect, 0.0, Stroke::new(1.0, color), StrokeKind::Outside);
        }
        if let Some([x, y]) = open_pixel.filter(|_| state.frozen.is_none()) {
            let place = picture.lerp_inside(vec2((x as f32 + 0.5) / width as f32, (y as f32 + 0.5) / height as f32));
            painter.circle_stroke(place, 6.0, Stroke::new(4.0, theme::BACKGROUND));
            painter.circle_stroke(place, 6.0, Stroke::new(2.0, theme::VISIBLE));
        }
    }

    pub fn show(&self, stack: &mut Ui, state: &mut ViewerState) {
        let Some(findings @ Findings { instance, test, open_pixel, .. }) = &self.0 else { return };
        let (ViewerState { stage, culled, hiders, .. }, mut selected) = (&*state, state.selected);
        theme::card(stack, |ui| {
            ui.add(
                egui::Label::new(RichText::new(printable(&stage.label(*instance))).color(theme::SELECTION)).truncate(),
            );
            ui.label(format!(
                "{} triangles{}",
                grouped(stage.mesh(*instance).triangle_count()),
                role(stage, *instance)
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
            let Explained { color, why } = findings.verdict(state);
            ui.colored_label(color, why);
            if let Some([x, y]) = open_pixel {
                ui.label(format!("Its box shows in the ring, at pixel {x}, {y}."));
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
            selected.take_if(|_| {
                ui.button("Deselect").on_hover_text("Close this card (Esc). R frames the selection.").clicked()
            });
        });
        state.selected = selected;
    }
}

struct Explained {
    color: Color32,
    why: &'static str,
}

impl Findings {
    fn verdict(&self, ViewerState { stage, culled, culling, .. }: &ViewerState) -> Explained {
        let (Self { instance, request, test, .. }, reasons) = (self, &theme::REASONS);
        let kept = |why| Explained { color: theme::VISIBLE, why };
        let occluded = |why| Explained { color: reasons.occluded.color, why };
        match test.verdict {
            _ if culling.camera.was_carried_over(stage.objects[*instance]) => kept(CARRIED),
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
fn role(stage: &Stage, instance: usize) -> &'static str {
    let alphas = || stage.mesh(instance).parts.iter().map(|part| stage.level.materials[part.material].alpha);
    match stage.rule {
        _ if stage.is_occluder(instance) => ", and an occluder",
        OccluderRule::Named if alphas().any(|alpha| alpha == Alpha::Opaque) => {
            ". It hides nothing: it is not chosen, as it is not named an occluder."
        }
        _ if alphas().any(|alpha| alpha == Alpha::Opaque) => {
            ". It hides nothing: it is not chosen, as it has little area for its triangles."
        }
        _ if alphas().any(|alpha| alpha == Alpha::Blend) => ". It hides nothing: it is blended.",
        _ => ". It hides nothing: it is cut out.",
    }
}
