//! Escaping, awkward numbers, and the pixels of overlays.

use std::process::Command;

use ctx_io::Map;
use ctx_io::image::{Rgb, RgbImage, Size};
use ctx_report::plot::{Axis, BarChart, HeatMap, Histogram, LineChart, Measured, Plot};
use ctx_report::{Figure, Page, Table, overlay};

/// Every kind of plot, with one name everywhere and these values.
fn plots(name: &str, values: &[f64]) -> Vec<Figure> {
    let names = || values.iter().map(|_| name);
    let points = values.iter().map(|&value| (value, value));
    let lines = LineChart::new(Axis::whole(name), Axis::plain(name))
        .series(name, points)
        .mark(name, 1.0);
    let bars =
        BarChart::new(Axis::plain(name), names()).series(name, values.iter().copied().map(Some));
    let map = HeatMap::new(Axis::share(name), names())
        .titles(name, name)
        .row(name, values.to_vec());
    let measured =
        || (values.iter()).map(|&value| Measured::new(value, Some([value / 2.0, value])));
    let bars = bars.measured_series(name, measured().map(Some));
    let histogram = Histogram::new(Axis::plain(name), Axis::small_share(name), 0.0, 2.0)
        .series(name, measured());
    let figures = [
        Figure::plot(&histogram, name),
        Figure::plot(&lines, name),
        Figure::plot(&bars, name),
        Figure::plot(&map, name),
    ];
    figures.into_iter().map(Result::unwrap).collect()
}

/// A page with one name in every place that takes text.
fn page_full_of(name: &str) -> Page {
    let picture = Figure::pictures(&[(&RgbImage::new(2, 2), name)], name)
        .unwrap()
        .titled(name);
    let table = Table::new([name]).row([name]);
    let mut page = Page::new(name);
    page.heading(name)
        .subheading(name)
        .paragraph(name)
        .notices([name])
        .headlines([(name, name)]);
    page.table(table.clone())
        .folded_table(name, table)
        .figures([picture])
        .figures(plots(name, &[0.5]));
    page
}

#[test]
fn text_stays_text_everywhere() {
    let html = page_full_of("\"><x-tag>").to_html();
    assert!(!html.contains("<x-tag") && html.contains("&quot;&gt;&lt;x-tag&gt;"));
    assert!(html.contains("<svg") && html.contains("src=\"data:image/jpeg;base64,/9j/"));
}

#[test]
#[ignore = "needs chromium"]
fn a_browser_finds_the_plots_and_none_of_the_markup_in_names() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("page.html");
    page_full_of("</svg><hr>").write(&path).unwrap();
    let output = Command::new("chromium")
        .args([
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            "--disable-background-networking",
        ])
        .arg(format!(
            "--user-data-dir={}",
            folder.path().join("profile").display()
        ))
        .arg("--dump-dom")
        .arg(&path)
        .output()
        .expect("install chromium");
    let document = String::from_utf8(output.stdout).unwrap();
    assert_eq!(document.matches("<svg ").count(), 4);
    assert!(document.contains("<h1>&lt;/svg&gt;&lt;hr&gt;</h1>"));
    // Some versions print `<` as it is inside an attribute's quotes.
    assert!(!document.replace("\"</svg><hr>\"", "").contains("<hr>"));
}

#[test]
fn empty_flat_huge_and_missing_values_still_plot() {
    let awkward: [&[f64]; 6] = [
        &[],
        &[0.0],
        &[3.0, 3.0 + 1e-15],
        &[f64::NAN, f64::INFINITY, 1.0],
        &[1e30, 2.0],
        &[-1.0, 1e-30],
    ];
    for values in awkward {
        let html = Page::new("").figures(plots("a", values)).to_html();
        assert!(
            html.matches("</svg>").count() == 4 && !html.contains("NaN"),
            "{values:?}"
        );
    }
}

#[test]
fn shares_are_written_as_percentages_and_gaps_as_nothing() {
    let chart = BarChart::new(Axis::share("accuracy"), ["a", "b"]);
    let svg = chart
        .clone()
        .series("model", [Some(0.37), None])
        .to_svg()
        .unwrap();
    let percentages = |svg: &str| svg.matches("%\n").count();
    assert!(svg.contains("37%"));
    assert_eq!(percentages(&svg), percentages(&chart.to_svg().unwrap()) + 1);
}

#[test]
fn only_a_zoomed_axis_leaves_out_zero() {
    let shows_zero = |axis| {
        let chart =
            LineChart::new(Axis::whole("epoch"), axis).series("a", [(1.0, 0.41), (2.0, 0.44)]);
        chart.to_svg().unwrap().contains("\n0%\n")
    };
    assert!(shows_zero(Axis::share("accuracy")) && !shows_zero(Axis::zoomed_share("accuracy")));
}

#[test]
fn a_spotlight_keeps_the_peak_and_dims_the_rest() {
    let image = RgbImage::from_pixel(40, 20, Rgb([200; 3]));
    let lit = overlay::spotlight(&image, &[0.0, 0.02, 0.0, 0.0], Size::square(2));
    assert_eq!(
        [lit[(39, 0)], lit[(0, 0)], lit[(39, 19)]].map(|pixel| pixel[0]),
        [200, 30, 30]
    );
}

#[test]
fn an_outline_surrounds_its_box_without_covering_it() {
    let grey = Rgb([90; 3]);
    let mut image = RgbImage::from_pixel(40, 20, grey);
    overlay::outline(&mut image, [0.25, 0.25, 0.5, 0.5]);
    let changed: Vec<u32> = (0..40).filter(|&x| image[(x, 10)] != grey).collect();
    assert_eq!(changed, [7, 8, 9, 30, 31, 32]);
}

#[test]
fn a_sheet_holds_fitted_images_in_rows() {
    let tile = overlay::fit(&RgbImage::new(100, 50), Size::square(20));
    assert_eq!(Size::of(&tile), Size::new(20, 10));
    let sheet = overlay::sheet(&vec![tile; 3], 2);
    assert_eq!(Size::of(&sheet), Size::new(58, 38));
    assert_eq!(
        [sheet[(6, 22)], sheet[(32, 22)]],
        [Rgb([0; 3]), Rgb([255; 3])]
    );
}

#[test]
fn an_error_bar_is_a_line_and_two_caps_and_the_axis_makes_room() {
    let svg = |interval| {
        let chart = BarChart::new(Axis::small_share("returns"), ["people"]);
        let bar = Measured::new(0.137, interval);
        chart.measured_series("all", [Some(bar)]).to_svg().unwrap()
    };
    let (plain, with_bar) = (svg(None), svg(Some([0.1, 0.41])));
    let dark_lines = |svg: &str| svg.matches("opacity=\"0.8\"").count();
    assert_eq!((dark_lines(&plain), dark_lines(&with_bar)), (0, 3));
    assert!(plain.contains("13.7%") && !plain.contains("40%") && with_bar.contains("40%"));
}

#[test]
fn a_return_and_its_partner_stand_out_from_other_fixations() {
    let mut image = RgbImage::from_pixel(1100, 200, Rgb([90; 3]));
    let stops = [(0.1, None), (0.3, None), (0.5, Some(1)), (7.0, None)];
    let stops = stops.map(|(x, returns_to)| overlay::Stop {
        x,
        y: 0.5,
        returns_to,
    });
    overlay::scanpath(&mut image, &stops);
    let below_number = |x| image[(x, 116)].0;
    assert_eq!(
        [110, 330, 550, 1099, 700].map(below_number),
        [
            [255; 3],
            [0xF0, 0xE4, 0x42],
            [0xE6, 0x5C, 0],
            [255; 3],
            [90; 3]
        ]
    );
}

#[test]
fn heat_is_lightest_at_the_peak_and_even_on_a_constant_map() {
    let image = RgbImage::from_pixel(40, 20, Rgb([128; 3]));
    let heat = |values: [f64; 2]| overlay::heat(&image, &Map::new(Size::new(2, 1), values.into()));
    let ramp = heat([-3.0, 5.0]);
    assert!(ramp[(0, 0)][1] < 80 && ramp[(39, 0)][1] > 220);
    assert!(heat([0.3; 2]).pixels().all(|pixel| *pixel == ramp[(0, 0)]));
}

#[test]
fn only_a_wide_picture_may_pass_half_the_page() {
    let picture = Figure::pictures(&[(&RgbImage::new(2, 2), "")], "").unwrap();
    let is_narrowed = |figure| {
        Page::new("")
            .figures([figure])
            .to_html()
            .contains("class=\"pictured\"")
    };
    assert!(is_narrowed(picture.clone()) && !is_narrowed(picture.wide()));
}
