//! What a return fixation is.

use serde::Serialize;

use crate::Point;

/// When a fixation counts as a return.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rule {
    threshold: f64,
    earlier_visits: usize,
}

/// A fixation that came back to an earlier one. Both are positions in their scanpath, where the
/// initial fixation is 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Return {
    /// The return fixation.
    pub index: usize,
    /// The to-be-revisited fixation: the latest that it came back to.
    pub partner: usize,
}

impl Return {
    /// How many fixations later the eyes came back: 2 for A-B-A.
    pub fn offset(self) -> usize {
        self.index - self.partner
    }
}

impl Rule {
    /// A return lands within this many pixels of a fixation at least two before it.
    pub fn new(threshold: f64) -> Self {
        Self {
            threshold,
            earlier_visits: 1,
        }
    }

    /// Counts only the fixations that come back to two or more earlier ones.
    pub fn twice(self) -> Self {
        Self {
            earlier_visits: 2,
            ..self
        }
    }

    /// The returns of a scanpath, in order. Its initial fixation takes no part.
    pub fn find(self, points: &[Point]) -> Vec<Return> {
        let return_at = |index: usize| {
            let is_near =
                |&earlier: &usize| points[index].distance(points[earlier]) <= self.threshold;
            let mut visits = (1..index - 1).rev().filter(is_near).peekable();
            let partner = *visits.peek()?;
            visits.nth(self.earlier_visits - 1)?;
            Some(Return { index, partner })
        };
        (3..points.len()).filter_map(return_at).collect()
    }

    /// The part that each fixation of a scanpath plays.
    pub fn roles(self, points: &[Point]) -> Vec<Role> {
        let mut roles = vec![Role::default(); points.len()];
        for Return { index, partner } in self.find(points) {
            roles[index].returns_to = Some(partner);
            roles[partner].revisits += 1;
        }
        roles
    }
}

/// The part that a fixation plays. It can be a return and be revisited too.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Role {
    /// If it is a return, the position of its partner.
    pub returns_to: Option<usize>,
    /// How many returns have it as their partner.
    pub revisits: usize,
}

impl Role {
    /// Whether it neither returns nor is revisited.
    pub fn is_non_return(self) -> bool {
        self == Self::default()
    }
}

/// Something about each of the three classes of fixation.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct ByClass<T> {
    /// Fixations that the eyes later came back to.
    pub to_be_revisited: T,
    /// Fixations that came back.
    #[serde(rename = "return")]
    pub returns: T,
    /// Fixations in neither role.
    pub non_return: T,
}

impl<T> ByClass<T> {
    /// The result of `change` for each class.
    pub fn map<U>(&self, mut change: impl FnMut(&T) -> U) -> ByClass<U> {
        ByClass {
            to_be_revisited: change(&self.to_be_revisited),
            returns: change(&self.returns),
            non_return: change(&self.non_return),
        }
    }

    /// The classes, each with its name in words.
    pub fn named(&self) -> [(&'static str, &T); 3] {
        [
            ("to be revisited", &self.to_be_revisited),
            ("return", &self.returns),
            ("non-return", &self.non_return),
        ]
    }
}

impl<T: Copy> ByClass<Vec<T>> {
    /// Enters a value in each class that its fixation belongs to, and in the to-be-revisited class
    /// once for each revisit.
    pub(super) fn enter(&mut self, role: Role, value: T) {
        (self.to_be_revisited).extend(std::iter::repeat_n(value, role.revisits));
        self.returns.extend(role.returns_to.map(|_| value));
        self.non_return
            .extend(role.is_non_return().then_some(value));
    }
}
