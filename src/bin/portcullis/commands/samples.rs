//! The benchmarks' protocols: frames that jump from view to view, and a flight through the views.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::session::Session;
use crate::level::viewpoint::Viewpoint;

const WARM_UP_FRAMES: usize = 60;
const MEASURED_FRAMES: usize = 600;
/// From one view to the next, as the viewer's tour at 60 frames a second.
const FRAMES_PER_LEG: usize = 300;
const FLIGHTS: usize = 3;
pub const STATISTICS: [&str; 7] = ["min", "p25", "median", "p75", "max", "mean", "sdev"];

pub struct Figure {
    /// In JSON.
    pub key: &'static str,
    /// In a table.
    pub label: &'static str,
    pub value: f64,
}

pub fn milliseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e6
}

/// How long some work takes, in ms.
pub fn timed<T>(work: impl FnOnce() -> Result<T, portcullis::Error>) -> Result<f64> {
    let start = Instant::now();
    let result = work()?;
    let time = milliseconds(start.elapsed());
    std::hint::black_box(result);
    Ok(time)
}

/// In the order of [`STATISTICS`]. Quantiles are interpolated.
fn summarize(values: impl Iterator<Item = f64>) -> [f64; 7] {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let quantile = |share: f64| {
        let rank = share * (values.len() - 1) as f64;
        let (below, above) = (values[rank.floor() as usize], values[rank.ceil() as usize]);
        below + (above - below) * rank.fract()
    };
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64;
    [quantile(0.0), quantile(0.25), quantile(0.5), quantile(0.75), quantile(1.0), mean, variance.sqrt()]
}

/// A reading of each measured frame.
pub struct Samples<T> {
    frames: Vec<T>,
    pub views: usize,
}

/// Picks one number from a reading.
pub type Field<T> = fn(&T) -> f64;

impl<T> Samples<T> {
    /// Each frame takes the next view. A list of more than 600 is still measured whole.
    pub fn take(session: &mut Session, mut frame: impl FnMut(&mut Session, usize) -> Result<T>) -> Result<Self> {
        let views = session.viewpoints.len();
        let numbers = (0..WARM_UP_FRAMES).chain(0..MEASURED_FRAMES.max(views));
        let mut frames = numbers.map(|number| frame(session, number % views)).collect::<Result<Vec<_>>>()?;
        Ok(Self { frames: frames.split_off(WARM_UP_FRAMES), views })
    }

    /// Flies several times, and keeps each frame's quickest reading, so that the slowest frame is the culler's and not
    /// the machine's. A frame counts for the view that it is flying from.
    pub fn walk(
        session: &mut Session,
        mut frame: impl FnMut(&mut Session, Viewpoint) -> Result<T>,
        time: Field<T>,
    ) -> Result<Self> {
        let (viewpoints, views) = (session.viewpoints.clone(), session.viewpoints.len());
        let mut frames = Vec::from_iter((0..views * FRAMES_PER_LEG).map(|_| None));
        for number in (0..FLIGHTS).flat_map(|_| 0..views * FRAMES_PER_LEG) {
            let (view, step) = (number / FRAMES_PER_LEG, number % FRAMES_PER_LEG);
            let next = &viewpoints[(view + 1) % views];
            let reading = frame(session, viewpoints[view].toward(next, step as f64 / FRAMES_PER_LEG as f64))?;
            let quickest = &mut frames[step * views + view];
            *quickest = quickest.take().filter(|old| time(old) < time(&reading)).or(Some(reading));
        }
        Ok(Self { frames: frames.into_iter().flatten().collect(), views })
    }

    pub fn overall(&self, field: Field<T>) -> [f64; 7] {
        summarize(self.frames.iter().map(field))
    }

    pub fn median(&self, view: usize, field: Field<T>) -> f64 {
        summarize(self.frames[view..].iter().step_by(self.views).map(field))[2]
    }

    /// The mean over the views of each view's median.
    pub fn headline(&self, field: Field<T>) -> f64 {
        (0..self.views).map(|view| self.median(view, field)).sum::<f64>() / self.views as f64
    }
}

#[test]
fn the_statistics_are_the_usual_ones() {
    assert_eq!(summarize([9.0, 2.0, 4.0, 4.0, 5.0, 4.0, 5.0, 7.0].into_iter()), [2.0, 4.0, 4.5, 5.5, 9.0, 5.0, 2.0]);
}
