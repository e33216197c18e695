//! Publication figures as SVG, PNG, PDF and pgfplots.
//!
//! A [`Figure`] is a row of [`Panel`]s, each with two [`Axis`] values and any number of
//! [`Series`]. Curves differ in marker and dash as well as colour, the legend goes where it covers
//! no data, and the fonts are built in, so the output is the same on every machine. A [`Preset`] sets it for a
//! report or for a column of a paper.
//!
//! The default feature `sim` adds what needs `im-sim`: series of simulated curves, the figure of a scenario, and
//! the crossings and gaps of curves.
//!
//! ```
//! use im_plot::{Figure, Format, Panel, Point, Series};
//!
//! let ours = Series::new("ours", [
//!     Point::new(0.0, 1e-1).with_interval(0.9e-1, 1.1e-1),
//!     Point::new(10.0, 1e-3).with_interval(0.8e-3, 1.2e-3),
//!     Point::upper_limit(20.0, 1e-5),
//! ]);
//! let theirs = Series::new("theirs", [(2.0, 1e-1), (12.0, 1e-3)]);
//! let gap_db = theirs.gap(&ours, 1e-2).expect("both curves fall through 1e-2");
//! assert!((gap_db.value() - 2.0).abs() < 1e-9);
//!
//! let figure = Figure::new(Panel::ber("SNR (dB)").with_series(ours).with_series(theirs));
//! assert!(figure.render(Format::Pdf)?.starts_with(b"%PDF"));
//! # Ok::<(), im_plot::Error>(())
//! ```

mod axis;
#[cfg(feature = "sim")]
mod ber;
#[cfg(feature = "sim")]
#[doc(hidden)]
pub mod chart;
#[cfg(feature = "sim")]
mod crossing;
mod error;
mod figure;
mod font;
mod label;
mod layout;
mod output;
mod page;
mod scene;
mod series;

pub use axis::Axis;
#[cfg(feature = "sim")]
pub use crossing::Estimate;
pub use error::Error;
pub use figure::{Figure, Panel};
pub use font::FONT_LICENCES;
pub use label::Label;
pub use output::Format;
pub use page::{LegendPlace, Preset};
pub use series::{Point, Series, Style};
