//! How a search is shown: a table of policies, their curves, and some scanpaths.

use ctx_gaze::mipomdp::{Policy, Speed, Step};
use ctx_io::image::{RgbImage, Size};
use ctx_report::overlay::{self, Stop};
use ctx_report::plot::{Axis, LineChart};
use ctx_report::{Error, Figure, Page, Table};

pub const EXAMPLES: usize = 6;
const FIXATIONS_DRAWN: usize = 8;

/// The numbers of fixations that get a column, besides the limit itself.
const MILESTONES: [usize; 5] = [1, 2, 5, 10, 20];

/// The header, then a row for each policy.
fn rows(speeds: &[(Policy, Speed)]) -> Vec<Vec<String>> {
    let Some(limit) = speeds.first().map(|(_, speed)| speed.cumulative.len()) else {
        return Vec::new();
    };
    let counts = MILESTONES
        .into_iter()
        .filter(|&count| count < limit)
        .chain([limit]);
    let header = ["policy".to_owned(), "fixations".to_owned()].into_iter();
    let header = header.chain(counts.clone().map(|count| format!("by {count}")));
    let row = |(policy, speed): &(Policy, Speed)| {
        let mean = (speed.mean_fixations).map_or("-".into(), |mean| format!("{mean:.1}"));
        let shares =
            (counts.clone()).map(|count| format!("{:.1}%", 100.0 * speed.cumulative[count - 1]));
        [policy.to_string(), mean]
            .into_iter()
            .chain(shares)
            .collect()
    };
    [header.collect()]
        .into_iter()
        .chain(speeds.iter().map(row))
        .collect()
}

const KEY: &str =
    "fixations: the mean of the searches that found a target; by N: the share of all that had";

pub fn text(speeds: &[(Policy, Speed)]) -> String {
    let line = |row: Vec<String>| {
        let cells = row[1..].iter().map(|cell| format!("{cell:>10}"));
        format!("{:<10}{}\n", row[0], String::from_iter(cells))
    };
    let key = speeds.first().map(|_| format!("{KEY}\n"));
    rows(speeds).into_iter().map(line).chain(key).collect()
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
    Ok(Figure::pictures(&pictures, names.join(", "))?.titled(id))
}

pub fn page(speeds: &[(Policy, Speed)], examples: Vec<Figure>) -> Result<Page, Error> {
    let mut page = Page::new("Search with a foveated detector");
    if let Some((header, body)) = rows(speeds).split_first() {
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
            .table(Table::new(header).rows(body))
            .paragraph(KEY)
            .figures([Figure::plot(&curves, caption)?]);
    }
    page.heading("Examples").paragraph(format!(
        "The first {FIXATIONS_DRAWN} fixations of each policy. The yellow frame is its answer at the end."
    ));
    for example in examples {
        page.figures([example]);
    }
    Ok(page)
}
