//! The MATLAB files of published data sets.

use std::path::Path;
use std::sync::Arc;

use ctx_io::array::mat::{Struct, Value};
use ctx_io::array::{self, mat};

use super::Format;
use super::draft::Draft;
use super::placement::{Shown, tidy};
use crate::Error;
use crate::fixations::Fixation;
use crate::fixations::read::LARGEST_NUMBER;

pub(super) fn read(path: &Path, draft: &mut Draft<'_>) -> Result<Format, Error> {
    draft.refuse_detection()?;
    let variables = mat::read(path, &draft.options.read.limits)?;
    let seq = match (&draft.options.seq, variables.get("seq")) {
        (Some(file), _) => Some(array::read(file, None, &draft.options.read.limits)?.into_values()),
        (None, Some(Value::Numbers(seq))) => Some(seq.values().into_owned()),
        _ => None,
    };
    for (name, value) in variables.fields() {
        let records = structs(value);
        let has = |field| {
            records
                .first()
                .is_some_and(|record| record.get(field).is_some())
        };
        let mut file = File {
            draft,
            lost: 0,
            empty: 0,
            trials: 0,
        };
        let (format, outcome) = if has("Fix_posx") {
            (Format::FixData, file.fix_data(&records, seq.as_deref()))
        } else if has("img") && has("subjects") {
            (Format::Osie, file.each(&records, File::osie_image))
        } else if has("subj") && has("image_name") {
            (
                Format::Interiors,
                file.each(&records, File::interiors_trial),
            )
        } else {
            continue;
        };
        file.finish();
        return outcome
            .map(|()| format)
            .map_err(|fault| draft.error(format!("`{name}`: {fault}")));
    }
    let names: Vec<_> = variables.fields().map(|(name, _)| name).collect();
    Err(draft.error(format!(
        "none of its variables ({}) is `FixData`, OSIE's `fixations` or an Interiors struct array; \
         save the fixations as a table, with MATLAB's writetable",
        names.join(", ")
    )))
}

/// The structs of a struct array, or of a cell array of them.
fn structs(value: &Value) -> Vec<&Struct> {
    match value {
        Value::Structs(structs) => structs.iter().collect(),
        Value::Cells(cells) => cells.iter().flat_map(structs).collect(),
        _ => Vec::new(),
    }
}

fn field<'a>(record: &'a Struct, name: &str) -> Result<&'a Value, String> {
    record
        .get(name)
        .ok_or_else(|| format!("the field `{name}` is missing"))
}

fn numbers(value: Option<&Value>, name: &str) -> Result<Vec<f64>, String> {
    match value {
        None => Ok(Vec::new()),
        Some(Value::Numbers(array)) => Ok(array.values().into_owned()),
        Some(other) => Err(format!("`{name}` holds {}, not numbers", other.describe())),
    }
}

fn text(record: &Struct, name: &str) -> Result<String, String> {
    match field(record, name)? {
        Value::Text(text) => Ok(text.trim().to_owned()),
        Value::Numbers(array) if array.values().len() == 1 => Ok(array.values()[0].to_string()),
        other => Err(format!("`{name}` holds {}, not a name", other.describe())),
    }
}

/// The vectors of one trial. Those of times may be empty.
#[derive(Default)]
struct Vectors {
    x: Vec<f64>,
    y: Vec<f64>,
    start: Vec<f64>,
    end: Vec<f64>,
    duration: Vec<f64>,
}

impl Vectors {
    fn of(record: &Struct, [x, y, duration]: [&str; 3]) -> Result<Self, String> {
        Ok(Self {
            x: numbers(Some(field(record, x)?), x)?,
            y: numbers(Some(field(record, y)?), y)?,
            duration: numbers(record.get(duration), duration)?,
            ..Self::default()
        })
    }
}

struct File<'a, 'b> {
    draft: &'a mut Draft<'b>,
    /// Fixations without a position.
    lost: usize,
    empty: usize,
    trials: usize,
}

impl File<'_, '_> {
    fn each(
        &mut self,
        records: &[&Struct],
        read: fn(&mut Self, &Struct) -> Result<(), String>,
    ) -> Result<(), String> {
        let mut numbered = (1..).zip(records);
        numbered.try_for_each(|(number, record)| {
            read(self, record).map_err(|fault| format!("element {number}: {fault}"))
        })
    }

    fn fix_data(&mut self, records: &[&Struct], seq: Option<&[f64]>) -> Result<(), String> {
        let names = ["Fix_posx", "Fix_posy", "Fix_starttime", "Fix_time"];
        // The reference has one struct of cells; `struct('Fix_posx', cells)` makes an array of structs.
        let trials_of = |name| -> Vec<&Value> {
            let values = records.iter().filter_map(|record| record.get(name));
            let trials = values.flat_map(|value| match value {
                Value::Cells(cells) => &cells[..],
                other => std::slice::from_ref(other),
            });
            trials.collect()
        };
        let fields = names.map(trials_of);
        let count = fields[0].len();
        match seq {
            Some(seq) if seq.len() != count => return Err(format!("it has {count} trials, but `seq` has {} numbers", seq.len())),
            Some(seq) if !seq.iter().all(|number| number.is_finite()) => return Err("`seq` has a missing value".into()),
            Some(_) => {}
            None => self.draft.warn("there is no `seq`, so the trial stands in for `imageid`; pass the file that holds it with --seq"),
        }
        let subject = self.draft.unnamed_subject();
        for index in 0..count {
            let trial = (index + 1).to_string();
            let in_trial = |fault| format!("trial {trial}: {fault}");
            let vector = |which: usize| {
                numbers(fields[which].get(index).copied(), names[which]).map_err(in_trial)
            };
            let vectors = Vectors {
                x: vector(0)?,
                y: vector(1)?,
                start: vector(2)?,
                end: vector(3)?,
                duration: Vec::new(),
            };
            let imageid = seq.map_or_else(|| trial.clone(), |seq| seq[index].to_string());
            let mut model = Fixation::new(subject.clone(), imageid, 0, 0.0, 0.0);
            model.trial = Some(trial.as_str().into());
            self.add(&model, &vectors).map_err(in_trial)?;
        }
        Ok(())
    }

    fn osie_image(&mut self, image: &Struct) -> Result<(), String> {
        let imageid = self.draft.image_of_file(&text(image, "img")?);
        for (number, observer) in (1..).zip(structs(field(image, "subjects")?)) {
            let model = Fixation::new(format!("s{number:02}"), imageid.clone(), 0, 0.0, 0.0);
            let vectors = Vectors::of(observer, ["fix_x", "fix_y", "fix_duration"]);
            vectors
                .and_then(|vectors| self.add(&model, &vectors))
                .map_err(|fault| format!("subject {number}: {fault}"))?;
        }
        Ok(())
    }

    fn interiors_trial(&mut self, trial: &Struct) -> Result<(), String> {
        // The fields beside `old` are filtered, and in failed trials are still screen coordinates.
        let unfiltered = trial
            .get("old")
            .and_then(|old| structs(old).first().copied())
            .unwrap_or(trial);
        let mut vectors = Vectors::of(unfiltered, ["x", "y", "dur"])?;
        let [screen, image] =
            ["screen_size", "image_size"].map(|name| numbers(trial.get(name), name));
        if let (&[screen_height, screen_width], &[height, width]) = (&screen?[..], &image?[..]) {
            let excess = ((screen_width - width) - (screen_height - height)) / 2.0;
            if self.draft.options.unswap_margins {
                vectors.x.iter_mut().for_each(|x| *x = tidy(*x - excess, 6));
                vectors.y.iter_mut().for_each(|y| *y = tidy(*y + excess, 6));
            } else if excess != 0.0 {
                self.draft.warn_once(
                    "the published Interiors files swap the left and top margins of a screen \
                     larger than the image; --unswap-margins corrects that",
                );
            }
        }
        let imageid = self.draft.image_of_file(&text(trial, "image_name")?);
        let mut model = Fixation::new(text(trial, "subj")?, imageid, 0, 0.0, 0.0);
        let optional = |name| text(trial, name).ok().map(Arc::from);
        model.trial = optional("trial_order");
        self.draft.table.other_columns = vec!["max_saccades".into(), "found".into()];
        model.other = ["nsaccades_allowed", "target_found"]
            .map(|name| optional(name).unwrap_or_default())
            .into();
        self.add(&model, &vectors)
    }

    /// Adds a trial's fixations, which take from `model` all that `vectors` does not give.
    fn add(&mut self, model: &Fixation, vectors: &Vectors) -> Result<(), String> {
        let Vectors {
            x,
            y,
            start,
            end,
            duration,
        } = vectors;
        let times = [start, end, duration]
            .into_iter()
            .filter(|times| !times.is_empty());
        if let Some(odd) = times.chain([y]).find(|vector| vector.len() != x.len()) {
            return Err(format!(
                "there are {} values of x, but {} of y or of a time",
                x.len(),
                odd.len()
            ));
        }
        self.trials += 1;
        self.empty += usize::from(x.is_empty());
        for index in 0..x.len() {
            let at = |vector: &[f64]| {
                vector
                    .get(index)
                    .copied()
                    .filter(|value| value.abs() <= LARGEST_NUMBER)
            };
            let (Some(x), Some(y)) = (at(x), at(y)) else {
                self.lost += 1;
                continue;
            };
            let (start, end) = (at(start), at(end));
            let duration = at(duration).or(start.zip(end).map(|(start, end)| end - start));
            if duration.is_some_and(|duration| duration < 0.0) {
                return Err(format!(
                    "the duration of fixation {} is negative",
                    index + 1
                ));
            }
            let fixation = Fixation {
                fixid: index as i64,
                x,
                y,
                start,
                end,
                duration,
                ..model.clone()
            };
            self.draft.push(fixation, Shown::UNKNOWN, None);
        }
        Ok(())
    }

    fn finish(self) {
        if self.lost > 0 {
            self.draft.warn(format_args!(
                "fixations removed because x or y is not a number: {}",
                self.lost
            ));
        }
        self.draft.count_empty_trials(self.empty, self.trials);
    }
}
