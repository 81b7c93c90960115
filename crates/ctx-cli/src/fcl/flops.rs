//! `ctx fcl flops`.

use std::str::FromStr;

use clap::Args;
use ctx_io::image::Size;
use ctx_models::Error;
use ctx_models::foveated::networks::{
    Architecture, ClassifierConfig, LayerFlops, StreamArchitecture, StreamNetConfig,
};
use ctx_models::foveated::{Banks, Flops, Focus, KernelType, Method, PiecewiseConfig};
use ctx_train::stream;
use serde::Serialize;
use serde_json::{Value, json};

use super::layer_flags::{LayerFlags, RowColumn, apply, as_wrong_layer};
use crate::console::Console;
use crate::options::WrongCall;
use crate::rows::{self, Rows};

/// Count the operations of one foveated layer, or of a network, on one image
#[derive(Args, Serialize)]
#[command(after_help = "Examples:\n  \
    ctx fcl flops --net fov_reg_all\n  \
    ctx fcl flops --in-channels 64 --out-channels 64 --kernel-size 7 --regions 4 --size 256x256\n  \
    ctx fcl flops --kernel-type gaussian_modulated\n\n\
    Without --net or --kernel-type the layer is piecewise, by default with regions of\n\
    51,101,201,-1 and factors of 1,0.5,0.25,0.1. A modulating window is 5 wide by default.")]
pub struct CountFlops {
    /// A network of `fcl train` (fnn_reg, vanilla, all_FL, ...) or `fcl stream` (cnn, fov_reg_all, ...)
    #[arg(long, alias = "wrapped-arch", value_name = "NAME")]
    #[serde(skip)]
    net: Option<Network>,
    /// A continuous layer: gaussian_modulated, net_modulated or net_generated
    #[arg(long, value_name = "TYPE", conflicts_with = "net")]
    #[serde(skip)]
    kernel_type: Option<KernelType>,
    /// The image's size [default: 256x256, or that of a network's experiment]
    #[arg(long, value_name = "WxH")]
    #[serde(skip)]
    size: Option<Size>,
    /// The focus [default: the centre]
    #[arg(long, value_name = "ROW,COLUMN", allow_hyphen_values = true)]
    #[serde(skip)]
    focus: Option<RowColumn>,
    /// Channels of the image [default: 3, or those of a network's experiment]
    #[arg(long, value_name = "N")]
    in_channels: Option<usize>,
    /// Channels of the layer's output [default: 16]
    #[arg(long, alias = "output-channels", value_name = "N")]
    out_channels: Option<usize>,
    /// How regions save work: downscaling, dilation, stride or vanilla [default: downscaling]
    #[arg(long, alias = "reduction-method", value_name = "METHOD")]
    method: Option<Method>,
    /// Filter banks: independent or shared. They cost the same
    #[arg(long, value_name = "BANKS")]
    banks: Option<Banks>,
    /// With two regions, the outer one's factor: short for --reduction-factors 1,F
    #[arg(long, value_name = "F", conflicts_with_all = ["reduction_factors", "regions"])]
    #[serde(skip)]
    reduction_factor: Option<f64>,
    #[command(flatten)]
    #[serde(flatten)]
    layer: LayerFlags,
}

#[derive(Clone, Copy)]
enum Network {
    Classifier(Architecture),
    Stream(StreamArchitecture),
}

impl FromStr for Network {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let names = [Architecture::NAMES, StreamArchitecture::NAMES].concat();
        (name.parse().map(Self::Classifier))
            .or_else(|_| name.parse().map(Self::Stream))
            .map_err(|_| format!("choose from {}", names.join(", ")))
    }
}

/// What was counted, and its parts as JSON and as a table.
struct Count {
    subject: String,
    flops: Flops,
    parts: Option<(&'static str, Value, Rows)>,
}

impl CountFlops {
    pub fn run(mut self, console: &Console) -> anyhow::Result<()> {
        if let Some(outer) = self.reduction_factor {
            self.layer.reduction_factors = Some(vec![1.0, outer]);
        }
        let size = self.size.unwrap_or(Size::square(match self.net {
            None => 256,
            Some(Network::Classifier(name)) => name.published_input()[1] as u32,
            Some(Network::Stream(_)) => stream::Settings::default().w,
        }));
        let extent = [size.height, size.width].map(|side| side as usize);
        let focus = (self.focus).map_or_else(|| Focus::centre(extent), RowColumn::focus);
        let count = match (self.net, self.kernel_type) {
            (Some(Network::Classifier(name)), _) => self.classifier(name, extent, &focus),
            (Some(Network::Stream(name)), _) => self.stream(name, extent, &focus),
            (None, Some(kernel_type)) => self.continuous(kernel_type, extent),
            (None, None) => self.piecewise(extent, &focus),
        };
        let count = count.map_err(as_wrong_layer)?;
        self.refuse_unused(&count.subject)?;
        print(count, size, console)
    }

    fn piecewise(&mut self, size: [usize; 2], focus: &Focus) -> Result<Count, Error> {
        let mut config = self.layer.piecewise(size[0].min(size[1]))?;
        apply(&mut self.in_channels, &mut config.in_channels);
        apply(&mut self.out_channels, &mut config.out_channels);
        apply(&mut self.method, &mut config.method);
        apply(&mut self.banks, &mut config.banks);
        let flops = config.flops(1, size, focus)?;
        let (regions, table) = regions(&config)?;
        Ok(Count {
            subject: "a piecewise layer".into(),
            flops,
            parts: Some(("regions", regions, table)),
        })
    }

    fn continuous(&mut self, kernel_type: KernelType, size: [usize; 2]) -> Result<Count, Error> {
        let mut config = self.layer.continuous(kernel_type);
        apply(&mut self.in_channels, &mut config.in_channels);
        apply(&mut self.out_channels, &mut config.out_channels);
        Ok(Count {
            subject: format!("a {kernel_type} layer"),
            flops: config.flops(size)?,
            parts: None,
        })
    }

    fn classifier(
        &mut self,
        name: Architecture,
        [height, width]: [usize; 2],
        focus: &Focus,
    ) -> Result<Count, Error> {
        let [usual_channels, ..] = name.published_input();
        let channels = self.in_channels.take().unwrap_or(usual_channels);
        // The head is not counted, so the number of classes does not matter.
        let mut config = ClassifierConfig::new(name, [channels, height, width], 1);
        let layer = &mut self.layer;
        if name.is_one_layer() {
            apply(&mut layer.kernel_size, &mut config.kernel);
            apply(&mut self.out_channels, &mut config.output_channels);
        }
        if name == Architecture::FnnReg {
            apply(&mut layer.region_sizes, &mut config.region_sizes);
            apply(&mut layer.reduction_factors, &mut config.reduction_factors);
        }
        if name.is_piecewise() {
            apply(&mut self.method, &mut config.reduction_method);
            apply(&mut self.banks, &mut config.banks);
            apply(&mut layer.region_type, &mut config.region_type);
            apply(&mut layer.border, &mut config.border);
        }
        Ok(network(name.to_string(), &config.flops(focus)?))
    }

    fn stream(
        &mut self,
        name: StreamArchitecture,
        size: [usize; 2],
        focus: &Focus,
    ) -> Result<Count, Error> {
        let mut config = StreamNetConfig::new(name);
        apply(&mut self.in_channels, &mut config.in_channels);
        apply(&mut self.out_channels, &mut config.channels);
        apply(&mut self.layer.border, &mut config.border);
        Ok(network(name.to_string(), &config.flops(size, focus)?))
    }

    /// A count that ignored a flag would be taken for what it is not.
    fn refuse_unused(&self, subject: &str) -> Result<(), WrongCall> {
        let flags = json!(self);
        let mut flags = flags.as_object().into_iter().flatten();
        match flags.find(|(_, value)| !value.is_null()) {
            Some((flag, _)) => Err(WrongCall(format!(
                "--{} does not apply to {subject}",
                flag.replace('_', "-")
            ))),
            None => Ok(()),
        }
    }
}

/// Each region's plan.
fn regions(config: &PiecewiseConfig) -> Result<(Value, Rows), Error> {
    let columns = ["size", "factor", "kernel", "dilation", "stride", "scale"];
    let mut table = Rows::new(["region"].into_iter().chain(columns));
    let mut regions = Vec::new();
    for (index, plan) in config.plans()?.iter().enumerate() {
        let mut region = json!(plan);
        region["size"] = config.region_sizes[index].into();
        region["factor"] = config.reduction_factors[index].into();
        let cell = |column: &str| match column {
            "scale" => format!("{:.3}", plan.scale),
            _ => region[column].to_string(),
        };
        table.add(index.to_string(), columns.map(cell));
        regions.push(region);
    }
    Ok((regions.into(), table))
}

fn network(subject: String, layers: &[LayerFlops]) -> Count {
    let mut table = Rows::new(["layer", "size", "computed", "ideal", "plain"]);
    for (number, layer) in (1..).zip(layers) {
        let (flops, [height, width]) = (layer.flops, layer.size);
        let counts = [flops.computed, flops.ideal, flops.plain].map(giga);
        let cells = [format!("{width}x{height}")].into_iter().chain(counts);
        table.add(format!("{number} {}", layer.kind), cells);
    }
    Count {
        subject,
        flops: Flops::total(layers),
        parts: Some(("layers", json!(layers), table)),
    }
}

/// In billions, to three decimals or to three digits, whichever says more.
fn giga(count: f64) -> String {
    let places = (11.0 - count.max(1.0).log10().floor()).max(3.0) as usize;
    format!("{:.places$}", count / 1e9)
}

fn print(count: Count, size: Size, console: &Console) -> anyhow::Result<()> {
    let (flops, mut data) = (count.flops, json!(count.flops));
    data["gflops"] = (flops.computed / 1e9).into();
    data["computed_ratio"] = (flops.computed / flops.plain).into();
    data["ideal_ratio"] = (flops.ideal / flops.plain).into();

    let title = format!("{} at {size}", count.subject);
    let mut totals = Rows::new([&title, "GFLOPs", "share of plain"]);
    let counts = [flops.computed, flops.ideal, flops.plain];
    for (label, count) in ["computed", "ideal", "plain"].into_iter().zip(counts) {
        totals.add(
            label,
            [giga(count), rows::percent(Some(count / flops.plain))],
        );
    }
    let parts = count.parts.map(|(key, parts, table)| {
        data[key] = parts;
        table
    });
    console.result(&data, totals.to_text() + &rows::as_text(parts))
}
