//! `ctx fcl show`.

mod views;

use std::path::{MAIN_SEPARATOR, PathBuf};
use std::str::FromStr;

use clap::Args;
use ctx_gaze::Point;
use ctx_gaze::saccades::{SourceKind, Viewed};
use ctx_io::ids;
use ctx_io::image::{self, ExifPolicy, RgbImage, Size};
use ctx_models::foveated::{ContinuousConfig, KernelType, PaddingMode, Preview, SigmaFunction};
use ctx_report::overlay;
use serde_json::json;

use super::layer_flags::{LayerFlags, RowColumn, as_wrong_layer};
use crate::console::Console;
use crate::options::{Global, WrongCall, positive};
use crate::outputs::check_unused;
use crate::runs::Watcher;
use crate::sources::SourceFlags;
use views::Views;

/// Regions of the picture, unless flags say otherwise.
const REGIONS: usize = 4;
/// Wider than the layer's default, so that the blur can be seen.
const MODULATOR_SIZE: usize = 15;

/// Show an image as each kind of foveated layer sees it, and the map of regions
#[derive(Args)]
#[command(after_help = "Examples:\n  \
    ctx fcl show photo.jpg --focus 120,300 --outdir seen\n  \
    ctx fcl show photo.jpg --fixations fixations.csv --fixation 2 --outdir seen\n  \
    ctx fcl show photo.jpg --focus gravity --outdir seen\n\n\
    By default there are four regions, and the modulating window is 15 wide.")]
pub struct Show {
    /// The image
    image: PathBuf,
    /// A new folder for a PNG of each view, regions.npy and report.html
    #[arg(long, value_name = "DIR")]
    outdir: PathBuf,
    /// ROW,COLUMN in the image's pixels; or centre, table, predictor, gravity, random, ordered or
    /// spiral [default: table with --fixations, predictor with --gaze-run, or else centre]
    #[arg(long, value_name = "PLACE|SOURCE", allow_hyphen_values = true)]
    focus: Option<Aim>,
    /// Which of the source's fixations to use, counted from 0
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u16).range(..1000))]
    fixation: u16,
    /// Shrink a larger image to this side first; sizes of kernels and regions apply after that
    #[arg(long, value_name = "PIXELS", default_value_t = 640, value_parser = clap::value_parser!(u32).range(1..=8192))]
    max_side: u32,
    /// EXIF orientation: apply or ignore
    #[arg(long, value_name = "RULE", default_value = "apply")]
    exif: ExifPolicy,
    #[command(flatten)]
    layer: LayerFlags,
    /// Beyond the edges: zeros, replicate, reflect or circular
    #[arg(long, value_name = "MODE", default_value_t = PaddingMode::Replicate)]
    padding_mode: PaddingMode,
    /// The Gaussian's standard deviation at the focus
    #[arg(long, value_name = "PIXELS", default_value_t = 0.01, value_parser = positive)]
    sigma_min: f64,
    /// And far from it
    #[arg(long, value_name = "PIXELS", default_value_t = 10.0, value_parser = positive)]
    sigma_max: f64,
    /// How it grows in between: linear or exponential
    #[arg(long, value_name = "FUNCTION", default_value_t = SigmaFunction::Exponential)]
    sigma_function: SigmaFunction,
    #[command(flatten)]
    source: SourceFlags,
}

#[derive(Clone, Copy)]
enum Aim {
    At(RowColumn),
    From(SourceKind),
}

impl FromStr for Aim {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.starts_with(char::is_alphabetic) {
            true => text.parse().map(Self::From).map_err(|it| it.to_string()),
            false => text.parse().map(Self::At).map_err(String::from),
        }
    }
}

impl Show {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let original = image::read(&self.image, self.exif.unannotated_frame(), &global.limits())?;
        let [report, indices] = check_unused(&self.outdir, ["report.html", "regions.npy"])?;
        let (origin, point) = self.aim(&original, global, console)?;

        let full = Size::of(&original);
        let picture = match full.width.max(full.height) > self.max_side {
            true => overlay::fit(&original, Size::square(self.max_side)),
            false => original,
        };
        let size = Size::of(&picture);
        let focus = RowColumn(point.rescaled(full, size).row_column(size));
        let views = self.views(&picture, focus, global)?;
        for name in views.file_names() {
            check_unused(&self.outdir, [&name])?;
        }

        let [row, column] = point.row_column(full);
        let mut about = format!("Focus: row {row:.0}, column {column:.0} ({origin}).");
        if size != full {
            about += &format!(" The image is shown at {size}, shrunk from {full}.");
        }
        views.write(&self.outdir, &indices)?;
        let name = self.image.file_name().unwrap_or_default().to_string_lossy();
        views.page(&name, &about)?.write(&report)?;
        console.result(
            &json!({
                "focus": {"row": row, "column": column, "source": origin},
                "width": size.width,
                "height": size.height,
                "pictures": views.file_names(),
                "report": report.display().to_string(),
            }),
            format_args!("{about}\nwrote {}", report.display()),
        )
    }

    /// Where the focus comes from, and its place in the picture.
    fn aim(
        &self,
        picture: &RgbImage,
        global: &Global,
        console: &Console,
    ) -> anyhow::Result<(String, Point)> {
        let (settings, size) = (self.source.settings(global), Size::of(picture));
        let kind = match self.focus {
            None => settings.implied_kind().unwrap_or(SourceKind::Centre),
            Some(Aim::From(kind)) => kind,
            Some(Aim::At(RowColumn(place))) => {
                let [row, column] = place.map(f64::from);
                if self.fixation > 0 {
                    let reason = "--fixation chooses among a source's fixations, not ROW,COLUMN";
                    return Err(WrongCall(reason.into()).into());
                }
                settings.refuse_unused("--focus ROW,COLUMN")?;
                let (rows, columns) = (0.0..size.height.into(), 0.0..size.width.into());
                if !rows.contains(&row) || !columns.contains(&column) {
                    return Err(WrongCall(format!(
                        "--focus {},{} is outside {}, which has {} rows and {} columns",
                        place[0],
                        place[1],
                        self.image.display(),
                        size.height,
                        size.width
                    ))
                    .into());
                }
                return Ok(("given".into(), Point::new(column, row)));
            }
        };
        let (seed, watcher) = (global.seed.unwrap_or(0), Watcher::new(console, false));
        let (device, limits) = (global.device().open()?, global.limits());
        let source = settings.open(kind, seed, &device, &limits, &|event| watcher.show(event))?;
        let path = self.image.with_extension("");
        let id = &ids::composed(&path.to_string_lossy()).replace(MAIN_SEPARATOR, "/");
        let chosen = usize::from(self.fixation);
        console.warn_all(source.check([(id.as_str(), size)], chosen + 1)?);
        let points = source.fixations(Viewed { id, picture }, chosen + 1, 0)?;
        let point @ Point { x, y } = points[chosen];
        if x.min(y) < 0.0 || x > size.width.into() || y > size.height.into() {
            console.warn(format_args!(
                "the fixation at x {x}, y {y} is off the image; its edge is used"
            ));
        }
        Ok((format!("{kind}, fixation {chosen}"), point))
    }

    fn views(
        &self,
        picture: &RgbImage,
        focus: RowColumn,
        global: &Global,
    ) -> anyhow::Result<Views> {
        let mut flags = self.layer.clone();
        if flags.region_sizes.is_none() && flags.reduction_factors.is_none() {
            flags.regions.get_or_insert(REGIONS);
        }
        flags.modulator_size.get_or_insert(MODULATOR_SIZE);
        let short_side = picture.width().min(picture.height()) as usize;
        let mut piecewise = (flags.clone().piecewise(short_side)).map_err(as_wrong_layer)?;
        piecewise.padding_mode = self.padding_mode;

        // An even kernel is fine for a piecewise layer, and should not cost the other views.
        flags.kernel_size = flags.kernel_size.map(|side| side | 1);
        let continuous = |&kernel_type: &KernelType| {
            let mut config = flags.clone().continuous(kernel_type);
            (config.sigma_min, config.sigma_max) = (self.sigma_min, self.sigma_max);
            (config.sigma_function, config.padding_mode) = (self.sigma_function, self.padding_mode);
            config
        };
        let continuous: Vec<ContinuousConfig> = KernelType::ALL.iter().map(continuous).collect();
        let preview = Preview::new(picture, focus.focus(), &global.device().open()?);
        let seed = global.seed.unwrap_or(0);
        Views::new(&preview, picture, focus, &piecewise, &continuous, seed).map_err(as_wrong_layer)
    }
}
