//! Plots, overlays and self-contained HTML pages, from plain numbers and images.
//!
//! The principal type is [`Page`]. It needs no script, font or other file, and the same content
//! always gives the same bytes. All text is escaped, in plots too.
//!
//! ```
//! use ctx_report::plot::{Axis, LineChart};
//! use ctx_report::{Figure, Page, Table};
//!
//! let curve = LineChart::new(Axis::whole("epoch"), Axis::plain("loss"))
//!     .series("training", [(1.0, 2.3), (2.0, 0.9)]);
//! let mut page = Page::new("Cats & dogs");
//! page.heading("Learning")
//!     .figures([Figure::plot(&curve, "The loss falls.")?])
//!     .table(Table::new(["class", "objects"]).row(["cat", "12"]));
//! assert!(page.to_html().contains("<h1>Cats &amp; dogs</h1>"));
//! # Ok::<(), ctx_report::Error>(())
//! ```

pub mod overlay;
mod page;
pub mod plot;

pub use page::{Figure, Page, Table};

/// Why part of a report could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The plotting library's reason.
    #[error("cannot draw a plot: {0}")]
    Plot(String),
    /// The image encoder's reason.
    #[error("cannot encode a picture: {0}")]
    Picture(String),
    /// The page could not be written.
    #[error(transparent)]
    Io(#[from] ctx_io::Error),
}
