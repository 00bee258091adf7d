use fastrand::Rng;

/// Running sums of some weights, to draw from.
pub struct Weighted(Vec<f64>);

impl Weighted {
    pub fn new(weights: impl Iterator<Item = f32>) -> Self {
        let add = |sum: &mut f64, weight: f32| {
            *sum += if weight.is_finite() { f64::from(weight) } else { 0.0 };
            Some(*sum)
        };
        Self(weights.scan(0.0, add).collect())
    }

    pub fn draw(&self, random: &mut Rng) -> Option<usize> {
        let drawn = self.0.last()? * random.f64();
        Some(self.0.partition_point(|sum| *sum <= drawn)).filter(|index| *index < self.0.len())
    }
}

/// Any one of some items. fastrand's own choice depends on the width of a `usize`, which is another in a browser.
pub fn any_of<'a, T>(items: &'a [T], random: &mut Rng) -> &'a T {
    &items[random.u32(..items.len() as u32) as usize]
}
