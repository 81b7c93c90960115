//! Accuracy by class, and the file of it that CRTNet's reference writes.

use serde_json::{Map, Value, json};

/// How often each class was taken for each other one.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Confusion {
    rows: Vec<Vec<usize>>,
}

impl Confusion {
    /// Counts `(truth, predicted)` pairs of class indices.
    ///
    /// # Panics
    /// If an index is not below `classes`.
    pub fn new(classes: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut confusion = Self {
            rows: vec![vec![0; classes]; classes],
        };
        confusion.extend(pairs);
        confusion
    }

    /// A row of counts per true class, with a column per predicted class.
    pub fn rows(&self) -> &[Vec<usize>] {
        &self.rows
    }

    /// The number of samples counted.
    pub fn samples(&self) -> usize {
        self.rows.iter().flatten().sum()
    }

    /// The share of samples named rightly; `None` if there are none.
    pub fn accuracy(&self) -> Option<f64> {
        let correct = self.rows.iter().enumerate().map(|(class, row)| row[class]);
        share(correct.sum(), self.samples())
    }

    /// Each class's accuracy; `None` for a class that never occurs.
    pub fn class_accuracies(&self) -> Vec<Option<f64>> {
        let rows = self.rows.iter().enumerate();
        rows.map(|(class, row)| share(row[class], row.iter().sum()))
            .collect()
    }

    /// The mean accuracy of the classes that occur; `None` if none does.
    pub fn mean_class_accuracy(&self) -> Option<f64> {
        let present: Vec<f64> = self.class_accuracies().into_iter().flatten().collect();
        (!present.is_empty()).then(|| present.iter().sum::<f64>() / present.len() as f64)
    }

    /// The mean accuracy of all classes.
    pub fn total_accuracy(&self) -> f64 {
        // As in the reference, a class that never occurs counts as 0.
        let accuracies = self.class_accuracies().into_iter();
        accuracies.map(|found| found.unwrap_or(0.0)).sum::<f64>() / self.rows.len().max(1) as f64
    }

    /// The content of the reference's `*_accuracies.json`, given the name of each class, with
    /// `samples`, `accuracy` and `mean_class_accuracy` added.
    pub fn to_json(&self, names: &[String]) -> Value {
        let counts = self.scaled_rows(|_| 1.0);
        // The reference's divisor, which makes the row of an absent class zero.
        let normalized = self.scaled_rows(|sum| sum + 1e-7);
        let diagonal = |key: &dyn Fn(usize) -> String| -> Map<String, Value> {
            let rows = normalized.iter().enumerate();
            rows.map(|(class, row)| (key(class), json!(row[class])))
                .collect()
        };
        json!({
            "total_accuracy": self.total_accuracy(),
            "class_accuracies": diagonal(&|class| class.to_string()),
            "named_class_accuracies": diagonal(&|class| names[class].clone()),
            "confusionmatrix": counts,
            "normalized_confusionmatrix": normalized,
            "samples": self.samples(),
            "accuracy": self.accuracy(),
            "mean_class_accuracy": self.mean_class_accuracy(),
        })
    }

    /// Each row over `divisor` of its sum, in single precision as the reference has it.
    fn scaled_rows(&self, divisor: impl Fn(f32) -> f32) -> Vec<Vec<f32>> {
        let scaled = |row: &Vec<usize>| {
            let divisor = divisor(row.iter().sum::<usize>() as f32);
            row.iter().map(|&count| count as f32 / divisor).collect()
        };
        self.rows.iter().map(scaled).collect()
    }
}

impl Extend<(usize, usize)> for Confusion {
    fn extend<I: IntoIterator<Item = (usize, usize)>>(&mut self, pairs: I) {
        for (truth, predicted) in pairs {
            self.rows[truth][predicted] += 1;
        }
    }
}

pub(crate) fn share(part: usize, whole: usize) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_means_differ_when_a_class_is_absent() {
        let confusion = Confusion::new(3, [(0, 0), (0, 0), (0, 0), (1, 0)]);
        assert_eq!(confusion.accuracy(), Some(0.75));
        assert_eq!(confusion.mean_class_accuracy(), Some(0.5));
        assert_eq!(confusion.total_accuracy(), 1.0 / 3.0);
        assert_eq!(confusion.class_accuracies(), [Some(1.0), Some(0.0), None]);
    }
}
