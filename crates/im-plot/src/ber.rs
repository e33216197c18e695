//! Series from simulation results.

use crate::{Label, Point, Series};

impl Series {
    /// A simulated curve against SNR or Eb/N0, with its 95% intervals as error bars. A point with
    /// no errors is drawn as its upper limit, and one from importance sampling with a filled marker.
    /// One that is [unproven](Point::unproven) has an arrow upwards.
    ///
    /// ```
    /// use im_plot::{Figure, Format, Panel, Series};
    ///
    /// let mut settings = im_sim::Settings::default();
    /// settings.transmit_antennas = Some(4);
    /// settings.rf_chains = Some(2);
    /// settings.receive_antennas = Some(2);
    /// settings.modulation = Some("4qam".into());
    /// settings.snr_db = Some(vec![0.0, 10.0, 80.0]);
    /// settings.frames = Some(1000);
    /// let series = Series::ber("(4,2)-GSIM", &im_sim::simulate(settings)?, im_sim::Axis::Snr);
    ///
    /// let svg = Figure::new(Panel::ber("SNR (dB)").with_series(series)).render(Format::Svg)?;
    /// assert!(String::from_utf8(svg)?.contains("upper limit"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn ber(label: impl Into<Label>, curve: &im_sim::Curve, axis: im_sim::Axis) -> Self {
        Self::rates(label, curve, axis == im_sim::Axis::EbN0, Point::ber)
    }

    /// As [`ber`](Self::ber), for the frame error rate. With a code that is the error rate of code blocks.
    pub fn fer(label: impl Into<Label>, curve: &im_sim::Curve, axis: im_sim::Axis) -> Self {
        Self::rates(label, curve, axis == im_sim::Axis::EbN0, Point::fer)
    }

    pub(crate) fn rates(
        label: impl Into<Label>,
        curve: &im_sim::Curve,
        is_ebn0: bool,
        place: fn(f64, &im_sim::Point) -> Point,
    ) -> Self {
        let points = curve.points().iter().map(|point| match is_ebn0 {
            true => place(point.ebn0_db(), point),
            false => place(point.snr_db(), point),
        });
        Self::new(label, points)
    }
}

impl Point {
    /// The BER of a simulated point at any abscissa `x`, drawn as in [`Series::ber`].
    pub fn ber(x: f64, point: &im_sim::Point) -> Self {
        Self::rate(x, point, point.ber(), Some(point.interval()))
    }

    /// The same for its frame error rate.
    pub fn fer(x: f64, point: &im_sim::Point) -> Self {
        Self::rate(x, point, point.fer(), point.fer_interval())
    }

    /// An error rate with its interval. One of 0 is drawn as the interval's upper end.
    pub(crate) fn measured(x: f64, rate: f64, interval: Option<(f64, f64)>) -> Self {
        match (rate, interval) {
            (0.0, Some((_, high))) => Self::upper_limit(x, high),
            (_, Some((low, high))) => Self::new(x, rate).with_interval(low, high),
            (_, None) => Self::new(x, rate),
        }
    }

    fn rate(x: f64, point: &im_sim::Point, rate: f64, interval: Option<(f64, f64)>) -> Self {
        let drawn = match point.is_proved() {
            true => Self::measured(x, rate, interval),
            false => Self::new(x, rate).unproven(),
        };
        match point.estimator() {
            im_sim::Estimator::Plain => drawn,
            _ => drawn.sampled(),
        }
    }
}
