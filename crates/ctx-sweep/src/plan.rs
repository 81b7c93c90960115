//! A design's cells, spelt out.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use ctx_io::Limits;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use twox_hash::XxHash3_128;

use crate::design::{self, Choice, Design, Named, Resources, Variant};
use crate::words::{filled, key, of_flags, text};

pub(crate) const FORMAT_VERSION: u32 = 1;
const MOST_CELLS: usize = 100_000;
/// Each of the cells that are averaged lists all the others.
const MOST_AVERAGED: usize = 1000;
/// The most characters of a cell's values that its folder's name shows.
const LONGEST_NAME: usize = 60;

/// How a command takes a flag.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlagKind {
    /// Alone.
    Switch,
    /// With a value.
    Valued,
}

/// Tells how a command, given as its words, takes a flag such as `outdir`; `None` if it does not.
pub type Flags<'a> = &'a dyn Fn(&[String], &str) -> Option<FlagKind>;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub format_version: u32,
    /// What the commands' paths are relative to.
    pub workdir: PathBuf,
    pub variables: Named,
    pub stages: Vec<Stage>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Stage {
    pub name: String,
    pub command: Vec<String>,
    pub args: Vec<String>,
    /// The place of the stage whose cells these follow.
    pub after: Option<usize>,
    pub choose: Option<Choice>,
    pub slurm: Resources,
    pub cells: Vec<Cell>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Cell {
    /// The name of its folder, which changes with anything that shapes its command.
    pub id: String,
    /// Its place in the grids of this stage and those before.
    pub parameters: Named,
    pub flags: Named,
    pub candidates: Vec<Candidate>,
}

/// A cell of the stage before that this one may follow.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Candidate {
    pub cell: usize,
    /// The cells whose figures are averaged to judge it.
    pub judged_by: Vec<usize>,
}

pub(crate) fn hash(content: &str) -> String {
    format!(
        "{:010x}",
        XxHash3_128::oneshot(content.as_bytes()) as u64 >> 24
    )
}

impl Plan {
    pub fn new(design: &Design, workdir: &Path, flags: Flags<'_>) -> Result<Self, String> {
        let mut plan = Self {
            format_version: FORMAT_VERSION,
            workdir: workdir.to_owned(),
            variables: keyed(&design.variables),
            stages: Vec::new(),
        };
        for stage in &design.stages {
            let planned = plan.stage(stage, design, flags);
            plan.stages
                .push(planned.map_err(|reason| format!("stage `{}`: {reason}", stage.name))?);
        }
        if plan.stages.is_empty() {
            return Err("it has no [[stage]]".into());
        }
        Ok(plan)
    }

    fn stage(
        &self,
        given: &design::Stage,
        design: &Design,
        flags: Flags<'_>,
    ) -> Result<Stage, String> {
        let is_plain = !given.name.is_empty()
            && given
                .name
                .chars()
                .all(|c| c.is_alphanumeric() || "_-".contains(c));
        if !is_plain || self.stages.iter().any(|it| it.name == given.name) {
            return Err("each stage needs a name of its own, of letters, digits, - and _".into());
        }
        let after = match given.after.as_deref() {
            None => self.stages.len().checked_sub(1),
            Some("") => None,
            Some(name) => {
                let found = self.stages.iter().position(|it| it.name == name);
                Some(found.ok_or(format!("no earlier stage is called `{name}`"))?)
            }
        };
        let words = given
            .command
            .split_whitespace()
            .skip_while(|word| *word == "ctx");
        let mut stage = Stage {
            name: given.name.clone(),
            command: words.map(str::to_owned).collect(),
            args: given.args.clone(),
            after,
            choose: given.choose.clone(),
            slurm: given.slurm.clone().or(design.slurm.clone()),
            cells: Vec::new(),
        };
        let before = after.map(|at| &self.stages[at]);
        let starts = match (before, &stage.choose) {
            (None, None) => vec![Cell::default()],
            (None, Some(_)) => return Err("there is no stage before it to choose from".into()),
            (Some(before), choice) => followers(before, choice.as_ref())?,
        };
        let (points, mut ids) = (points(given)?, HashSet::new());
        if starts.len().saturating_mul(points.len()) > MOST_CELLS {
            return Err(too_many());
        }
        for (start, point) in starts
            .iter()
            .flat_map(|start| points.iter().map(move |it| (start, it)))
        {
            let mut cell = start.clone();
            cell.parameters.extend(point.parameters.clone());
            cell.flags = point.flags.clone();
            // TOML has no null: this is `nan` or `inf`.
            if let Some((name, _)) = cell.flags.iter().find(|(_, value)| value.is_null()) {
                return Err(format!("`{name}` must be a finite number"));
            }
            let kind = |name: &str| flags(&stage.command, &name.replace('_', "-"));
            cell.flags.retain(|name, value| {
                *value != json!(false) || kind(name) != Some(FlagKind::Switch)
            });
            cell.id = self.id(&stage, &cell, before, &design.limits);
            for (name, value) in [("outdir", json!("{out}")), ("resume", json!(true))] {
                if kind(name).is_some() {
                    cell.flags.entry(name).or_insert(value);
                }
            }
            if !ids.insert(cell.id.clone()) {
                return Err(format!("the cell {} occurs twice", json!(cell.parameters)));
            }
            stage.cells.push(cell);
        }
        Ok(stage)
    }

    fn id(&self, stage: &Stage, cell: &Cell, before: Option<&Stage>, limits: &Limits) -> String {
        let mut flags = of_flags(&cell.flags, &self.variables);
        flags.sort();
        let args = Vec::from_iter(stage.args.iter().map(|word| filled(word, &self.variables)));
        // An edited settings file is another experiment.
        let config = cell
            .flags
            .get("config")
            .map(|path| self.workdir.join(filled(&text(path), &self.variables)));
        let config = config.and_then(|path| ctx_io::text::read(path, limits).ok());
        let parents = Vec::from_iter(before.into_iter().flat_map(|before| {
            cell.candidates
                .iter()
                .map(|candidate| &before.cells[candidate.cell].id)
        }));
        let mut parameters = cell.parameters.clone();
        parameters.sort_keys();
        let all = json!([stage.command, args, flags, config, parameters, parents]);
        let values = cell.parameters.values().map(|value| text(value) + "_");
        let safe = |c: char| {
            if c.is_ascii_alphanumeric() || c == '.' {
                c
            } else {
                '_'
            }
        };
        let name = String::from_iter(
            String::from_iter(values)
                .chars()
                .map(safe)
                .take(LONGEST_NAME),
        );
        format!("{}{}", name.trim_start_matches('.'), hash(&all.to_string()))
    }
}

fn too_many() -> String {
    format!("it has more than {MOST_CELLS} cells")
}

fn keyed(named: &Named) -> Named {
    named
        .iter()
        .map(|(name, value)| (key(name), value.clone()))
        .collect()
}

/// Each combination of a stage's own values. The last of a grid's lists runs fastest.
fn points(stage: &design::Stage) -> Result<Vec<Cell>, String> {
    let (only, mut all) = ([Variant::default()], Vec::new());
    for variant in if stage.variants.is_empty() {
        &only[..]
    } else {
        &stage.variants
    } {
        let mut first = Cell {
            flags: keyed(&stage.flags),
            ..Cell::default()
        };
        first.flags.extend(keyed(&variant.flags));
        first
            .parameters
            .extend((!stage.variants.is_empty()).then(|| ("variant".into(), json!(variant.name))));
        let (mut grid, mut points) = (keyed(&stage.grid), vec![first]);
        grid.extend(keyed(&variant.grid));
        for (name, values) in &grid {
            let values = values.as_array().filter(|values| !values.is_empty());
            let values = values.ok_or(format!(
                "the grid's `{name}` must be a list of at least one value"
            ))?;
            if all.len() + points.len().saturating_mul(values.len()) > MOST_CELLS {
                return Err(too_many());
            }
            let with = |(point, value): (&Cell, &Value)| {
                let mut point = point.clone();
                point.parameters.insert(name.clone(), value.clone());
                point.flags.insert(name.clone(), value.clone());
                point
            };
            points = points
                .iter()
                .flat_map(|point| values.iter().map(move |it| (point, it)))
                .map(with)
                .collect();
        }
        all.extend(points);
    }
    Ok(all)
}

/// A cell for each of `before`'s, or with a choice one for each set of rivals.
fn followers(before: &Stage, choice: Option<&Choice>) -> Result<Vec<Cell>, String> {
    if choice.is_some_and(|choice| choice.figure().is_none()) {
        return Err("`choose` needs either `highest` or `lowest`".into());
    }
    let names = |of: fn(&Choice) -> &Vec<String>| {
        Vec::from_iter(choice.into_iter().flat_map(of).map(|it| key(it)))
    };
    let (among, average) = (names(|it| &it.among), names(|it| &it.average));
    let is_varied = |name: &&String| {
        before
            .cells
            .iter()
            .any(|cell| cell.parameters.contains_key(*name))
    };
    if let Some(name) = among.iter().chain(&average).find(|name| !is_varied(name)) {
        return Err(format!(
            "`choose` names `{name}`, which is in no grid of `{}`",
            before.name
        ));
    }
    let without = |cell: &Cell, names: &[String]| {
        let mut rest = cell.parameters.clone();
        rest.retain(|name, _| !names.contains(name));
        rest
    };
    let mut repeats = HashMap::<_, Vec<usize>>::new();
    for (at, cell) in before.cells.iter().enumerate() {
        repeats.entry(without(cell, &average)).or_default().push(at);
    }
    if repeats.values().any(|cells| cells.len() > MOST_AVERAGED) {
        return Err(format!(
            "`choose` averages over more than {MOST_AVERAGED} cells"
        ));
    }
    let (mut followers, mut places) = (Vec::new(), HashMap::new());
    for (at, cell) in before.cells.iter().enumerate() {
        let place = *places
            .entry(without(cell, &among))
            .or_insert_with_key(|parameters| {
                followers.push(Cell {
                    parameters: parameters.clone(),
                    ..Cell::default()
                });
                followers.len() - 1
            });
        let judged_by = repeats[&without(cell, &average)].clone();
        followers[place].candidates.push(Candidate {
            cell: at,
            judged_by,
        });
    }
    Ok(followers)
}
