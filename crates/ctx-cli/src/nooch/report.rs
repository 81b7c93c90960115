//! Evaluations side by side, with the hard cases that were got wrong.

use std::collections::BTreeSet;

use anyhow::Result;
use ctx_data::coco::Id;
use ctx_data::nooch::{Criterion, Evaluation, Labels, Metric, Mistake, Sources, Subgroup};
use ctx_io::Limits;
use ctx_io::image::{self, Frame, RgbImage, Size};
use ctx_report::plot::{Axis, BarChart, Measured};
use ctx_report::{Figure, Page, Table, overlay};

use super::figures;
use crate::rows::Rows;

/// Mistakes of each kind that are shown, unless a flag says otherwise.
pub const PICTURES: usize = 5;
const THUMBNAIL: Size = Size::new(200, 170);
const MISTAKES_LISTED: usize = 200;

/// Where the pictures of mistakes come from.
pub struct Gallery<'a> {
    pub sources: &'a Sources,
    /// Without them, files are taken to be named as COCO's are.
    pub labels: Option<&'a Labels>,
    pub pictures: usize,
    pub limits: Limits,
}

impl Gallery<'_> {
    fn picture(&self, id: &Id) -> Option<RgbImage> {
        let recorded = self
            .labels
            .and_then(|it| Some(it.images()[it.position(id)?].file_name.clone()));
        let usual = ["jpg", "png"].map(|ending| format!("{:0>12}.{ending}", id.to_string()));
        let located = recorded
            .into_iter()
            .chain(usual)
            .find_map(|name| self.sources.locate(&name).ok())?;
        let picture = image::read(located.path, Frame::Upright, &self.limits).ok()?;
        Some(overlay::fit(&picture, THUMBNAIL))
    }
}

pub fn results(page: &mut Page, evaluations: &[Evaluation], gallery: &Gallery) -> Result<()> {
    page.notices(evaluations.iter().flat_map(|it| &it.warnings));
    page.heading("Hard against easy cases").paragraph(
        "A hard positive has the object in an unusual context; a hard negative lacks it though the \
         context suggests it. CE judges that by the objects and stuff that usually come with it, and \
         gist by the captions. A model that leans on context has a much lower AUC on hard cases than \
         on easy ones; 0.5 is chance. Brackets and bars are 95% bootstrap intervals over images.",
    );
    let mut rows = Rows::new([
        "task",
        "model",
        "criterion",
        "AUC hard",
        "AUC easy",
        "misses (hard +)",
        "false alarms (hard −)",
    ]);
    let wanted = [
        (Subgroup::Hard, Metric::Auc),
        (Subgroup::Easy, Metric::Auc),
        (Subgroup::HardPositive, Metric::Err),
        (Subgroup::HardNegative, Metric::Err),
    ];
    let mut sorted = Vec::from_iter(evaluations);
    sorted.sort_by_key(|it| &it.task);
    for &of in &sorted {
        for criterion in figures::criteria(of) {
            let cells = wanted
                .map(|(subgroup, metric)| figures::shown(of.figure(criterion, subgroup, metric)));
            rows.add(
                &of.task,
                [of.model.clone(), criterion.to_string()]
                    .into_iter()
                    .chain(cells),
            );
        }
    }
    let criteria = BTreeSet::from_iter(evaluations.iter().flat_map(figures::criteria));
    let charts = criteria.into_iter().map(|criterion| {
        Ok(Figure::plot(&bars(&sorted, criterion), "")?.titled(format!("By {criterion}.")))
    });
    page.figures(charts.collect::<Result<Vec<_>>>()?)
        .table(rows.to_table().label_columns(3));
    for evaluation in sorted {
        page.heading(format!("{}: {}", evaluation.task, evaluation.model))
            .paragraph(figures::caption(evaluation))
            .table(figures::all(evaluation).to_table())
            .notices(figures::gaps(evaluation));
        mistakes(page, evaluation, gallery)?;
    }
    Ok(())
}

fn bars(evaluations: &[&Evaluation], criterion: Criterion) -> BarChart {
    let names = evaluations
        .iter()
        .map(|it| format!("{}: {}", it.task, it.model));
    [Subgroup::Hard, Subgroup::Easy].into_iter().fold(
        BarChart::new(Axis::share("AUC"), names),
        |chart, subgroup| {
            let measured = |of: &&Evaluation| {
                let figure = of.figure(criterion, subgroup, Metric::Auc)?;
                Some(Measured::new(figure.value?, figure.interval))
            };
            chart.measured_series(subgroup.to_string(), evaluations.iter().map(measured))
        },
    )
}

fn mistakes(page: &mut Page, evaluation: &Evaluation, gallery: &Gallery) -> Result<()> {
    let criteria =
        |it: &Mistake| Vec::from_iter(it.criteria.iter().map(Criterion::to_string)).join(" and ");
    for (label, title) in [
        (true, "Missed, out of its context"),
        (false, "Imagined, from its context"),
    ] {
        let wrong = Vec::from_iter(evaluation.mistakes.iter().filter(|it| it.label == label));
        if wrong.is_empty() {
            continue;
        }
        let pictured = wrong.iter().filter_map(|it| {
            Some((
                gallery.picture(&it.id)?,
                format!("{} ({:+.1})", it.id, it.logit),
            ))
        });
        let shown = Vec::from_iter(pictured.take(gallery.pictures));
        page.subheading(format!("{title}: {}", wrong.len()));
        page.paragraph(match shown.is_empty() {
            true => {
                "None of their images could be shown; --datadir or --imagedir names the folder."
            }
            false => "The most confident first, each with its id and logit.",
        });
        for row in shown.chunks(PICTURES) {
            let names = Vec::from_iter(row.iter().map(|(_, name)| &**name)).join(", ");
            let pictures = Vec::from_iter(row.iter().map(|(picture, name)| (picture, &**name)));
            page.figures([Figure::pictures(&pictures, names)?.wide()]);
        }
        let rows = wrong
            .iter()
            .take(MISTAKES_LISTED)
            .map(|it| [it.id.to_string(), criteria(it), format!("{:+.2}", it.logit)]);
        let table = Table::new(["image", "hard by", "logit"])
            .label_columns(2)
            .rows(rows);
        page.folded_table(
            format!("{} of them as a table", wrong.len().min(MISTAKES_LISTED)),
            table,
        );
    }
    Ok(())
}
