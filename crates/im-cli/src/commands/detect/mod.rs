//! `indexmod detect`

mod decoder;
mod input;
mod shapes;

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use im_core::{Rng, Stream, System};
use im_detect::SoftMethod;
use im_io::array::{Element, RowWriter};
use im_sim::text::parse_count;
use im_sim::{CodedReceiver, Settings, threads};
use serde_json::json;

use crate::args::{KeyArgs, ThreadArgs, parse_size};
use crate::failure::{Failure, Result};
use crate::interrupt;
use crate::output::{FormatArgs, Reminder, print_record, warn};
use decoder::Decoder;
use input::Input;

const EXAMPLES: &str = "\
Examples:
  indexmod detect --nt 4 --nrf 2 --mod qpsk --y y.npy --h h.npy --noise-var 0.1 --out bits.npy
  indexmod detect --nt 4 --nrf 2 --mod qpsk --y data.mat --h data.mat --noise-var 0.1 \\
      --soft --out llrs.mat
  indexmod detect --nt 4 --nrf 2 --mod qpsk --y y.npy --h h.npy --noise-var 0.4 \\
      --code ldpc-5g --info-bits 504 --code-bits 1008 --outer-iterations 3 --out info.npy

Shapes:
  GSIM   y is frames x nr, and H is frames x nr x nt
  GSFIM  y is frames x N x nr, and H is frames x N x nr x nt, both after the FFT
  Words  y is frames x T x nr, and H is frames x nr x nt
A differential system takes no H, and its y is a run of frames + 1 words.
Without its first axis, one H serves all frames. The output is frames x bits.
With a code, each code block starts a new frame, and the output is code blocks x information bits.
The model is y = Hx + n, where x has a mean energy of 1 over all antennas (on each subcarrier).";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Detect {
    #[command(flatten)]
    keys: KeyArgs,
    /// Write log-likelihood ratios, log P(0) - log P(1), in place of bits
    #[arg(long, value_enum, value_name = "METHOD", num_args = 0..=1, default_missing_value = "max-log", ignore_case = true, conflicts_with = "code", help_heading = "Detector")]
    soft: Option<Soft>,
    /// Prior LLRs, frames x bits; the LLRs that are written are then extrinsic
    #[arg(
        long,
        value_name = "FILE",
        requires = "soft",
        conflicts_with = "code",
        help_heading = "Detector"
    )]
    priors: Option<PathBuf>,
    /// Find max-log LLRs in single precision, which is several times as fast
    #[arg(long, requires = "soft", help_heading = "Detector")]
    single_precision: bool,
    /// The interleaver of each code block: a simulation's seed, or a file with the code bit that is sent at each
    /// place, from 0 [default: none]
    #[arg(
        long,
        value_name = "SEED|FILE",
        requires = "code",
        help_heading = "Channel code"
    )]
    interleaver: Option<String>,
    #[command(flatten)]
    data: DataArgs,
    /// Seed of a detector's own random choices
    #[arg(long = "seed", value_name = "N", value_parser = parse_count, default_value = "0", help_heading = "Running")]
    detector_seed: u64,
    #[command(flatten)]
    threads: ThreadArgs,
    #[command(flatten)]
    output: FormatArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Data")]
struct DataArgs {
    /// The received vectors, in a .npy, .npz, .mat or HDF5 file
    #[arg(long, value_name = "FILE")]
    y: PathBuf,
    /// The channel matrices, in a .npy, .npz, .mat or HDF5 file
    #[arg(
        long,
        value_name = "FILE",
        alias = "H",
        required_unless_present = "differential",
        conflicts_with = "differential"
    )]
    h: Option<PathBuf>,
    /// Variance of the complex noise on each receive antenna, or an array with one for each frame
    #[arg(long, value_name = "V|FILE")]
    noise_var: String,
    /// Where to write the result: a .npy, .mat or .csv file
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The variable that holds y [default: y, or the only one]
    #[arg(long, value_name = "NAME")]
    y_name: Option<String>,
    /// The variable that holds H [default: H, or the only one]
    #[arg(long, value_name = "NAME")]
    h_name: Option<String>,
    /// Receive antennas, needed only if the shapes can be read in two ways [default: from y]
    #[arg(long = "nr", value_name = "N", value_parser = parse_size)]
    receive_antennas: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Soft {
    /// Exact max-log ratios, without listing the codebook; the default
    MaxLog,
    /// The full sums, for small systems
    LogMap,
}

impl Detect {
    pub(super) fn run(self) -> Result<()> {
        let data = &self.data;
        let threads = self.threads.count();
        im_io::output::check(&data.out)?;
        let settings = self.keys.settings()?;
        settings.check_given(im_sim::Needs::System)?;
        let (description, system) = (settings.description()?, settings.system()?);
        self.check(&settings)?;
        settings.message_note().into_iter().for_each(warn);
        let code = settings
            .is_coded()
            .then(|| settings.channel_code())
            .transpose()?;

        let mut input = Input::open(data, &system)?;
        let (mut rows, mut columns) = (input.frames(), system.bits_per_frame());
        if let Some(code) = &code {
            let frames = code.code_bits().div_ceil(columns);
            input.cut_into_code_blocks(frames)?;
            (rows, columns) = (rows / frames, code.info_bits());
        } else if let Some(path) = &self.priors {
            input.open_priors(path, columns)?;
        }
        let decoders = (0..threads.min(input.pieces()))
            .map(|_| self.decoder(&settings, &system, input.receive_antennas()));
        let mut decoders = decoders.collect::<Result<Vec<_>>>()?;

        // From here a signal must wait for the unfinished output to be removed.
        interrupt::cancel();
        let (name, element) = match self.soft {
            Some(_) => ("llrs", Element::Float64),
            None => ("bits", Element::Uint8),
        };
        let mut writer = RowWriter::create(&data.out, name, element, rows, columns)?;
        // Reading is cheap beside detection, and a NaN in the last frame should not cost an hour.
        for piece in 0..input.pieces() {
            interrupt::check()?;
            input.read(piece)?;
        }
        let [inexact_frames, failed_blocks] =
            self.decode(&system, &mut input, &mut decoders, &mut writer)?;
        writer.finish()?;

        if inexact_frames > 0 {
            warn(format_args!(
                "{inexact_frames} of {} frames ran out of the node budget, so their results may not be exact; raise --node-budget",
                input.frames()
            ));
        }
        let mut record = vec![
            ("frames", json!(input.frames())),
            ("nr", json!(input.receive_antennas())),
            ("bits_per_frame", json!(system.bits_per_frame())),
            ("inexact_frames", json!(inexact_frames)),
            ("out", json!(data.out.to_string_lossy())),
            ("description", json!(description)),
        ];
        if code.is_some() {
            record.extend([
                ("blocks", json!(rows)),
                ("failed_blocks", json!(failed_blocks)),
            ]);
        }
        if 2 * failed_blocks > rows {
            warn(format_args!(
                "the decoder found no codeword in {failed_blocks} of {rows} code blocks; if the SNR is not that low, check the code and --interleaver"
            ));
        }
        print_record(self.output.format, &record)
    }

    /// Refuses the flags that would have no effect, before any file is read.
    fn check(&self, settings: &Settings) -> Result<()> {
        if settings.coherence.is_some() {
            return Err(Failure::bad_input(
                "--coherence applies only to a simulation; here H says how the channel changes",
            ));
        } else if settings.is_coded() {
            return Ok(settings.soft_detector_config().map(drop)?);
        } else if settings.clipping.is_some() && self.soft.is_none() {
            return Err(Failure::bad_input(
                "--clipping applies only to LLRs; add --soft or --code",
            ));
        }
        Ok(settings.detector_config().map(drop)?)
    }

    fn decoder(&self, settings: &Settings, system: &System, antennas: usize) -> Result<Decoder> {
        if let Some(soft) = self.soft {
            let method = match soft {
                Soft::MaxLog => SoftMethod::MaxLog,
                Soft::LogMap => SoftMethod::LogMap,
            };
            let (config, _) = settings.soft_detector_config()?;
            let config = config.with_single_precision(self.single_precision);
            return Ok(Decoder::Soft(config.build_soft(system, antennas, method)?));
        } else if !settings.is_coded() {
            let config = settings.detector_config()?;
            return Ok(Decoder::Hard(config.build(system, antennas)?));
        }
        let code = settings.channel_code()?;
        let detector = settings.soft_detector(system, antennas)?;
        let mut receiver = CodedReceiver::new(system, detector, &*code)?
            .with_outer_iterations(settings.outer_iterations.unwrap_or(1))?;
        if let Some(text) = &self.interleaver {
            receiver = receiver.with_interleaver(&decoder::interleaver(text, code.code_bits())?)?;
        }
        Ok(Decoder::Coded(receiver.into()))
    }

    /// Gives each decoder a piece at a time, and returns the numbers of inexact frames and of failed code blocks.
    fn decode(
        &self,
        system: &System,
        input: &mut Input,
        decoders: &mut [Decoder],
        writer: &mut RowWriter,
    ) -> Result<[usize; 2]> {
        let (mut inexact_frames, mut failed_blocks) = (0, 0);
        let mut reminder = Reminder::new();
        let pieces = input.pieces();
        for first in (0..pieces).step_by(decoders.len()) {
            interrupt::check()?;
            reminder.note_if_due(format_args!(
                "{}% of {} frames decoded",
                100 * first / pieces,
                input.frames()
            ));
            let threads = decoders.len();
            let jobs = (decoders.iter_mut().zip(first..pieces))
                .map(|(decoder, index)| (decoder, index, input.read(index)));
            let decode = |(decoder, index, piece): (&mut Decoder, usize, Result<_>)| {
                let mut rng =
                    Rng::for_block(self.detector_seed, 0.0, index as u64, Stream::Detector);
                decoder.decode(system, &piece?, &mut rng)
            };
            for decoded in threads::map(jobs, threads, decode, |_| {})? {
                let decoded = decoded?;
                inexact_frames += decoded.inexact_frames;
                failed_blocks += decoded.failed_blocks;
                writer.write(decoded.rows.view())?;
            }
        }
        Ok([inexact_frames, failed_blocks])
    }
}
