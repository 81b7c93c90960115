//! How a sensor's points are arranged.

choice! {
    /// The arrangement of a [`Sensor`](super::Sensor)'s points.
    #[derive(Default)]
    pub enum Style: "sensor style" {
        /// Rings on which neighbours are as far apart as the rings are.
        #[default]
        Isotropic = "isotropic",
        /// The same, thinned at random to exactly `resolution`² points.
        IsotropicFixn = "isotropic_fixn",
        /// As many points on every ring as there are rings.
        Logpolar = "logpolar",
        /// The same as a grid, whose rows are rings and whose columns are angles.
        LogpolarAsGrid = "logpolar_as_grid",
        /// A square lattice from edge to edge, column by column from the bottom left.
        Uniform = "uniform",
        /// The same as a grid, which is the image turned 90° clockwise, as in the reference.
        UniformAsGrid = "uniform_as_grid",
        /// A grid that is the image upright, with its points in the middle of equal cells.
        UniformUpright = "uniform_upright",
    }
}

/// The styles that share their geometry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Family {
    Isotropic,
    Logpolar,
    Uniform,
}

impl Style {
    /// Whether its samples are meant to be read as a square image.
    pub fn is_grid(self) -> bool {
        matches!(
            self,
            Self::LogpolarAsGrid | Self::UniformAsGrid | Self::UniformUpright
        )
    }

    /// Whether it covers the whole square, and not only the disc within.
    pub fn is_square(self) -> bool {
        self.family() == Family::Uniform
    }

    pub(super) fn family(self) -> Family {
        match self {
            Self::Isotropic | Self::IsotropicFixn => Family::Isotropic,
            Self::Logpolar | Self::LogpolarAsGrid => Family::Logpolar,
            Self::Uniform | Self::UniformAsGrid | Self::UniformUpright => Family::Uniform,
        }
    }
}
