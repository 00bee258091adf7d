//! A system font for Chinese, Japanese and Korean, which egui's own lack. Such fonts are large, so one is read only
//! once there is a name that needs it.

use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use egui::{FontData, FontFamily};

/// For each desktop, sets of fonts that together cover the three scripts. The first set that has any is used.
const FONTS: [&[&str]; 6] = [
    &["/usr/share/fonts/opentype/noto/NotoSansCJK-Regular.ttc"],
    &["/usr/share/fonts/noto-cjk/NotoSansCJK-Regular.ttc"],
    &["/usr/share/fonts/google-noto-sans-cjk-fonts/NotoSansCJK-Regular.ttc"],
    &["/usr/share/fonts/truetype/wqy/wqy-microhei.ttc", "/usr/share/fonts/truetype/droid/DroidSansFallbackFull.ttf"],
    &["/System/Library/Fonts/Hiragino Sans GB.ttc", "/System/Library/Fonts/AppleSDGothicNeo.ttc"],
    &["C:/Windows/Fonts/msyh.ttc", "C:/Windows/Fonts/YuGothR.ttc", "C:/Windows/Fonts/malgun.ttf"],
];

#[derive(Default)]
pub struct Fallback {
    tried: bool,
}

impl Fallback {
    pub fn cover<'a>(&mut self, context: &egui::Context, mut names: impl Iterator<Item = &'a str>) {
        let is_cjk = |c| matches!(c, '\u{1100}'..='\u{11ff}' | '\u{2e80}'..='\u{d7ff}' | '\u{ff00}'..='\u{ffef}');
        if self.tried || !names.any(|name| name.contains(is_cjk)) {
            return;
        }
        self.tried = true;
        let present = FONTS.into_iter().find(|paths| paths.iter().any(|path| std::fs::exists(path).unwrap_or(false)));
        for path in present.unwrap_or_default() {
            let Ok(bytes) = std::fs::read(path) else { continue };
            let family = InsertFontFamily { family: FontFamily::Proportional, priority: FontPriority::Lowest };
            context.add_font(FontInsert::new(path, FontData::from_owned(bytes), vec![family]));
        }
    }
}
