//! Finding fixations in raw gaze samples, by the two methods of Salvucci and Goldberg (2000).
//!
//! ```
//! use ctx_data::fixations::detect::{Detector, Method, Settings};
//!
//! let mut detector = Detector::new(Settings::new(Method::Dispersion, 30.0));
//! for step in 0..40 {
//!     let x = if step < 25 { 100.0 } else { 400.0 };
//!     detector.push(10.0 * f64::from(step), [x, 80.0])?;
//! }
//! let found = detector.finish();
//! assert_eq!((found[0].duration, found[1].position), (250.0, [400.0, 80.0]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::ops::Range;
use std::str::FromStr;

/// How to tell a fixation from a saccade.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// I-VT: a fixation lasts while the eye moves slowly.
    Velocity,
    /// I-DT: a fixation lasts while its samples stay close together. It bears noise and low rates better.
    Dispersion,
}

impl FromStr for Method {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_lowercase().as_str() {
            "velocity" | "ivt" | "i-vt" => Ok(Self::Velocity),
            "dispersion" | "idt" | "i-dt" => Ok(Self::Dispersion),
            _ => Err("expected velocity or dispersion".into()),
        }
    }
}

/// The thresholds of a [`Detector`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The method.
    pub method: Method,
    /// Pixels in one degree of visual angle.
    pub px_per_degree: f64,
    /// Degrees a second above which the eye is in a saccade.
    pub max_velocity: f64,
    /// Milliseconds over which velocity is measured, or one sample period if that is longer.
    pub velocity_window: f64,
    /// Degrees that the width and the height of a fixation's samples may add up to.
    pub max_dispersion: f64,
    /// Milliseconds that a fixation must last.
    pub min_duration: f64,
    /// Milliseconds without a sample that end a fixation.
    pub max_gap: f64,
}

impl Settings {
    /// The usual thresholds: 30°/s over 20 ms, or 1°; at least 60 ms; gaps of up to 75 ms.
    pub const fn new(method: Method, px_per_degree: f64) -> Self {
        Self {
            method,
            px_per_degree,
            max_velocity: 30.0,
            velocity_window: 20.0,
            max_dispersion: 1.0,
            min_duration: 60.0,
            max_gap: 75.0,
        }
    }
}

/// A fixation that was found. Times are milliseconds.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Detected {
    /// The time of its first sample.
    pub start: f64,
    /// The time of its last.
    pub end: f64,
    /// `end - start` and one sample period, as EyeLink counts it.
    pub duration: f64,
    /// The mean x and y of its samples.
    pub position: [f64; 2],
}

/// A sample is earlier than the one before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the time goes backwards")]
#[non_exhaustive]
pub struct OutOfOrder;

#[derive(Debug, Clone, Copy)]
struct Sample {
    time: f64,
    position: [f64; 2],
}

/// Takes the samples of one eye in one trial. It holds only those since the last gap, such as a blink.
#[derive(Debug, Clone)]
pub struct Detector {
    settings: Settings,
    run: Vec<Sample>,
    found: Vec<Detected>,
}

impl Detector {
    /// A detector that has seen no sample.
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            run: Vec::new(),
            found: Vec::new(),
        }
    }

    /// Adds a sample: milliseconds, and x and y in pixels. Leave out those that have no position.
    pub fn push(&mut self, time: f64, position: [f64; 2]) -> Result<(), OutOfOrder> {
        match self.run.last().map(|last| time - last.time) {
            Some(step) if step < 0.0 => return Err(OutOfOrder),
            Some(step) if step > self.settings.max_gap => self.end_run(),
            _ => {}
        }
        self.run.push(Sample { time, position });
        Ok(())
    }

    /// The fixations, in order.
    pub fn finish(mut self) -> Vec<Detected> {
        self.end_run();
        self.found
    }

    fn end_run(&mut self) {
        if let Some(period) = period(&self.run) {
            let run = Run {
                samples: &self.run,
                period,
                settings: &self.settings,
            };
            let spans = match self.settings.method {
                Method::Velocity => run.slow_spans(),
                Method::Dispersion => run.compact_spans(),
            };
            self.found
                .extend(spans.into_iter().map(|span| run.fixation(span)));
        }
        self.run.clear();
    }
}

/// The median time between samples, unless they all have the same.
fn period(samples: &[Sample]) -> Option<f64> {
    let steps = samples.windows(2).map(|pair| pair[1].time - pair[0].time);
    super::check::median(steps.filter(|&step| step > 0.0))
}

/// Samples without a long gap.
struct Run<'a> {
    samples: &'a [Sample],
    period: f64,
    settings: &'a Settings,
}

impl Run<'_> {
    fn slow_spans(&self) -> Vec<Range<usize>> {
        let (samples, settings) = (self.samples, self.settings);
        let px_per_ms = settings.max_velocity * settings.px_per_degree / 1000.0;
        let reach = ((settings.velocity_window / self.period - 1.0) / 2.0) as usize;
        // Of the step that arrives at sample `to`.
        let is_fast = |&to: &usize| {
            let before = samples[(to - 1).saturating_sub(reach)];
            let after = samples[to.saturating_add(reach).min(samples.len() - 1)];
            let [dx, dy] = [0, 1].map(|axis| after.position[axis] - before.position[axis]);
            // At 2000 Hz, EyeLink gives two samples the same millisecond.
            let elapsed = (after.time - before.time).max(self.period);
            dx * dx + dy * dy > (px_per_ms * elapsed).powi(2)
        };
        let ends = (1..samples.len()).filter(is_fast).chain([samples.len()]);
        let spans = ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end));
        spans.filter(|span| self.is_long_enough(span)).collect()
    }

    fn compact_spans(&self) -> Vec<Range<usize>> {
        let (mut spans, mut start) = (Vec::new(), 0);
        while start < self.samples.len() {
            let span = self.compact_from(start);
            if self.is_long_enough(&span) {
                let span = self.without_landing(span);
                start = span.end;
                spans.push(span);
            } else {
                // A later start within one tick of the clock is no different, and would take quadratic time.
                let time = self.samples[start].time;
                start += self.samples[start..]
                    .partition_point(|sample| sample.time <= time)
                    .max(1);
            }
        }
        spans
    }

    fn compact_from(&self, start: usize) -> Range<usize> {
        start..start + self.compact_count(self.samples[start..].iter())
    }

    /// The classical window starts within the saccade, whose last samples use up the dispersion,
    /// so that noise then cuts the fixation in two. They are shed while that lengthens the span.
    fn without_landing(&self, mut span: Range<usize>) -> Range<usize> {
        let time = |index: usize| self.samples[index].time;
        let latest = time(span.start) + self.settings.min_duration;
        while let Some(with_next) = self.samples.get(span.start..=span.end) {
            let start = span.end + 1 - self.compact_count(with_next.iter().rev());
            if time(start) <= time(span.start) || time(start) >= latest {
                break;
            }
            let later = self.compact_from(start);
            if self.duration(&later) < self.duration(&span) {
                break;
            }
            span = later;
        }
        span
    }

    /// How many of the first samples lie close together.
    fn compact_count<'s>(&self, samples: impl Iterator<Item = &'s Sample>) -> usize {
        let limit = self.settings.max_dispersion * self.settings.px_per_degree;
        let (mut low, mut high) = ([f64::MAX; 2], [f64::MIN; 2]);
        let still_fits = |sample: &&Sample| {
            low = [0, 1].map(|axis| low[axis].min(sample.position[axis]));
            high = [0, 1].map(|axis| high[axis].max(sample.position[axis]));
            high[0] - low[0] + high[1] - low[1] <= limit
        };
        samples.take_while(still_fits).count()
    }

    fn is_long_enough(&self, span: &Range<usize>) -> bool {
        span.len() > 1 && self.duration(span) >= self.settings.min_duration
    }

    fn duration(&self, span: &Range<usize>) -> f64 {
        self.samples[span.end - 1].time - self.samples[span.start].time + self.period
    }

    fn fixation(&self, span: Range<usize>) -> Detected {
        let samples = &self.samples[span.clone()];
        let sum = |axis: usize| {
            samples
                .iter()
                .map(|sample| sample.position[axis])
                .sum::<f64>()
        };
        Detected {
            start: samples[0].time,
            end: samples[samples.len() - 1].time,
            duration: self.duration(&span),
            position: [0, 1].map(|axis| sum(axis) / samples.len() as f64),
        }
    }
}
