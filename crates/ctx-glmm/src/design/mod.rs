//! From a formula and data to the numbers of a model, refusing what cannot be fitted.

mod basis;
mod degenerate;
mod frame;
mod matrix;
mod operators;
mod response;

pub(crate) use basis::Basis;
pub(crate) use matrix::INTERCEPT;
pub(crate) use response::Response;

use crate::algebra::add_scaled;
use crate::data::Factor;
use crate::formula::{Group, Terms};
use crate::{Data, Error, Formula, Notice, Options};
use frame::Frame;

/// Everything about a model that does not depend on its parameters.
pub(crate) struct Design {
    /// The row of the data behind each row here. Rows with the same levels are adjacent.
    pub rows: Vec<usize>,
    pub response: Response,
    pub offset: Vec<f64>,
    pub fixed: Basis,
    pub groups: Vec<Grouping>,
    /// In lme4's order.
    pub random: Vec<Varying>,
    pub notices: Vec<Notice>,
}

/// A grouping factor, which several random terms may share.
pub(crate) struct Grouping {
    pub name: String,
    pub factor: Factor,
}

/// The effects of one random term.
pub(crate) struct Varying {
    /// An index into [`Design::groups`].
    pub group: usize,
    pub effects: Basis,
}

impl Design {
    /// Uses the rows that have a value for each of `variables`.
    pub fn new(
        formula: &Formula,
        variables: &[&str],
        data: &Data,
        options: &Options,
    ) -> Result<Self, Error> {
        let mut notices = Vec::new();
        let mut frame = Frame::new(data, variables, &mut notices)?;
        // A first look in the data's own order, so that an error names the first row at fault.
        let is_counts = Response::new(&formula.response, options.family, &frame)?.is_counts();
        let mut groups = groupings(formula, &frame)?;
        sort_by_levels(&mut frame.rows, &mut groups);

        let mut basis = |terms: &Terms, group: Option<&String>| {
            let (basis, names) =
                Basis::new(matrix::model_matrix(terms, is_counts, &frame, options)?)?;
            if !names.is_empty() {
                let group = group.cloned();
                notices.push(Notice::DroppedColumns { names, group });
            }
            Ok::<_, Error>(basis)
        };
        let fixed = basis(&formula.fixed, None)?;
        let mut random = Vec::new();
        for term in &formula.random {
            let group = groups
                .iter()
                .position(|group| group.name == term.group.name);
            let group = group.expect("every term's group was made");
            let effects = basis(&term.effects, Some(&term.group.name))?;
            if effects.len() == 0 {
                let reason = "has a random slope whose variable is always zero";
                return Err(Error::term(&term.group.name, reason));
            }
            random.push(Varying { group, effects });
        }
        put_in_lme4s_order(&mut random, &groups);

        let mut offset = vec![0.0; frame.rows.len()];
        for expr in &formula.offsets {
            add_scaled(&mut offset, 1.0, &frame.numbers(expr)?);
        }
        let mut design = Self {
            response: Response::new(&formula.response, options.family, &frame)?,
            rows: frame.rows,
            offset,
            fixed,
            groups,
            random,
            notices,
        };
        let caveats = degenerate::check(&design)?;
        design.notices.extend(caveats);
        Ok(design)
    }
}

fn groupings(formula: &Formula, frame: &Frame) -> Result<Vec<Grouping>, Error> {
    let mut groups: Vec<Grouping> = Vec::new();
    for Group { name, variables } in formula.random.iter().map(|term| &term.group) {
        if groups.iter().any(|group| group.name == *name) {
            continue;
        }
        let mut factor = frame.values(&variables[0])?.into_factor();
        for variable in &variables[1..] {
            factor = factor.crossed_with(&frame.values(variable)?.into_factor());
        }
        groups.push(Grouping {
            name: name.clone(),
            factor: matrix::with_several_levels(factor, name)?,
        });
    }
    Ok(groups)
}

fn sort_by_levels(rows: &mut Vec<usize>, groups: &mut [Grouping]) {
    let mut order: Vec<usize> = (0..rows.len()).collect();
    for group in groups.iter().rev() {
        order.sort_by_key(|&row| group.factor.codes[row]);
    }
    *rows = order.iter().map(|&row| rows[row]).collect();
    for Grouping { factor, .. } in groups {
        factor.codes = order.iter().map(|&row| factor.codes[row]).collect();
    }
}

fn put_in_lme4s_order(random: &mut [Varying], groups: &[Grouping]) {
    let levels = |term: &Varying| groups[term.group].factor.levels.len();
    // For parity: when lme4 sorts at all, it reverses terms that have equally many levels.
    if !random.iter().rev().is_sorted_by_key(levels) {
        random.sort_by_key(levels);
        random.reverse();
    }
}
