//! A similarity study's results.

use std::path::Path;

use anyhow::Result;
use ctx_data::stats::Bootstrap;
use ctx_report::plot::{Axis, BarChart, Measured};
use ctx_report::{Figure, Page};
use ctx_study::Participant;
use ctx_study::similarity::{self, Design, Kind};
use serde_json::json;

use super::{Results, TRIALS};
use crate::rows::{Rows, percent, t_test, with_interval};

pub fn score(
    design: &Design,
    participants: &[Participant],
    (outdir, page): (&Path, &mut Page),
    bootstrap: Bootstrap,
) -> Result<Results> {
    let scored = similarity::score(design, participants, bootstrap);
    scored.write_trials(&outdir.join(TRIALS))?;

    let mut table = Rows::new([
        "beside a non-return patch",
        "participants",
        "chosen",
        "against one half",
    ]);
    for share in &scored.shares {
        let chosen = with_interval(share.summary.mean, share.summary.interval, |it| {
            percent(Some(it))
        });
        table.add(
            share.kind.name(),
            [share.summary.n.to_string(), chosen, t_test(share.test)],
        );
    }
    if table.has_data() {
        let bars = scored
            .shares
            .iter()
            .map(|it| Some(Measured::new(it.summary.mean, it.summary.interval)));
        let chart = BarChart::new(
            Axis::share("chosen as more like the target"),
            scored.shares.iter().map(|it| it.kind.name()),
        );
        let caption = "The mean of the participants' shares, with its 95% bootstrap interval. Chance is 50%. \
                       Attentive people choose the target itself, and an object of its category.";
        page.heading("Choices")
            .figures([Figure::plot(
                &chart.measured_series("people", bars),
                caption,
            )?])
            .table(table.to_table());
    }

    let mut rows = Rows::new(
        ["subject", "list", "trials", "kept"]
            .into_iter()
            .chain(Kind::ALL.map(Kind::name)),
    );
    for who in participants {
        let shares = scored
            .complete
            .iter()
            .find(|(other, _)| other.number == who.number)
            .map(|(_, shares)| *shares);
        let counts =
            [who.list + 1, who.responses.len(), shares.is_some().into()].map(|it| it.to_string());
        let shares = shares
            .unwrap_or_default()
            .map(|share| share.map_or(String::new(), |it| format!("{it:.6}")));
        rows.add(who.name(), counts.into_iter().chain(shares));
    }
    Ok(Results {
        participants: rows,
        kept: scored.complete.len(),
        data: json!({ "shares": scored.shares }),
        text: table.to_text(),
    })
}
