//! Shares the picture among what floats over it, so that nothing covers anything else: a stack of cards on each side,
//! the depth buffer's inset below the left one.

use egui::{Align2, Rect, Ui, vec2};

use super::theme::{self, MARGIN};
use crate::viewer::controls::DepthDisplay;

const CARD_WIDTH: f32 = 278.0;
/// The inset's share of the picture's width and height.
const INSET: f32 = 0.36;

/// Cards, one below the other. They scroll if there are too many.
pub struct Stack {
    name: &'static str,
    room: Rect,
}

pub struct Layout {
    pub left: Stack,
    pub right: Stack,
    pub depth: Option<Rect>,
    /// The same, unless it fills the picture.
    pub inset: Option<Rect>,
}

impl Layout {
    /// `room` is the part of the picture that no bar, sheet or pad takes.
    pub fn new(picture: Rect, room: Rect, has_right_cards: bool, depth: DepthDisplay) -> Self {
        let room = room.shrink(MARGIN);
        let right = room.with_min_x((room.right() - CARD_WIDTH).max(room.left() + room.width() * 0.45));
        let free = if has_right_cards { room.with_max_x(right.left() - MARGIN) } else { room };
        let mut left = free.with_max_x(free.right().min(free.left() + CARD_WIDTH));
        let depth = match depth {
            DepthDisplay::Off => None,
            DepthDisplay::Full => Some(picture),
            DepthDisplay::Inset => {
                let inset = Align2::LEFT_BOTTOM
                    .align_size_within_rect(picture.size() * INSET.min(free.width() / picture.width()), free);
                left.max.y = inset.top() - MARGIN;
                Some(inset)
            }
        };
        Self {
            left: Stack { name: "left cards", room: left },
            right: Stack { name: "right cards", room: right },
            inset: depth.filter(|depth| *depth != picture),
            depth,
        }
    }

    /// What lies over the picture: each stack's cards as they last were, and the inset.
    pub fn covered(&self, ui: &Ui) -> [Rect; 3] {
        let cards = |stack: &Stack| ui.ctx().memory(|memory| memory.area_rect(egui::Id::unique(stack.name)));
        [cards(&self.left), cards(&self.right), self.inset].map(|rect| rect.unwrap_or(Rect::NOTHING))
    }
}

impl Stack {
    pub fn show(&self, ui: &Ui, cards: impl FnOnce(&mut Ui)) {
        let size = self.room.size().max(vec2(40.0, 20.0));
        let area =
            egui::Area::new(egui::Id::unique(self.name)).fixed_pos(self.room.min).constrain(false).fade_in(false);
        area.show(ui.ctx(), |ui| {
            ui.set_max_size(size);
            theme::compact(ui);
            ui.spacing_mut().item_spacing.y = MARGIN;
            egui::ScrollArea::both().max_width(size.x).max_height(size.y).min_scrolled_height(0.0).show(ui, |ui| {
                ui.set_max_width(size.x);
                cards(ui);
            });
        });
    }
}
