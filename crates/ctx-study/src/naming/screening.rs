//! Whose answers are not used.

use std::collections::BTreeMap;

use super::Trial;
use super::words::{is_refusal, is_short};

/// The reference drops whoever does any of several things more often than this.
const TOLERATED: usize = 5;
/// The trials that it asks for, and the conditions in which it asks for fewer.
const LEAST_TRIALS: usize = 28;
const FEWER: (usize, [&str; 3]) = (20, ["cooccurrence", "size", "no_context"]);

fn commonest<'a>(words: impl Iterator<Item = &'a str>) -> usize {
    let mut counts = BTreeMap::<_, usize>::new();
    words.for_each(|word| *counts.entry(word).or_default() += 1);
    counts.into_values().max().unwrap_or(0)
}

/// Why the reference would drop someone who gave these answers to the main trials of `list`.
pub(super) fn fault(
    list: &[Trial],
    answers: &[String],
    least_trials: Option<usize>,
) -> Option<String> {
    let main = Vec::from_iter(list.iter().filter(|trial| !trial.is_catch));
    let usual = if main.iter().all(|it| FEWER.1.contains(&&*it.condition)) {
        FEWER.0
    } else {
        LEAST_TRIALS
    };
    let needed = least_trials.unwrap_or(usual).min(main.len());
    let count = |is_so: fn(&str) -> bool| answers.iter().filter(|it| is_so(it)).count();
    let (short, refused, repeated) = (
        count(is_short),
        count(is_refusal),
        commonest(answers.iter().map(String::as_str)),
    );
    // Its lists never repeat a class. Where ours must, the right word may be repeated as often.
    let repeats = TOLERATED.max(commonest(main.iter().map(|trial| &*trial.class)));
    let faults = [
        (
            answers.len() < needed,
            format!("{} of {needed} trials", answers.len()),
        ),
        (
            short > TOLERATED,
            format!("{short} answers under 3 letters"),
        ),
        (repeated > repeats, format!("one word {repeated} times")),
        (refused > TOLERATED, format!("{refused} refusals")),
    ];
    faults
        .into_iter()
        .find(|(holds, _)| *holds)
        .map(|(_, reason)| reason)
}
