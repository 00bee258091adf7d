//! Tells glass by its `illum` and `Tf`. Tools disagree on both, so each is read in the light of the whole library.

use glam::Vec3;

use super::mtl::Definition;

/// The habits of the tool that wrote some materials.
pub struct Habits {
    /// It writes one illumination model for everything, so that says nothing.
    has_one_model: bool,
    /// It writes a filter of 0 for what is solid, as the format has it. Maya and 3ds Max write 1.
    solid_is_zero: bool,
}

impl Habits {
    /// `are_all_defined` says whether the model's materials are all among these.
    pub fn of<'a>(definitions: impl Iterator<Item = &'a Definition> + Clone, are_all_defined: bool) -> Self {
        let models = Vec::from_iter(definitions.clone().map(|definition| definition.illumination));
        let count = |filter| definitions.clone().filter(|definition| definition.transmission == Some(filter)).count();
        Self {
            has_one_model: are_all_defined && models.len() > 1 && models.iter().all(|model| *model == models[0]),
            solid_is_zero: count(Vec3::ZERO) >= count(Vec3::ONE).max(1),
        }
    }

    pub fn is_glass(&self, Definition { name, illumination, transmission, dissolve, .. }: &Definition) -> bool {
        let is_named_glass = name.to_lowercase().contains("glass");
        let model_means_glass = *illumination != 4 && (!self.has_one_model || is_named_glass);
        match transmission {
            _ if !matches!(illumination, 4 | 6 | 7 | 9) => false,
            Some(filter) if filter.max_element() <= 0.0 => false,
            Some(filter) if filter.min_element() < 1.0 => true,
            Some(_) => model_means_glass || self.solid_is_zero,
            None => model_means_glass && dissolve.is_none(),
        }
    }
}
