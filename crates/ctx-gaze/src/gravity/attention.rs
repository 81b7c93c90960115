//! The focus, moved one frame at a time.

use ctx_io::Map;
use ctx_io::image::Size;

use super::field::{Kernel, Mass, Scaling};
use super::inhibition::Inhibition;
use super::masses::{detail_mass, motion_mass, remember_faces};
use super::state::pixel;
use super::{Frame, Settings, State};
use crate::{Error, Point, Vector};

/// Where the focus is after a frame.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// A whole pixel at least 5 from every edge; on the first frame, the start as it was given.
    pub position: Point,
    /// Whether it jumped there.
    pub saccade: bool,
}

impl Step {
    /// A step that was recorded elsewhere.
    pub fn new(position: Point, saccade: bool) -> Self {
        Self { position, saccade }
    }
}

/// Gravitational attention on one video.
#[derive(Debug, Clone)]
pub struct Attention {
    settings: Settings,
    size: Size,
    kernel: Kernel,
    state: State,
    has_begun: bool,
    inhibition: Inhibition,
    details: Option<Map>,
    motion: Option<Map>,
    faces: Option<Map>,
    virtual_mass: Option<Map>,
}

impl Attention {
    /// Attention for frames of this size.
    pub fn new(settings: Settings, size: Size, start: State) -> Result<Self, Error> {
        settings.check(size)?;
        let mut attention = Self {
            settings,
            size,
            kernel: Kernel::new(settings.window(size), size),
            state: start,
            has_begun: false,
            inhibition: Inhibition::new(&settings, size),
            details: None,
            motion: None,
            faces: None,
            virtual_mass: None,
        };
        attention.reset(start)?;
        Ok(attention)
    }

    /// Forgets all that it has seen, to begin another video.
    pub fn reset(&mut self, start: State) -> Result<(), Error> {
        if !start.is_finite() {
            let reason = "the start of attention must be finite numbers";
            return Err(Error::Settings(reason.into()));
        }
        (self.state, self.has_begun) = (start, false);
        (self.details, self.motion, self.faces, self.virtual_mass) = (None, None, None, None);
        self.inhibition.clear();
        Ok(())
    }

    /// Moves the focus through one frame. The first frame leaves it at its start.
    pub fn step(&mut self, frame: Frame<'_>) -> Result<Step, Error> {
        frame.check(self.size, self.settings.is_online)?;
        self.see(frame);
        let from = self.state.position;
        if self.has_begun {
            let state = self.state.integrated(self.dynamics());
            self.state = state.kept_inside(self.size);
            if self.inhibition.is_due(&self.settings, frame.seconds) {
                self.inhibit(self.state.position);
            }
        } else {
            self.has_begun = true;
            self.inhibition.start_clock(frame.seconds);
        }
        let position = self.state.position;
        let saccade = position.distance(from) > self.settings.saccade_length(self.size);
        Ok(Step { position, saccade })
    }

    /// The position and velocity.
    pub fn state(&self) -> State {
        self.state
    }

    /// The share of its mass that each place has lost, from 0 to 1.
    pub fn inhibition(&self) -> &Map {
        self.inhibition.map()
    }

    /// Inhibits a place now, as [`step`](Self::step) does with the focus three times a second.
    pub fn inhibit(&mut self, place: Point) {
        self.inhibition.stamp_at(pixel(place, self.size));
    }

    /// The acceleration that a focus in `state` would have among the masses of the last frame.
    pub fn acceleration(&self, state: State) -> Vector {
        self.dynamics()(state)
    }

    /// Takes the masses that have a weight from a frame.
    fn see(&mut self, frame: Frame<'_>) {
        let settings = self.settings;
        if !(settings.static_image && self.has_begun) {
            self.details = (settings.alpha_c > 0.0).then(|| detail_mass(frame.grey));
            let flow = frame.flow.filter(|_| settings.alpha_of > 0.0);
            self.motion = flow.map(|[right, down]| motion_mass(right, down));
        }
        if settings.alpha_fm > 0.0 {
            let memory = self.faces.get_or_insert_with(|| Map::zeros(self.size));
            remember_faces(memory, frame.faces);
        }
        let mass = frame.virtual_mass.filter(|_| settings.alpha_virtual > 0.0);
        self.virtual_mass = mass.cloned();
    }

    /// The acceleration as a function of the state, with the masses frozen.
    fn dynamics(&self) -> impl FnMut(State) -> Vector {
        let settings = self.settings;
        let inhibited = |mass: &Option<Map>| Some(self.inhibition.applied_to(mass.as_ref()?));
        let (scaled, raw) = (Scaling::ByItsPeak, Scaling::AsItIs);
        let masses = [
            (inhibited(&self.details), settings.alpha_c, scaled),
            (self.motion.clone(), settings.alpha_of, scaled),
            (inhibited(&self.faces), settings.alpha_fm, raw),
            (inhibited(&self.virtual_mass), settings.alpha_virtual, raw),
        ];
        let masses = masses.map(|(map, weight, scaling)| Some(Mass::new(map?, weight, scaling)));
        // The pull depends only on the pixel, and a slow focus visits few in a frame's 36 stages.
        let mut known: Vec<((usize, usize), Vector)> = Vec::new();
        move |State { position, velocity }| {
            let at = pixel(position, self.size);
            let found = known.iter().find(|(pixel, _)| *pixel == at).copied();
            let (_, pull) = found.unwrap_or_else(|| {
                let pulls = (masses.iter().flatten()).map(|mass| mass.pull(&self.kernel, at));
                let pull = pulls.fold(Vector { x: 0.0, y: 0.0 }, |sum, pull| sum + pull);
                known.push((at, pull));
                (at, pull)
            });
            Vector {
                x: pull.x - settings.dissipation * velocity.x,
                y: pull.y - settings.dissipation * velocity.y,
            }
        }
    }
}
