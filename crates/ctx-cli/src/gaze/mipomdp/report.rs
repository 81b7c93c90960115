//! How a search is shown: a table of policies, their curves, and some scanpaths.

use ctx_gaze::mipomdp::{Policy, Speed, Step};
use ctx_io::image::{RgbImage, Size};
use ctx_report::overlay::{self, Stop};
use ctx_report::plot::{Axis, LineChart};
use ctx_report::{Error, Figure, Page};

use crate::rows::{Rows, decimal, percent};

const FIXATIONS_DRAWN: usize = 8;

/// The numbers of fixations that get a column, besides the limit itself.
const MILESTONES: [usize; 5] = [1, 2, 5, 10, 20];

/// A row for each policy, if the images had targets.
fn rows(speeds: &[(Policy, Speed)]) -> Option<Rows> {
    let limit = speeds.first()?.1.cumulative.len();
    let below = MILESTONES.into_iter().filter(|&count| count < limit);
    let counts = below.chain([limit]);
    let names = ["policy", "fixations"].map(String::from).into_iter();
    let mut rows = Rows::new(names.chain(counts.clone().map(|count| format!("by {count}"))));
    for (policy, speed) in speeds {
        let shares = (counts.clone()).map(|count| percent(Some(speed.cumulative[count - 1])));
        let mean = decimal(speed.mean_fixations, 1);
        rows.add(policy.to_string(), [mean].into_iter().chain(shares));
    }
    Some(rows)
}

const KEY: &str = "`fixations` is the mean over the searches that found a target, and `by N` the \
                   share of all searches that had found one after N fixations.";

pub fn text(speeds: &[(Policy, Speed)]) -> String {
    rows(speeds).map_or_else(String::new, |rows| format!("{}\n{KEY}\n", rows.to_text()))
}

/// The start of each policy's search, and a frame at its last answer.
pub fn example<'a>(
    id: &str,
    picture: &RgbImage,
    searches: impl Iterator<Item = (&'a Policy, &'a Vec<Step>)>,
) -> Result<Figure, Error> {
    let share = |at: ctx_gaze::Point| {
        let at = at.rescaled(Size::of(picture), Size::square(1));
        (at.x as f32, at.y as f32)
    };
    let (mut drawn, mut names) = (Vec::new(), Vec::new());
    for (policy, steps) in searches {
        let mut small = overlay::fit(picture, Size::square(400));
        let stops = steps
            .iter()
            .take(FIXATIONS_DRAWN)
            .map(|step| share(step.fixation));
        let stops = Vec::from_iter(stops.map(|(x, y)| Stop {
            x,
            y,
            returns_to: None,
        }));
        overlay::scanpath(&mut small, &stops);
        if let Some((x, y)) = steps.last().map(|step| share(step.answer)) {
            overlay::outline(&mut small, [x - 0.04, y - 0.04, 0.08, 0.08]);
        }
        drawn.push(small);
        names.push(policy.to_string());
    }
    let pictures = Vec::from_iter(drawn.iter().zip(names.iter().map(String::as_str)));
    Ok(Figure::pictures(&pictures, names.join(", "))?
        .titled(id)
        .wide())
}

pub fn page(
    speeds: &[(Policy, Speed)],
    examples: Vec<Figure>,
    skipped: usize,
) -> Result<Page, Error> {
    let mut page = Page::new("Search with a foveated detector");
    if skipped > 0 {
        page.notices([format!("{skipped} missing or damaged images were left out")]);
    }
    if let Some(rows) = rows(speeds) {
        let mut curves = LineChart::new(Axis::whole("fixations"), Axis::share("found"));
        for (policy, speed) in speeds {
            let counts = (1..).map(f64::from);
            curves = curves.series(
                policy.to_string(),
                counts.zip(speed.cumulative.iter().copied()),
            );
        }
        let caption =
            "A search has found a target once the cell that it thinks likeliest lies on one.";
        page.heading("Fixations to find a target")
            .table(rows.to_table())
            .paragraph(KEY)
            .figures([Figure::plot(&curves, caption)?]);
    }
    if examples.is_empty() {
        return Ok(page);
    }
    page.heading("Examples").paragraph(format!(
        "The first {FIXATIONS_DRAWN} fixations of each policy. The yellow frame is its answer at the end."
    ));
    for example in examples {
        page.figures([example]);
    }
    Ok(page)
}
