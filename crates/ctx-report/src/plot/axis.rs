use std::ops::Range;

/// What a numeric axis measures, and how its values are written.
#[derive(Debug, Clone)]
pub struct Axis {
    pub(super) label: String,
    kind: Kind,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Plain,
    Whole,
    Share,
    ZoomedShare,
    SmallShare,
}

impl Axis {
    /// Any numbers. The axis spans the data.
    pub fn plain(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            kind: Kind::Plain,
        }
    }

    /// Counts, such as epochs: only whole numbers are marked.
    pub fn whole(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            kind: Kind::Whole,
        }
    }

    /// Fractions, shown from 0 to 100%.
    pub fn share(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            kind: Kind::Share,
        }
    }

    /// Fractions, shown as percentages. On a line chart it spans only a little more than the data.
    pub fn zoomed_share(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            kind: Kind::ZoomedShare,
        }
    }

    /// Fractions, shown as percentages to one decimal, from 0 up to the data.
    pub fn small_share(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            kind: Kind::SmallShare,
        }
    }

    /// Whether zero may be left off the axis.
    pub(super) fn is_zoomed(&self) -> bool {
        self.kind == Kind::ZoomedShare
    }

    /// A range that is never empty and holds all of `values`.
    pub(super) fn span(&self, values: impl Iterator<Item = f64>) -> Range<f64> {
        let widen = |(least, most): (f64, f64), value: f64| (least.min(value), most.max(value));
        let finite = values.filter(|value| value.is_finite());
        let (least, most) = finite.fold((f64::INFINITY, f64::NEG_INFINITY), widen);
        if self.kind == Kind::Share || least > most {
            return least.min(0.0)..most.max(1.0);
        }
        if self.is_zoomed() {
            // Wide enough for ticks at whole percentages.
            const MARGIN: f64 = 0.04;
            return (least - MARGIN).max(least.min(0.0))..(most + MARGIN).min(most.max(1.0));
        }
        // Ticks cannot be placed on a range that is lost in rounding.
        if most - least <= 1e-9 * most.abs().max(1.0) {
            let margin = (0.01 * most.abs()).max(1.0);
            return least - margin..most + margin;
        }
        least..most
    }

    /// A value as the axis writes it.
    pub(super) fn format(&self, value: f64) -> String {
        match self.kind {
            Kind::Share | Kind::ZoomedShare => format!("{:.0}%", 100.0 * value),
            Kind::SmallShare => format!("{}%", (1000.0 * value).round() / 10.0),
            Kind::Whole if (value - value.round()).abs() > 1e-6 => String::new(),
            _ if value.abs() >= 1e6 => format!("{value:.1e}"),
            // Adding zero turns -0 into 0.
            _ => ((value * 1e6).round() / 1e6 + 0.0).to_string(),
        }
    }
}
