//! Matching a file's categories to a model's classes, by name.

use std::collections::HashMap;

use ctx_io::ids::composed;

use crate::Problem;
use crate::coco::Category;

/// Class names that a message lists.
const NAMES_SHOWN: usize = 8;

/// Each category's position in `classes`, or why it has none.
///
/// A name that the model has several times is matched in order, if the file has it as often.
pub(super) fn match_by_name(
    categories: &[Category],
    classes: &[String],
) -> Vec<Result<usize, Problem>> {
    let in_model = positions_by_name(classes.iter());
    let in_file = positions_by_name(categories.iter().map(|category| &category.name));
    let label = |(position, category): (usize, &Category)| {
        let name = &category.name;
        let namesakes = &in_file[name];
        match in_model.get(name).map(Vec::as_slice) {
            Some(&[label]) => Ok(label),
            Some(labels) if labels.len() == namesakes.len() => {
                Ok(labels[namesakes.partition_point(|&other| other < position)])
            }
            Some(labels) => Err(category.subject().error(format!(
                "the model has {} classes named `{name}`; list it as often here, in the same order",
                labels.len()
            ))),
            None => look_alike(name, classes)
                .ok_or_else(|| category.subject().error(unknown(name, classes))),
        }
    };
    categories.iter().enumerate().map(label).collect()
}

fn positions_by_name<'a>(
    names: impl Iterator<Item = &'a String>,
) -> HashMap<&'a String, Vec<usize>> {
    let mut positions = HashMap::<_, Vec<_>>::new();
    for (position, name) in names.enumerate() {
        positions.entry(name).or_default().push(position);
    }
    positions
}

/// The one class that is `name` but for what nobody can see: stray or no-break spaces, and
/// accents that are stored apart from their letters.
fn look_alike(name: &str, classes: &[String]) -> Option<usize> {
    let name = composed(name);
    let same_words = |&label: &usize| {
        composed(&classes[label])
            .split_whitespace()
            .eq(name.split_whitespace())
    };
    let mut labels = (0..classes.len()).filter(same_words);
    labels.next().filter(|_| labels.next().is_none())
}

fn unknown(name: &str, classes: &[String]) -> String {
    let letters = |name: &str| name.to_lowercase().replace([' ', '_', '-'], "");
    let hint = match classes.iter().find(|class| letters(class) == letters(name)) {
        Some(similar) => format!("names must match exactly, and the model has `{similar}`"),
        None => {
            let shown = classes[..classes.len().min(NAMES_SHOWN)].join(", ");
            let more = if classes.len() > NAMES_SHOWN {
                ", ..."
            } else {
                ""
            };
            format!("the model's {} classes are {shown}{more}", classes.len())
        }
    };
    format!("`{name}` has annotations, but is an unknown class; {hint}")
}
