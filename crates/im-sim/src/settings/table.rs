//! The table of keys. Flags, scenario files, sweeps, results files, Python's checks and `docs/keys.md` all come from it.
//!
//! A row has the key, its field and type, the [`Form`] in which it is written, the word that stands for its value in
//! help, and after `or` its default in words. Any other field of [`Key`] may follow. The first paragraph of its comment
//! is the help, and a second one is for Rust alone.

use im_detect::Method;
use im_io::text::PatternRole;

use super::*;

/// A key with no field of its own: it sets `patterns`, and says which set the file is for.
pub(super) const ANTENNA_PATTERNS: Key = Key {
    name: "antenna-patterns",
    form: Form::Patterns(PatternRole::Antenna),
    placeholder: "FILE",
    comment: "Like `--patterns`, for the antennas",
    ..Key::of(Part::Subcarriers)
};

/// What a listed delay profile takes the place of.
const NAMED_PROFILE: &[&str] = &["taps", "profile", "decay-db", "delay-spread"];
/// What a file of channel matrices takes the place of.
const CHANNEL_MODEL: &[&str] = &[
    "channel",
    "taps",
    "profile",
    "decay-db",
    "tap-powers",
    "rician-k",
    "rician-k-db",
    "tx-correlation",
    "rx-correlation",
    "tx-spacing",
    "rx-spacing",
    "nakagami-m",
];
const SIMULATIONS: &str = "ber run snr design";

settings! {
    Label {
        /// The curve's name in legends and results files
        "label" label: String = Name "TEXT", synonyms: &["name"], changes_counts: false;
        /// Where the curve stands in a [`Sweep`](crate::Sweep), which sets it: `key=value` for each swept key
        "swept" swept: Vec<String> = Recorded, changes_counts: false;
    }
    System {
        /// A scheme by name, which fills in the keys that it implies
        "scheme" scheme: String = Name "NAME", choices: || Settings::scheme_names().map(String::from).collect(),
            changes_counts: false;
        /// Transmit antennas, n_t
        "nt" transmit_antennas: usize = Count "N", symbol: "n_t", quantity: "Transmit antennas",
            synonyms: &["transmit-antennas"];
        /// RF chains, n_rf: the antennas that are on at a time. One antenna implies it
        "nrf" rf_chains: usize = Count "N", symbol: "n_rf", quantity: "RF chains", synonyms: &["rf-chains"];
        /// The alphabet: `bpsk`, `qpsk`, `8qam` to `1024qam`, `8psk` and up, or `ssk`. `32qam`, `128qam` and `512qam`
        /// are rectangular; `32qam-cross` and so on are the crosses
        "mod" modulation: String = Name "NAME", displaces: &["constellation"], synonyms: &["modulation", "alphabet"];
        /// Your own points in place of `--mod`: re, im and optionally a label on each line
        ///
        /// The field holds them as `[re, im]`, in label order.
        "constellation" constellation: Vec<[f64; 2]> = Points "FILE";
        /// Your own activation patterns, one a line. With subcarriers: for whichever set the file fits
        ///
        /// The field holds the antenna patterns. In GSFIM with n_rf = n_t, where antennas carry no bits, this key and
        /// the next two apply to the frequency patterns.
        "patterns" patterns: Vec<Vec<usize>> = Patterns(PatternRole::Either) "FILE",
            displaces: &["pattern-count", "design"];
        /// Use only this many patterns, a power of two
        "pattern-count" pattern_count: u64 = Count "Q" or "the most that there are", symbol: "patterns",
            quantity: "Patterns";
        /// How to choose the patterns: `lexicographic` or `optimized`
        "design" design: String = Name "NAME" or "lexicographic";
        /// Put symbols on a listed pattern's positions in the order listed, not in rising order
        "keep-order" keep_order: bool = Switch;
    }
    Subcarriers {
        /// Subcarriers of an OFDM symbol. With every antenna on and neither `--nf` nor `--k`, the system is plain OFDM
        "subcarriers" subcarriers: usize = Count "N", symbol: "N", quantity: "Subcarriers";
        /// Subcarriers of a sub-block, n_f. It must divide `--subcarriers`
        "nf" sub_block_subcarriers: usize = Count "N", symbol: "n_f", quantity: "Subcarriers of a sub-block";
        /// Active positions among the n_rf x n_f of a sub-block
        "k" sub_block_active: usize = Count "N", quantity: "Active positions of a sub-block";
        /// Like `--patterns`, for the positions of a sub-block
        "frequency-patterns" frequency_patterns: Vec<Vec<usize>> = Patterns(PatternRole::Frequency) "FILE",
            displaces: &["frequency-pattern-count", "frequency-design"];
        /// Like `--pattern-count`, for the positions of a sub-block. With n_rf = n_t the two mean the same
        "frequency-pattern-count" frequency_pattern_count: u64 = Count "Q";
        /// Like `--design`, for the positions of a sub-block. With n_rf = n_t the two mean the same
        "frequency-design" frequency_design: String = Name "NAME" or "lexicographic";
        /// Spread each sub-block's subcarriers evenly over the band
        "interleave" interleave: bool = Switch;
    }
    Schemes {
        /// Give real and imaginary parts a pattern each: QSM, GQSM, OFDM-I/Q-IM
        "quadrature" quadrature: bool = Switch;
        /// Equal runs of antennas with a pattern each: multi-user GSM, MIMO-OFDM-IM
        "groups" groups: usize = Count "G" or "1";
        /// Send a second alphabet on the positions outside the pattern: DM-OFDM
        "dual-mode" dual_mode: bool = Switch;
        /// That alphabet, on the scale on which the main one has unit energy. It implies `--dual-mode`
        ///
        /// The field holds its points as `[re, im]`.
        "idle-constellation" idle_constellation: Vec<[f64; 2]> = Points "FILE";
        /// Give the subcarriers of a sub-block rotations of the PSK alphabet, in an order that carries bits: MM-OFDM-IM
        "multi-mode" multi_mode: bool = Switch;
        /// Your own modes in place of `--mod`: n_f rows of M complex points, at any one scale. It implies `--multi-mode`
        ///
        /// The field holds each point as `[re, im]`.
        "modes" modes: Vec<Vec<[f64; 2]>> = Gains "FILE", displaces: &["mod", "constellation"];
        /// Q x T x n_t matrices of which `--nrf` are on: STSK. With `--subcarriers`: `hadamard`, `dft` or an n_f x n_f
        /// matrix
        "precoder" precoder: Matrices = Matrices "NAME|FILE";
        /// `alamouti`, `stbc-sm`, `permutation`, or an array of 2^B x T x n_t words
        "codebook" codebook: Matrices = Matrices "NAME|FILE",
            displaces: &["nrf", "k", "patterns", "pattern-count", "design", "precoder"];
        /// Send the codebook's unitary words differentially, to a receiver that does not know H
        "differential" differential: bool = Switch;
    }
    Arrays {
        /// What each axis of `--channel-file`, `--precoder` or `--codebook` is, like `nr,nt,count`. The names are
        /// `count`, `N`, `T`, `nr`, `nt`, and `parts` for real and imaginary parts. With several arrays, repeat it as
        /// in `precoder=T,nt,count`
        "axes" axes: Vec<String> = Axes "NAMES" or "the count first";
    }
    Channel {
        /// Receive antennas, n_r
        "nr" receive_antennas: usize = Count "N", symbol: "n_r", quantity: "Receive antennas",
            synonyms: &["receive-antennas"];
        /// `rayleigh`, `rician` or `nakagami` (which their parameters imply), `awgn`, `ris` (a surface that aims at a
        /// receive antenna), `ris-hop` (two hops through a surface) or `zero-forcing` (receive spatial modulation)
        "channel" channel: String = Name "NAME" or "rayleigh";
    }
    Length {
        /// Taps of the multipath channel, at most one more than `--subcarriers`. A TDL or listed profile and a
        /// `--channel-file` need none, and nor do `detect` and `papr`
        "taps" taps: usize = Count "L", symbol: "L", quantity: "Channel taps", synonyms: &["l"];
    }
    Profile {
        /// Delay profile: `uniform`, `exponential`, `tdl-a`, `tdl-b`, `tdl-c`, or `independent` for subcarriers that
        /// fade alone, with no prefix
        "profile" profile: String = Name "NAME" or "uniform";
        /// Fall in power from tap to tap of the exponential profile, which it implies
        "decay-db" decay_db: f64 = Decibels "DB";
        /// Your own profile: linear powers like `1,0.5,0.25`, or a file of them
        "tap-powers" tap_powers: Vec<f64> = Powers "LIST|FILE", displaces: NAMED_PROFILE;
        /// The delay of each of `--tap-powers`, like `0,30ns,1.5us`
        "tap-delays" tap_delays: Vec<f64> = Delays "LIST" or "one sample apart", displaces: NAMED_PROFILE;
        /// Move paths that fall between samples to the nearest one
        "sampled-delays" sampled_delays: bool = Switch;
        /// RMS delay spread of a TDL profile, like `300ns`
        "delay-spread" delay_spread: f64 = Seconds "TIME", symbol: "delay spread (s)", quantity: "RMS delay spread (s)";
        /// Subcarrier spacing for a TDL profile or `--tap-delays`, like `30kHz`
        "subcarrier-spacing" subcarrier_spacing: f64 = Hertz "HZ";
    }
    Length {
        /// Samples of cyclic prefix, at least L - 1. It counts in the rate
        "prefix" prefix: usize = Count "N" or "enough for the last path", synonyms: &["cp"];
    }
    Fading {
        /// Rician factor: line-of-sight power over scattered power, linear
        "rician-k" rician_k: f64 = Number "K", displaces: &["rician-k-db"], symbol: "K", quantity: "Rician K factor";
        /// The same in dB
        "rician-k-db" rician_k_db: f64 = Decibels "DB", symbol: "K (dB)", quantity: "Rician K factor (dB)";
        /// The n_r x n_t gains of the line of sight, at any scale
        ///
        /// The field holds each as `[re, im]`.
        "line-of-sight" line_of_sight: Vec<Vec<[f64; 2]>> = Gains "FILE" or "all equal", displaces: &["los-angles"];
        /// Or a plane wave between half-wavelength linear arrays, in degrees from broadside
        "los-angles" los_angles: [f64; 2] = Pair "DEPARTURE,ARRIVAL";
        /// Transmit correlation: that of neighbouring antennas, or a file with the matrix
        "tx-correlation" transmit_correlation: Correlation = Correlation "RHO|FILE" or "0",
            symbol: "transmit correlation", quantity: "Transmit correlation";
        /// Receive correlation, likewise
        "rx-correlation" receive_correlation: Correlation = Correlation "RHO|FILE" or "0",
            symbol: "receive correlation", quantity: "Receive correlation";
        /// Wavelengths between neighbouring transmit antennas, which then have the correlation J0(2 pi d |i - j|)
        "tx-spacing" transmit_spacing: f64 = Number "D", displaces: &["tx-correlation"],
            symbol: "transmit spacing", quantity: "Spacing of the transmit antennas (wavelengths)";
        /// The same for the receive antennas
        "rx-spacing" receive_spacing: f64 = Number "D", displaces: &["rx-correlation"],
            symbol: "receive spacing", quantity: "Spacing of the receive antennas (wavelengths)";
        /// Make each gain Nakagami-m, with m from 0.5. At 1 that is Rayleigh fading
        "nakagami-m" nakagami_m: f64 = Number "M" or "1", symbol: "m", quantity: "Nakagami m";
        /// Elements of the surface of `ris` or `ris-hop`
        "ris-elements" ris_elements: usize = Count "N", symbol: "elements", quantity: "Elements of the surface";
        /// Antennas of the transmitter of `zero-forcing`, at least n_r
        "base-antennas" base_antennas: usize = Count "B", symbol: "B", quantity: "Antennas of the base station";
        /// Variance of the error in the receiver's estimate of each gain
        "csi-error" csi_error: f64 = Number "EPS" or "0", symbol: "CSI error",
            quantity: "Variance of the channel estimate's error";
    }
    Channel {
        /// Your own matrices, count x n_r x n_t or count x N x n_r x n_t. Each frame takes one at random
        "channel-file" channel_file: Array = Channels "FILE", displaces: CHANNEL_MODEL;
        /// Whether to scale them, all by one factor, to a mean power of 1
        "scale-channel" scale_channel: bool = Boolean "true|false" or "true", displaces: CHANNEL_MODEL;
        /// The name under which a user's channel is recorded; see [`Link`](crate::Link)
        "custom-channel" custom_channel: String = Recorded;
    }
    Code {
        /// `ldpc-5g`, `conv`, or a parity-check matrix: an alist, a .qc file, or zeros and ones in a text or array
        /// file. Frames then mean code blocks, and bits its information bits
        "code" code: CodeChoice = Code "NAME|FILE", displaces: &["custom-code"];
        /// Information bits of a code block
        "info-bits" info_bits: usize = Count "K";
        /// Bits that are sent for a code block; only `ldpc-5g` and a transposed matrix need it
        "code-bits" code_bits: usize = Count "N";
        /// Where a code block of a matrix's code has its information bits
        "message-bits" message_bits: String = Name "first|last" or "first, as far as the matrix allows";
        /// Base graph of `ldpc-5g`
        "base-graph" base_graph: usize = Count "1|2" or "the standard's choice for a payload of K bits";
        /// Polynomials of `conv`, in right-justified octal, or in binary after `0b`
        "polynomials" polynomials: String = Verbatim "LIST" or "133,171";
        /// How a code block of `conv` ends: `terminated` by a tail of zeros, `truncated` or `tail-biting`
        "termination" termination: String = Name "NAME" or "terminated";
        /// The bits of `conv` that are sent: MATLAB's vector like `1,1,1,0,0,1`, or IT++'s matrix with a row for each
        /// polynomial like `1 1 0;1 0 1`
        "puncturing" puncturing: String = Verbatim "PATTERN" or "all are sent",
            synonyms: &["puncture", "puncture-pattern", "puncture-matrix", "puncpat"];
        /// Most iterations of an LDPC decoder
        "decoder-iterations" decoder_iterations: usize = Count "N" or "20";
        /// Passes of the detector; each after the first takes priors from the decoder
        "outer-iterations" outer_iterations: usize = Count "N" or "1", symbol: "passes",
            quantity: "Passes of the detector";
        /// Frames in a row that share one fade; each code block starts a new one
        "coherence" coherence: usize = Count "FRAMES" or "1";
        /// The name under which a user's code is recorded; see [`Link`](crate::Link)
        "custom-code" custom_code: String = Recorded;
    }
    Effects {
        /// Estimate the channel from this many pilots of energy 1, for each antenna, subcarrier and fade. They are not
        /// charged to the rate
        "pilots" pilots: u64 = Count "P" or "the receiver knows the channel", displaces: &["csi-error"], symbol: "P",
            quantity: "Pilots for each antenna";
        /// Raise the pilots' energy by this much
        "pilot-boost-db" pilot_boost_db: f64 = Decibels "DB" or "0", symbol: "pilot boost (dB)",
            quantity: "Boost of the pilots (dB)";
        /// `lmmse`, from the channel's mean and covariance, or `ls`, the pilots as they arrive
        "channel-estimator" channel_estimator: String = Name "NAME" or "lmmse";
        /// Error vector magnitude of each RF chain: `0.1` or `10%`
        "tx-evm" transmit_evm: f64 = Share "SHARE" or "0", symbol: "EVM", quantity: "Error vector magnitude";
        /// The receiver's mismatch of gain and phase between I and Q, which it does not know
        "iq-imbalance" iq_imbalance: [f64; 2] = Pair "DB,DEGREES" or "0,0";
        /// Choose the n_t antennas among this many, for each fade
        "select-from" select_from: usize = Count "N", symbol: "candidates", quantity: "Antennas to select from";
        /// How: `norm` takes the strongest, and `distance` those that keep the received words furthest apart
        "selection" selection: String = Name "NAME" or "norm";
        /// The power gain of each of `--groups`, like `0,-10`
        "group-gains-db" group_gains_db: Vec<f64> = Numbers "LIST" or "0 for each";
        /// How a user's stages are recorded, each as `place: name`; see [`Link::with_stage`](crate::Link::with_stage)
        "custom-stages" custom_stages: Vec<String> = Recorded;
    }
    Loop {
        /// The name under which a user's whole loop is recorded; see [`Link::with_loop`](crate::Link::with_loop)
        "custom-loop" custom_loop: String = Recorded;
        /// The bits of one of its frames
        "loop-bits" loop_bits: usize = Recorded;
        /// Its rate in bits per channel use, for Eb/N0
        "loop-rate" loop_rate: f64 = Recorded or "one channel use for a frame";
    }
    Detector {
        /// `ml` is the quickest exact method. A simulation also takes `max-log` and `log-map`, which decide each bit by
        /// the sign of its LLR. With a code, the LLRs come from `ml` (max-log), `log-map`, `ep` or `mmse`
        "detector" detector: String = Name "NAME" or "ml", displaces: &["custom-detector"],
            choices: || Method::all().iter().map(Method::to_string).collect();
        /// Nodes that a tree search may visit for one vector; frames that need more are reported
        "node-budget" node_budget: u64 = Count "N" or "1e8";
        /// Gibbs: probability q of a uniformly random move
        "gibbs-mixing" gibbs_mixing: f64 = Number "Q";
        /// Gibbs: fewest iterations without a better vector that end a restart, c_min
        "gibbs-min-stall" gibbs_min_stall: f64 = Number "C";
        /// Gibbs: scale c_1 of the stopping rule
        "gibbs-stall-scale" gibbs_stall_scale: f64 = Number "C";
        /// Gibbs: scale c_2 of the restart rule
        "gibbs-restart-scale" gibbs_restart_scale: f64 = Number "C";
        /// Gibbs: most iterations of one restart
        "gibbs-max-iterations" gibbs_max_iterations: u64 = Count "N";
        /// Gibbs: most restarts
        "gibbs-max-restarts" gibbs_max_restarts: u64 = Count "N";
        /// Expectation propagation: iterations
        "ep-iterations" ep_iterations: u64 = Count "N";
        /// Expectation propagation: damping
        "ep-damping" ep_damping: f64 = Number "X";
        /// Expectation propagation: whether a local search follows it
        "ep-local-search" ep_local_search: bool = Boolean "true|false" or "true";
        /// Largest size of an LLR; a max-log search then looks no further
        "clipping" clipping: f64 = Number "LLR";
        /// The name under which a user's detector is recorded; see [`Link`](crate::Link)
        "custom-detector" custom_detector: String = Recorded;
    }
    Snr {
        /// Mean SNR per receive antenna and subcarrier in dB: `0:2:20`, `0,5,7.5` or `10`. They run in rising order
        "snr" snr_db: Vec<f64> = Levels "DB", displaces: &["ebn0"], synonyms: &["snr-db"];
        /// Eb/N0 in dB in place of `--snr`: the SNR divided by the rate
        "ebn0" ebn0_db: Vec<f64> = Levels "DB", synonyms: &["ebn0-db"];
    }
    Running {
        /// Seed of the random frames. It fixes the counts, unless a time limit ends a point
        "seed" seed: u64 = Count "N" or "0", commands: "ber run snr design bound ami exit papr";
        /// `plain`, `importance` (for rare errors of exact ML), or `auto` to choose for each point
        "estimator" estimator: String = Name "NAME" or "plain for a curve, auto for a search", commands: SIMULATIONS;
    }
    Stopping {
        /// Run exactly this many frames at each SNR
        "frames" frames: u64 = Count "N", displaces: &["min-errors", "precision", "max-frames"],
            commands: "ber run bound ami exit papr";
        /// End a point after this many frame errors. Under importance sampling, once it is as precise as they would
        /// make it
        "min-errors" min_errors: u64 = Count "N" or "100", displaces: &["precision"];
        /// End a point once its 95% interval is within this share of the BER: `0.05` or `5%`. With `--min-errors` too,
        /// the first that is met ends it
        "precision" precision: f64 = Share "SHARE";
        /// End a point after this many frames, even with too few errors
        "max-frames" max_frames: u64 = Count "N"
            or "for a curve, 1e7 with no stopping key, and 1e9 with only min-errors or precision", commands: SIMULATIONS;
        /// End a point after this long: `90s`, `10m`, `1h30m`
        "max-time" max_time: f64 = Duration "TIME" or "for a curve, 10 s with no stopping key", commands: SIMULATIONS;
        /// End the curve after the first point below this BER. A point that ran out of time must have its whole
        /// interval below it
        "min-ber" min_ber: f64 = Number "BER";
    }
    Running {
        /// Run part I, from 0, of N of `--frames`; `indexmod merge` joins the parts
        "shard" shard: Shard = Shard "I/N", displaces: &["min-ber"], changes_counts: false;
    }
    Search {
        /// The BER to reach
        "at-ber" at_ber: f64 = Number "BER", symbol: "BER", quantity: "Bit error rate";
        /// The 95% margin of the SNR to aim for
        "margin" margin_db: f64 = Decibels "DB" or "0.1";
    }
    Design {
        /// The bits per channel use to reach
        "rate" rate: f64 = Number "BPCU";
        /// The most transmit antennas
        "max-nt" max_transmit_antennas: usize = Count "N";
        /// The most RF chains
        "max-nrf" max_rf_chains: usize = Count "N" or "as many as antennas";
        /// The alphabets to try, like `qpsk,8psk,32qam-cross`
        "alphabets" alphabets: Vec<String> = Names "LIST" or "ssk and the rectangular QAMs";
        /// The schemes to try: `gsim`, `quadrature`, `groups`, `dual-mode`, `alamouti`, `stbc-sm`, `permutation`, or
        /// `all`
        "schemes" schemes: Vec<String> = Names "LIST" or "gsim";
    }
}
