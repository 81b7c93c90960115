//! Orthonormal columns in place of the user's, so that their units and means cannot matter.

use faer::Mat;

use super::matrix::ModelColumn;
use crate::Error;
use crate::algebra::{Columns, root_mean_square, sum};

/// A column is dependent if less than this share of its spread is its own, as in R.
const OWN_SHARE: f64 = 1e-7;
/// Or if less than this share of its size is, which is no more than rounding.
const ROUNDING: f64 = 1e-13;

/// The independent columns of a model matrix X, as X = QU.
pub(crate) struct Basis {
    pub names: Vec<String>,
    /// The term that each column belongs to.
    pub terms: Vec<String>,
    /// Q: orthogonal columns with a mean square of 1.
    pub columns: Columns,
    /// U: upper triangular. It turns the user's coefficients into those of Q.
    pub upper: Mat<f64>,
}

impl Basis {
    /// The basis, and the names of the columns that add nothing to those before them.
    ///
    /// This is Gram–Schmidt and not a library's QR, because R's order decides what is dropped.
    pub(super) fn new(matrix: Vec<ModelColumn>) -> Result<(Self, Vec<String>), Error> {
        let (mut names, mut terms, mut dropped) = (Vec::new(), Vec::new(), Vec::new());
        let mut columns = Columns::default();
        let mut coordinates = Vec::new();
        for mut column in matrix {
            let floor = noise_floor(&column.name, &column.values)?;
            let mut along = columns.project_out(&mut column.values);
            let own = root_mean_square(&column.values);
            if own <= floor {
                dropped.push(column.name);
                continue;
            }
            along.push(own);
            coordinates.push(along);
            columns.push(column.values.into_iter().map(|x| x / own).collect());
            names.push(column.name);
            terms.push(column.term);
        }
        let entry = |row, column: usize| coordinates[column].get(row).copied().unwrap_or(0.0);
        let basis = Self {
            upper: Mat::from_fn(names.len(), names.len(), entry),
            names,
            terms,
            columns,
        };
        Ok((basis, dropped))
    }

    /// The basis of the model without a term.
    pub fn without(&self, term: &str) -> Result<Self, Error> {
        let original = |j: usize| {
            let mut values = vec![0.0; self.columns[j].len()];
            self.columns
                .add_product(self.upper.col_as_slice(j), &mut values);
            ModelColumn {
                name: self.names[j].clone(),
                term: self.terms[j].clone(),
                values,
            }
        };
        let kept = (0..self.len()).filter(|&j| self.terms[j] != term);
        Ok(Self::new(kept.map(original).collect())?.0)
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }
}

/// What may be left of a column that is a combination of others.
pub(super) fn noise_floor(name: &str, values: &[f64]) -> Result<f64, Error> {
    let mean = sum(values) / values.len() as f64;
    let centred: Vec<_> = values.iter().map(|x| x - mean).collect();
    let floor = OWN_SHARE * root_mean_square(&centred) + ROUNDING * mean.abs();
    if !floor.is_finite() {
        return Err(Error::term(name, "is too large to compute with"));
    }
    Ok(floor)
}
