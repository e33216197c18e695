//! The subcommands that print the tables of one kind of scenario.

use clap::{Arg, Args};
use im_sim::{Kind, Needs, Options, Scenario};

use crate::args::{EngineArgs, FigureArgs, KeyArgs, RunArgs, ThreadArgs, parse_size};
use crate::execute::execute;
use crate::failure::Result;
use crate::output::{CurveFormatArgs, FormatArgs};

/// The flags that they all have.
#[derive(Args)]
struct TableArgs {
    #[command(flatten)]
    keys: KeyArgs,
    #[command(flatten)]
    figure: FigureArgs,
    #[command(flatten)]
    output: FormatArgs,
}

impl TableArgs {
    fn run(self, kind: Kind, options: Options, engine: EngineArgs) -> Result<()> {
        self.figure.check()?;
        let (command, needs) = match kind {
            Kind::Bound => ("bound", Some(Needs::Curve)),
            Kind::Ami => ("ami", Some(Needs::Curve)),
            Kind::Papr => ("papr", Some(Needs::System)),
            Kind::Exit => ("exit", Some(Needs::Curve)),
            Kind::Snr => ("snr", Some(Needs::Search)),
            _ => ("design", None),
        };
        let scenario = Scenario::of(kind, self.keys.make(command, needs, Ok)?, options);
        let output = CurveFormatArgs {
            format: self.output.format,
            has_seconds: true,
        };
        let has_names = kind == Kind::Exit || !self.keys.sweeps.is_empty();
        let run = RunArgs { engine, out: None };
        execute(scenario, &[], &run, &self.figure, (output, has_names))
    }
}

/// Gives `--frames` the `help` of a subcommand for which it is the size of a sample.
fn sample(help: &'static str) -> impl FnOnce(Arg) -> Arg {
    move |flag| flag.help(help).help_heading("Running")
}

const SNR_EXAMPLES: &str = "\
Examples:
  indexmod snr --nt 4 --nrf 2 --mod qpsk --nr 4 --at-ber 1e-9
  indexmod snr --scheme sm --nt 4 --mod qpsk --sweep nr=2:8 --at-ber 1e-5 --plot needed.svg
  indexmod snr --nt 8 --nrf 4 --mod qpsk --nr 8 --detector ep --at-ber 1e-3 --margin 0.05";

#[derive(Args)]
#[command(after_help = SNR_EXAMPLES)]
pub(crate) struct Snr {
    #[command(flatten)]
    flags: TableArgs,
    #[command(flatten)]
    engine: EngineArgs,
    /// The swept key to draw the SNR against [default: the first that takes numbers]
    #[arg(long, value_name = "KEY", help_heading = "Figure")]
    x_axis: Option<String>,
}

impl Snr {
    pub(super) fn run(self) -> Result<()> {
        let options = Options {
            x_axis: self.x_axis,
            ..Options::default()
        };
        self.flags.run(Kind::Snr, options, self.engine)
    }
}

const DESIGN_USAGE: &str = "indexmod design [OPTIONS] --rate <BPCU> --max-nt <N>";

const DESIGN_EXAMPLES: &str = "\
Examples:
  indexmod design --rate 8 --max-nt 8 --max-nrf 3 --nr 4 --at-ber 1e-4 --plot design.svg
  indexmod design --rate 6 --max-nt 4 --nr 2 --at-ber 1e-3 --schemes gsim,quadrature --format csv

To simulate a row, give `indexmod ber` its nt, nrf, mod and design, and its patterns as --pattern-count.";

#[derive(Args)]
#[command(after_help = DESIGN_EXAMPLES, override_usage = DESIGN_USAGE)]
#[command(mut_arg("rate", |flag| flag.required_unless_present("sweep")))]
#[command(mut_arg("max-nt", |flag| flag.required_unless_present("sweep")))]
pub(crate) struct Design {
    #[command(flatten)]
    flags: TableArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Design {
    pub(super) fn run(self) -> Result<()> {
        self.flags
            .run(Kind::Design, Options::default(), self.engine)
    }
}

const BOUND_EXAMPLES: &str = "\
Examples:
  indexmod bound --nt 4 --nrf 2 --mod qpsk --nr 4 --snr 0:2:20
  indexmod bound --nt 4 --nrf 2 --mod qpsk --nr 4 --tx-correlation 0.7 --snr 0:30 --format csv
  indexmod bound --nt 22 --nrf 16 --mod qpsk --nr 16 --snr 16:2:24

To draw the bound beside a simulation, add --bound to `indexmod ber`, `run` or `plot`.";

const BOUND_SAMPLE: &str = "Pairs to draw at each SNR, where there are too many to sum [default: until the standard error is 1%]";

#[derive(Args)]
#[command(after_help = BOUND_EXAMPLES)]
#[command(mut_arg("frames", sample(BOUND_SAMPLE)))]
pub(crate) struct Bound {
    #[command(flatten)]
    flags: TableArgs,
}

impl Bound {
    pub(super) fn run(self) -> Result<()> {
        self.flags
            .run(Kind::Bound, Options::default(), EngineArgs::default())
    }
}

const AMI_EXAMPLES: &str = "\
Examples:
  indexmod ami --nt 2 --nrf 1 --mod qpsk --nr 1 --snr -10:5:20
  indexmod ami --nt 4 --nrf 2 --mod qpsk --nr 2 --snr -10:2:24 --frames 1e4 --plot ami.svg";

const AMI_SAMPLE: &str =
    "Random frames to average over at each SNR [default: by the system's size]";

#[derive(Args)]
#[command(after_help = AMI_EXAMPLES)]
#[command(mut_arg("frames", sample(AMI_SAMPLE)))]
pub(crate) struct Ami {
    #[command(flatten)]
    flags: TableArgs,
    /// Put the bit-wise (BICM) rate in the figure and in CSV too; the table always has it
    #[arg(long, help_heading = "Figure")]
    bicm: bool,
    #[command(flatten)]
    threads: ThreadArgs,
}

impl Ami {
    pub(super) fn run(self) -> Result<()> {
        let options = Options {
            bicm: self.bicm,
            ..Options::default()
        };
        self.flags.run(Kind::Ami, options, self.threads.engine())
    }
}

const EXIT_EXAMPLES: &str = "\
Examples:
  indexmod exit --nt 4 --nrf 2 --mod qpsk --nr 4 --snr 1,3 --plot exit.svg \\
      --code ldpc-5g --info-bits 504 --code-bits 1008

There is a curve of the detector for each SNR and, with a code, one of the decoder. Iterations succeed on
long code blocks where the detector's curve lies above the decoder's.";

const EXIT_SAMPLE: &str = "Random frames behind each point [default: enough for 200,000 bits]";

#[derive(Args)]
#[command(after_help = EXIT_EXAMPLES)]
#[command(mut_arg("frames", sample(EXIT_SAMPLE)))]
pub(crate) struct Exit {
    #[command(flatten)]
    flags: TableArgs,
    #[command(flatten)]
    threads: ThreadArgs,
}

impl Exit {
    pub(super) fn run(self) -> Result<()> {
        self.flags
            .run(Kind::Exit, Options::default(), self.threads.engine())
    }
}

const PAPR_EXAMPLES: &str = "\
Examples:
  indexmod papr --nt 3 --nrf 2 --mod qpsk --subcarriers 64 --nf 4 --k 7 --taps 4
  indexmod papr --nt 4 --nrf 2 --mod 16qam --oversampling 8 --plot papr.svg

The column ccdf is the probability that an RF chain's PAPR in a frame is above papr_db.";

const PAPR_SAMPLE: &str = "Random frames [default: by the system's size]";

#[derive(Args)]
#[command(after_help = PAPR_EXAMPLES)]
#[command(mut_arg("frames", sample(PAPR_SAMPLE)))]
pub(crate) struct Papr {
    #[command(flatten)]
    flags: TableArgs,
    /// Samples for each sample at the Nyquist rate [default: 4]
    #[arg(long, value_name = "N", value_parser = parse_size, help_heading = "Running")]
    oversampling: Option<usize>,
    /// GSIM: symbols of the burst whose peak is taken [default: 64]
    #[arg(long, value_name = "N", value_parser = parse_size, help_heading = "Running")]
    burst: Option<usize>,
}

impl Papr {
    pub(super) fn run(self) -> Result<()> {
        let options = Options {
            oversampling: self.oversampling,
            burst: self.burst,
            ..Options::default()
        };
        self.flags.run(Kind::Papr, options, EngineArgs::default())
    }
}
