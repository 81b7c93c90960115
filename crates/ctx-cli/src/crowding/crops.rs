//! `ctx crowding crops`.

use std::path::PathBuf;

use clap::Args;
use ctx_data::crowding::{Canvas, Contrast, Scales, read_grey, resize};
use ctx_io::array;
use ctx_io::image::{GrayImage, Rgb, RgbImage, Size, resize_nearest, write_png};
use ctx_report::overlay;
use ctx_train::Overrides;
use ctx_train::crowding::{Settings, preview};
use serde_json::json;

use super::flags::{Data, Stimulus};
use crate::console::Console;
use crate::options::{Global, WrongCall, as_switch, with_default};
use crate::outputs::protect_inputs;
use crate::rows::Rows;
use crate::runs::Watcher;

/// About the side of each picture on the sheet.
const TILE: u32 = 300;
const TILES_IN_A_ROW: usize = 4;

#[derive(Args)]
#[command(mut_args(|arg| as_switch(with_default::<Settings>(arg))))]
pub struct Crops {
    /// A photograph, which is stretched to the canvas; with --mnist, digits are drawn on it
    #[arg(conflicts_with_all = ["place", "places"])]
    photograph: Option<PathBuf>,
    /// Which of the test targets is drawn, with its flanker, counted from 0
    #[arg(long, value_name = "N", default_value_t = 0)]
    pair: usize,
    /// The picture: the canvas with each crop outlined, then the crops, the finest first
    #[arg(long, value_name = "PNG", default_value = "crops.png")]
    out: PathBuf,
    /// Also write the network's input, [scales, side, side], as a NumPy file
    #[arg(long, value_name = "NPY")]
    array: Option<PathBuf>,
    /// Settings, as TOML or YAML; flags beat them
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Data")]
    data: Data,
    #[command(flatten, next_help_heading = "Stimulus")]
    stimulus: Stimulus,
}

impl Crops {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let file = self.config.as_ref();
        let file = file.map(|path| Overrides::read::<Settings>(path, &global.limits()));
        let settings: Settings = (file.transpose()?.unwrap_or_default())
            .then(&Overrides::of(&self.data)?)
            .then(&Overrides::of(&self.stimulus)?)
            .resolve()?;
        self.check_outputs(&settings)?;
        let scales = (settings.field().scales()).map_err(|cause| WrongCall(cause.to_string()))?;
        let canvas = self.canvas(&settings, global, console)?;
        let whole = canvas.to_image();
        let crops = scales.crops(canvas);
        write_png(&self.out, &sheet(&whole, &crops, &scales))?;
        if let Some(path) = &self.array {
            let mut inputs = vec![0.0; crops.len()];
            scales.normalise(&crops, settings.black_level as f32, &mut inputs);
            array::write_npy(path, &scales.shape(), &inputs)?;
        }

        let mut rows = Rows::new(["scale", "size", "from", "to", "sum of pixels"]);
        let mut listed = Vec::new();
        let each = crops.chunks(scales.shape()[1].pow(2));
        for (scale, ((size, window), crop)) in scales.windows().zip(each).enumerate() {
            let sum: usize = crop.iter().map(|&value| usize::from(value)).sum();
            listed.push(json!({ "size": size, "window": [window.start, window.end], "sum": sum }));
            let counts = [window.start, window.end, sum].map(|it| it.to_string());
            rows.add(
                scale.to_string(),
                [format!("{size:.1}")].into_iter().chain(counts),
            );
        }
        let out = self.out.display();
        let data = json!({ "scales": listed, "out": out.to_string() });
        console.result(&data, format_args!("{}\n\npicture  {out}", rows.to_text()))
    }

    fn check_outputs(&self, settings: &Settings) -> Result<(), WrongCall> {
        if self.array.as_ref() == Some(&self.out) {
            return Err(WrongCall("--out and --array name the same file".into()));
        }
        let array = self.array.iter().map(|path| ("--array", path));
        for (flag, output) in array.chain([("--out", &self.out)]) {
            let files = [&self.photograph, &self.config, &settings.places];
            protect_inputs(flag, output, files.into_iter().flatten())?;
            let Ok(existing) = output.canonicalize() else {
                continue;
            };
            // Digits often lie in the working folder, beside the pictures and arrays of earlier calls.
            let is_idx = array::is_array(output) && output.extension().is_none_or(|it| it != "npy");
            let digits = settings.mnist.iter().filter(|_| is_idx);
            let folders = digits.chain(&settings.places).chain(&settings.flanker_dir);
            if folders
                .flat_map(|it| it.canonicalize())
                .any(|it| existing.starts_with(it))
            {
                let output = output.display();
                return Err(WrongCall(format!(
                    "{flag} would overwrite {output}, which is among the data"
                )));
            }
        }
        Ok(())
    }

    fn canvas(
        &self,
        settings: &Settings,
        global: &Global,
        console: &Console,
    ) -> anyhow::Result<Canvas> {
        let limits = global.limits();
        let photograph = self
            .photograph
            .as_ref()
            .map(|path| read_grey(path, &settings.picture_options(&limits)));
        let backdrop =
            (photograph.transpose()?).map(|it| Canvas::of_picture(settings.field_size, &it));
        match (backdrop, &settings.mnist) {
            (None, None) => {
                Err(WrongCall("give a photograph, or digits with --mnist".into()).into())
            }
            (Some(backdrop), None) => Ok(backdrop),
            (backdrop, Some(_)) => {
                let watcher = Watcher::new(console, false);
                Ok(preview(settings, self.pair, backdrop, &limits, &|event| {
                    watcher.show(event)
                })?)
            }
        }
    }
}

/// The canvas and its crops. The area factor would make the fine crops too faint to see, so they
/// are shown only stretched.
fn sheet(whole: &GrayImage, crops: &[u8], scales: &Scales) -> RgbImage {
    let field = scales.field();
    let side = field.crop_size;
    let tile = side * (TILE / side).max(1);
    let small = resize(whole, Size::new(tile, tile));
    let mut overview = RgbImage::from_fn(tile, tile, |x, y| Rgb([small[(x, y)][0]; 3]));
    for (_, window) in scales.windows() {
        let shrunk = |pixel: usize| pixel as u32 * tile / field.field_size;
        let [first, last] = [window.start, window.end].map(|it| shrunk(it).min(tile - 1));
        for along in first..=last {
            for place in [(along, first), (along, last), (first, along), (last, along)] {
                overview[place] = Rgb([230, 159, 0]);
            }
        }
    }
    let enlarged = crops.chunks((side * side) as usize).map(|crop| {
        let white = match field.contrast_norm {
            Contrast::None => u8::MAX,
            _ => crop.iter().copied().fold(1, u8::max),
        };
        let level = |x, y| u32::from(crop[(y * side + x) as usize]) * 255 / u32::from(white);
        let crop = RgbImage::from_fn(side, side, |x, y| Rgb([level(x, y) as u8; 3]));
        resize_nearest(&crop, Size::new(tile, tile))
    });
    let tiles = Vec::from_iter([overview].into_iter().chain(enlarged));
    overlay::sheet(&tiles, TILES_IN_A_ROW)
}
