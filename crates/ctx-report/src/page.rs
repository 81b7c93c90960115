//! A page, built from the top down.

use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use ctx_io::image::{RgbImage, encode_jpeg};
use minijinja::Environment;
use minijinja::value::Serde;
use serde::Serialize;

use crate::Error;
use crate::plot::Plot;

const TEMPLATE: &str = include_str!("../templates/page.html");
const JPEG_QUALITY: u8 = 88;

/// An HTML page.
#[derive(Debug, Clone, Serialize)]
pub struct Page {
    title: String,
    blocks: Vec<Block>,
}

#[derive(Debug, Clone, Serialize)]
#[serde(tag = "kind", content = "content", rename_all = "lowercase")]
enum Block {
    Heading(String),
    Subheading(String),
    Paragraph(String),
    Notices(Vec<String>),
    Headlines(Vec<(String, String)>),
    Table(Table),
    Folded(String, Table),
    Figures(Vec<Figure>),
}

impl Page {
    /// An empty page.
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            blocks: Vec::new(),
        }
    }

    fn add(&mut self, block: Block) -> &mut Self {
        self.blocks.push(block);
        self
    }

    /// Starts a section, which the page's contents list links to.
    pub fn heading(&mut self, text: impl Into<String>) -> &mut Self {
        self.add(Block::Heading(text.into()))
    }

    /// Starts a part of a section.
    pub fn subheading(&mut self, text: impl Into<String>) -> &mut Self {
        self.add(Block::Subheading(text.into()))
    }

    /// Adds plain text.
    pub fn paragraph(&mut self, text: impl Into<String>) -> &mut Self {
        self.add(Block::Paragraph(text.into()))
    }

    /// Adds a box of things that the reader must not miss; nothing if there are none.
    pub fn notices(&mut self, notices: impl IntoIterator<Item: Into<String>>) -> &mut Self {
        self.add(Block::Notices(strings(notices)))
    }

    /// Adds a row of large figures, each a value and what it is.
    pub fn headlines(
        &mut self,
        figures: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>,
    ) -> &mut Self {
        let figures = figures
            .into_iter()
            .map(|(value, label)| (value.into(), label.into()));
        self.add(Block::Headlines(figures.collect()))
    }

    /// Adds a table.
    pub fn table(&mut self, table: Table) -> &mut Self {
        self.add(Block::Table(table))
    }

    /// Adds a long table, which shows when its summary is clicked.
    pub fn folded_table(&mut self, summary: impl Into<String>, table: Table) -> &mut Self {
        self.add(Block::Folded(summary.into(), table))
    }

    /// Adds figures side by side, as many to a row as fit.
    pub fn figures(&mut self, figures: impl IntoIterator<Item = Figure>) -> &mut Self {
        self.add(Block::Figures(figures.into_iter().collect()))
    }

    /// The whole document.
    pub fn to_html(&self) -> String {
        // The name's extension is what turns escaping on.
        let html = Environment::new().render_named_str("page.html", TEMPLATE, Serde(self));
        html.expect("the template renders every kind of block")
    }

    /// Writes the document atomically.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        Ok(ctx_io::atomic::write(path, self.to_html())?)
    }
}

/// Rows of text under a header. Leading columns are labels; the rest are aligned as numbers.
#[derive(Debug, Clone, Serialize)]
pub struct Table {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
    label_columns: usize,
}

impl Table {
    /// A table with no rows yet, and one column of labels.
    pub fn new(header: impl IntoIterator<Item: Into<String>>) -> Self {
        Self {
            header: strings(header),
            rows: Vec::new(),
            label_columns: 1,
        }
    }

    /// Sets how many leading columns are labels.
    pub fn label_columns(mut self, count: usize) -> Self {
        self.label_columns = count;
        self
    }

    /// Adds a row.
    pub fn row(self, cells: impl IntoIterator<Item: Into<String>>) -> Self {
        self.rows([cells])
    }

    /// Adds rows.
    pub fn rows(mut self, rows: impl IntoIterator<Item: IntoIterator<Item: Into<String>>>) -> Self {
        self.rows.extend(rows.into_iter().map(strings));
        self
    }
}

/// A plot, or some pictures, with a caption.
#[derive(Debug, Clone, Serialize)]
pub struct Figure {
    /// The only text that goes into a page unescaped.
    svg: Option<String>,
    pictures: Vec<Picture>,
    title: Option<String>,
    caption: String,
    is_wide: bool,
}

#[derive(Debug, Clone, Serialize)]
struct Picture {
    description: String,
    width: u32,
    height: u32,
    jpeg_base64: String,
}

impl Figure {
    /// A plot, as inline SVG.
    pub fn plot(plot: &impl Plot, caption: impl Into<String>) -> Result<Self, Error> {
        Ok(Self {
            svg: Some(plot.to_svg()?),
            pictures: Vec::new(),
            title: None,
            caption: caption.into(),
            is_wide: false,
        })
    }

    /// Pictures in a row, embedded as JPEG, each with a few words on what it shows.
    pub fn pictures(
        pictures: &[(&RgbImage, &str)],
        caption: impl Into<String>,
    ) -> Result<Self, Error> {
        let embed = |&(image, description): &(&RgbImage, &str)| {
            let jpeg = encode_jpeg(image, JPEG_QUALITY);
            Ok(Picture {
                description: description.to_owned(),
                width: image.width(),
                height: image.height(),
                jpeg_base64: STANDARD
                    .encode(jpeg.map_err(|cause| Error::Picture(cause.to_string()))?),
            })
        };
        Ok(Self {
            svg: None,
            pictures: pictures.iter().map(embed).collect::<Result<_, Error>>()?,
            title: None,
            caption: caption.into(),
            is_wide: false,
        })
    }

    /// Lets pictures fill the page's width, and not half of it.
    pub fn wide(mut self) -> Self {
        self.is_wide = true;
        self
    }

    /// Begins the caption with a few words in bold.
    pub fn titled(mut self, title: impl Into<String>) -> Self {
        self.title = Some(title.into());
        self
    }
}

fn strings(items: impl IntoIterator<Item: Into<String>>) -> Vec<String> {
    items.into_iter().map(Into::into).collect()
}
