use std::fmt::{Debug, Display};
use std::io;
use std::path::PathBuf;

use im_plot::{Axis, Error, Estimate, Figure, Format, Label, Panel, Point, Series, Style};

fn functions() {
    functions! {
        Axis::with_range: fn(Axis, f64, f64) -> Result<Axis, Error>;
        Estimate::value: fn(&Estimate) -> f64;
        Estimate::margin: fn(&Estimate) -> Option<f64>;
        Series::crossing: fn(&Series, f64) -> Option<Estimate>;
        Series::gap: fn(&Series, &Series, f64) -> Option<Estimate>;
        Panel::new: fn(Axis, Axis) -> Panel;
        Panel::with_series: fn(Panel, Series) -> Panel;
        Figure::new: fn(Panel) -> Figure;
        Figure::with_panel: fn(Figure, Panel) -> Figure;
        Figure::render: fn(&Figure, Format) -> Result<Vec<u8>, Error>;
        Label::markup: fn(&str) -> Label;
        Point::new: fn(f64, f64) -> Point;
        Point::upper_limit: fn(f64, f64) -> Point;
        Point::with_interval: fn(Point, f64, f64) -> Point;
        Series::with_style: fn(Series, Style) -> Series;
        Series::with_look: fn(Series, usize) -> Series;
        Series::label: fn(&Series) -> &Label;
    }
}

fn traits() {
    traits! {
        Axis: Debug, Clone, PartialEq, Send, Sync;
        Estimate: Debug, Clone, Copy, PartialEq, Send, Sync;
        Error: std::error::Error, Send, Sync;
        Panel: Debug, Clone, PartialEq, Send, Sync;
        Figure: Debug, Clone, PartialEq, Send, Sync;
        Label: Debug, Clone, Default, PartialEq, Eq, Display, Send, Sync;
        Format: Debug, Clone, Copy, PartialEq, Eq, Send, Sync;
        Point: Debug, Clone, Copy, PartialEq, Send, Sync;
        Style: Debug, Clone, Copy, Default, PartialEq, Eq, Send, Sync;
        Series: Debug, Clone, PartialEq, Send, Sync;
    }
}

fn error_variants(value: Error) {
    variants! {
        value as Error:
        UnknownFormat(PathBuf);
        NotFinite { series: String, value: f64 };
        NegativeOnLogAxis { series: String, value: f64 };
        Range { low: f64, high: f64 };
        TooLarge { width: u32, height: u32 };
        Write { path: PathBuf, cause: io::Error };
    }
}

fn format_variants(value: Format) {
    variants! {
        value as Format:
        Svg;
        Png;
        Pdf;
    }
}

fn style_variants(value: Style) {
    variants! {
        value as Style:
        Measured;
        Line;
        Bound;
        Bars;
    }
}
