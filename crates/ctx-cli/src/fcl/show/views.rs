//! The pictures of `ctx fcl show`, and its page.

use std::path::Path;

use ctx_io::image::{self, RgbImage};
use ctx_models::foveated::{ContinuousConfig, KernelType, Method, PiecewiseConfig, Preview, Probe};
use ctx_models::{Error, Random};
use ctx_report::{Figure, Page, overlay};

use crate::fcl::layer_flags::RowColumn;
use crate::rows::percent;

/// Okabe and Ito's colours, from the fovea outwards.
const TINTS: [[u8; 3]; 6] = [
    [0xE6, 0x9F, 0x00],
    [0x00, 0x9E, 0x73],
    [0xCC, 0x79, 0xA7],
    [0x00, 0x72, 0xB2],
    [0xD5, 0x5E, 0x00],
    [0x56, 0xB4, 0xE9],
];

struct View {
    /// The file's name, without `.png`.
    name: String,
    picture: RgbImage,
    caption: String,
}

pub struct Views {
    input: [View; 2],
    piecewise: Vec<View>,
    continuous: Vec<View>,
    /// Each pixel's region.
    indices: Vec<i32>,
}

impl Views {
    pub fn new(
        preview: &Preview,
        picture: &RgbImage,
        focus: RowColumn,
        piecewise: &PiecewiseConfig,
        continuous: &[ContinuousConfig],
        seed: u64,
    ) -> Result<Self, Error> {
        let size = [picture.height(), picture.width()].map(|side| side as usize);
        let (mut config, mut indices, mut by_method) = (piecewise.clone(), Vec::new(), Vec::new());
        for &method in Method::ALL {
            config.method = method;
            let flops = config.flops(1, size, &focus.focus())?;
            let cost = percent(Some(flops.ideal / flops.plain));
            for (probe, caption) in [
                (
                    Probe::Centre,
                    format!("Ideally {cost} of a plain convolution's work."),
                ),
                (Probe::Mean, kernels(&config)?),
            ] {
                let (picture, regions) = preview.piecewise(&config, probe)?;
                let name = format!("{method}-{probe}");
                indices = regions;
                by_method.push(View {
                    name,
                    picture,
                    caption,
                });
            }
        }
        let view = |config: &ContinuousConfig| {
            Ok(View {
                name: config.kernel_type.to_string(),
                picture: preview.continuous(config, &mut Random::new(seed))?,
                caption: describe(config),
            })
        };
        Ok(Self {
            input: input_views(picture, focus, piecewise, &indices),
            piecewise: by_method,
            continuous: continuous.iter().map(view).collect::<Result<_, Error>>()?,
            indices,
        })
    }

    fn all(&self) -> impl Iterator<Item = &View> {
        (self.input.iter().chain(&self.piecewise)).chain(&self.continuous)
    }

    pub fn file_names(&self) -> Vec<String> {
        self.all()
            .map(|view| format!("{}.png", view.name))
            .collect()
    }

    /// Writes the pictures into `outdir`, and the regions' indices to a file of their own.
    pub fn write(&self, outdir: &Path, indices: &Path) -> Result<(), ctx_io::Error> {
        for (view, name) in self.all().zip(self.file_names()) {
            image::write_png(outdir.join(name), &view.picture)?;
        }
        let (width, height) = self.input[0].picture.dimensions();
        ctx_io::array::write_npy(indices, &[height as usize, width as usize], &self.indices)
    }

    pub fn page(&self, image: &str, about: &str) -> Result<Page, ctx_report::Error> {
        let figures = |views: &[View]| {
            let figure = |view: &View| {
                let figure = Figure::pictures(&[(&view.picture, &view.name)], &view.caption)?;
                Ok(figure.titled(format!("{}.", view.name)))
            };
            views
                .iter()
                .map(figure)
                .collect::<Result<Vec<_>, ctx_report::Error>>()
        };
        let mut page = Page::new(format!("{image} through foveated layers"));
        page.paragraph(about)
            .figures(figures(&self.input)?)
            .heading("The piecewise layer")
            .paragraph(
                "Each method of reduction, with two kernels. A kernel of one tap (centre) shows \
                 the detail that resampling keeps. One of equal taps (mean) shows what an output \
                 is made from.",
            )
            .figures(figures(&self.piecewise)?)
            .heading("Continuous layers")
            .paragraph(
                "A modulated layer is shown by what it hands to its convolution. The two nets are \
                 untrained, so they show how a kernel can vary with the place and not what it \
                 would learn; their contrast is stretched.",
            )
            .figures(figures(&self.continuous)?);
        Ok(page)
    }
}

/// The picture with its focus, and with its regions.
fn input_views(
    picture: &RgbImage,
    focus: RowColumn,
    config: &PiecewiseConfig,
    indices: &[i32],
) -> [View; 2] {
    let mut tinted = picture.clone();
    for (pixel, &index) in tinted.pixels_mut().zip(indices) {
        let tint = usize::try_from(index).map_or([0; 3], |index| TINTS[index % TINTS.len()]);
        pixel.0 = [0, 1, 2].map(|colour| pixel[colour].midpoint(tint[colour]));
    }
    let [row, column] = focus.0.map(f64::from);
    let (width, height) = (f64::from(picture.width()), f64::from(picture.height()));
    let view = |name: &str, mut picture, caption| {
        overlay::dots(
            &mut picture,
            [[(column + 0.5) / width, (row + 0.5) / height]],
        );
        View {
            name: name.into(),
            picture,
            caption,
        }
    };
    let regions = format!(
        "Sizes {}, with factors {}.",
        listed(&config.region_sizes),
        listed(&config.reduction_factors)
    );
    [
        view("focus", picture.clone(), "The dot marks it.".into()),
        view("regions", tinted, regions),
    ]
}

fn kernels(config: &PiecewiseConfig) -> Result<String, Error> {
    let plans = config.plans()?;
    let sides = listed(plans.iter().map(|plan| plan.kernel));
    let (what, amounts) = match config.method {
        Method::Downscaling => (
            "scales",
            listed(plans.iter().map(|it| format!("{:.2}", it.scale))),
        ),
        Method::Stride => ("strides", listed(plans.iter().map(|plan| plan.stride))),
        _ => ("dilations", listed(plans.iter().map(|plan| plan.dilation))),
    };
    Ok(format!("Kernels of side {sides}, at {what} {amounts}."))
}

fn describe(config: &ContinuousConfig) -> String {
    let (window, kernel) = (config.modulator_size, config.kernel_size);
    match config.kernel_type {
        KernelType::GaussianModulated => format!(
            "A {window}×{window} blur, with σ from {} to {} ({}).",
            config.sigma_min, config.sigma_max, config.sigma_function
        ),
        KernelType::NetModulated => format!("A {window}×{window} window from a net."),
        _ => format!("A {kernel}×{kernel} kernel from a net, between three colours."),
    }
}

fn listed(items: impl IntoIterator<Item: ToString>) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(", ")
}
