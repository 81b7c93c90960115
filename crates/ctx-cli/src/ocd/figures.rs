//! Accuracy by condition and size, of a model, of people or of both: as text, JSON, a table and a page.

use std::path::Path;

use anyhow::Result;
use ctx_data::ocd::{Cell, Likeness, Scores};
use ctx_io::table::{free_text, write_csv};
use ctx_report::plot::{Axis, BarChart, Measured};
use ctx_report::{Figure, Page};
use serde_json::{Value, json};

use crate::rows::{NONE, Rows, as_text, decimal, percent, with_interval};

const BRACKETS: &str = "Brackets are 95% bootstrap intervals, over participants or source photographs \
                        where the trials name them. ± is the standard error of independent trials.";

pub struct Comparison<'a> {
    pub model: Option<&'a Scores>,
    pub people: Option<&'a Scores>,
}

fn share(value: f64, interval: Option<[f64; 2]>) -> String {
    with_interval(value, interval, |it| percent(Some(it)))
}

fn with_error(value: f64, error: Option<f64>) -> String {
    percent(Some(value)) + &error.map_or(String::new(), |error| format!(" ± {:.1}", 100.0 * error))
}

impl Comparison<'_> {
    fn sides(&self) -> impl Iterator<Item = (&'static str, &Scores)> {
        [("model", self.model), ("people", self.people)]
            .into_iter()
            .filter_map(|(name, scores)| Some((name, scores?)))
    }

    fn likeness(&self) -> Option<Likeness> {
        Some(self.model?.likeness(self.people?))
    }

    fn likeness_in_words(&self) -> Option<String> {
        self.likeness().map(|Likeness { r, cells, .. }| match r {
            Some(r) => format!("The model's correlation with people over {cells} cells: r = {r:.3}."),
            None => format!("The correlation with people is undefined: it needs three shared cells that vary, and there are {cells}."),
        })
    }

    /// Each cell that either side has, once.
    fn cells(&self) -> Vec<&Cell> {
        let mut cells = Vec::<&Cell>::new();
        for cell in self.sides().flat_map(|(_, scores)| &scores.cells) {
            if !cells
                .iter()
                .any(|it| (&it.condition, it.size_bin) == (&cell.condition, cell.size_bin))
            {
                cells.push(cell);
            }
        }
        cells
    }

    fn by_condition(name: &str, scores: &Scores) -> Rows {
        let has_change = scores.conditions.iter().any(|it| it.change.is_some());
        let header = [name, "trials", "accuracy", "mean of classes"];
        let mut rows = Rows::new(
            header
                .into_iter()
                .chain(has_change.then_some("points from normal")),
        );
        for it in &scores.conditions {
            let classes = it
                .class_mean
                .map_or(NONE.into(), |mean| with_error(mean, it.class_sem));
            let change = it
                .change
                .map(|it| with_interval(it.value, it.interval, |it| format!("{:+.1}", 100.0 * it)));
            let change = has_change.then(|| change.unwrap_or(NONE.into()));
            rows.add(
                &it.condition,
                [it.n.to_string(), share(it.accuracy, it.interval), classes]
                    .into_iter()
                    .chain(change),
            );
        }
        rows
    }

    fn by_cell(&self) -> Rows {
        let mut rows = Rows::new(
            ["by size"]
                .into_iter()
                .chain(self.sides().flat_map(|(name, _)| ["trials", name])),
        );
        for Cell {
            condition,
            size_bin,
            size,
            ..
        } in self.cells()
        {
            let cells =
                self.sides()
                    .flat_map(|(_, scores)| match scores.cell(condition, *size_bin) {
                        Some(it) => [
                            decimal((it.n > 0).then_some(it.n as f64), 0),
                            with_error(it.accuracy, it.sem),
                        ],
                        None => [NONE.into(), NONE.into()],
                    });
            rows.add(format!("{condition}, {size}"), cells);
        }
        rows
    }

    fn tables(&self) -> impl Iterator<Item = Rows> {
        self.sides()
            .map(|(name, scores)| Self::by_condition(name, scores))
            .chain([self.by_cell()])
            .filter(Rows::has_data)
    }

    pub fn to_text(&self) -> String {
        let likeness = self
            .likeness_in_words()
            .map_or(String::new(), |words| words + "\n");
        format!(
            "{}\n\n{likeness}{BRACKETS}",
            as_text(self.tables()).trim_start_matches('\n')
        )
    }

    /// The first side's `conditions` and `cells`; with both, also `humans` and `r`.
    pub fn to_json(&self) -> Value {
        let mut data = json!(self.model.or(self.people));
        if let Some(Likeness { r, cells, .. }) = self.likeness() {
            (data["humans"], data["r"], data["shared_cells"]) =
                (json!(self.people), json!(r), json!(cells));
        }
        data
    }

    pub fn write_cells(&self, path: &Path) -> Result<(), ctx_io::Error> {
        let number = |value: Option<f64>| value.map_or(String::new(), |it| it.to_string());
        let rows = self
            .sides()
            .flat_map(|(name, scores)| scores.cells.iter().map(move |cell| (name, cell)))
            .map(|(name, it)| {
                let [low, high] = [0, 1].map(|end| it.interval.map(|interval| interval[end]));
                let labels = [
                    name.to_owned(),
                    free_text(&it.condition).into(),
                    it.size_bin.to_string(),
                    it.size.clone(),
                    it.n.to_string(),
                ];
                labels
                    .into_iter()
                    .chain([Some(it.accuracy), it.sem, low, high].map(number))
            });
        write_csv(
            path,
            "observer,condition,size_bin,size,n,accuracy,sem,low,high".split(','),
            rows,
        )
    }

    pub fn add_to(&self, page: &mut Page) -> Result<()> {
        let mut names = Vec::<&str>::new();
        for it in self.sides().flat_map(|(_, scores)| &scores.conditions) {
            names.extend(Some(&*it.condition).filter(|name| !names.contains(name)));
        }
        let cells = self.cells();
        let mut by_condition = BarChart::new(Axis::share("accuracy"), names.iter().copied());
        let mut by_cell = BarChart::new(
            Axis::share("accuracy"),
            cells
                .iter()
                .map(|it| format!("{}, {}", it.condition, it.size))
                // In words, the longest would not fit beside its bar.
                .map(|label| label.replace(", up to ", " ≤").replace(", over ", " >")),
        );
        for (side, scores) in self.sides() {
            let of_condition = |name: &&str| {
                scores
                    .conditions
                    .iter()
                    .find(|it| it.condition == *name)
                    .map(|it| Measured::new(it.accuracy, it.interval))
            };
            by_condition = by_condition.measured_series(side, names.iter().map(of_condition));
            let of_cell = |cell: &&Cell| {
                scores
                    .cell(&cell.condition, cell.size_bin)
                    .map(|it| Measured::new(it.accuracy, it.interval))
            };
            by_cell = by_cell.measured_series(side, cells.iter().map(of_cell));
        }
        let mut figures =
            vec![Figure::plot(&by_condition, "Bars are 95% intervals.")?.titled("By condition.")];
        if !cells.is_empty() {
            figures.push(
                Figure::plot(
                    &by_cell,
                    "Size is the side of a square as large as the box.",
                )?
                .titled("By condition and size."),
            );
        }
        page.heading("Accuracy")
            .paragraph(self.likeness_in_words().unwrap_or_default())
            .figures(figures);
        self.tables()
            .for_each(|rows| _ = page.table(rows.to_table()));
        page.paragraph(BRACKETS);
        Ok(())
    }
}
