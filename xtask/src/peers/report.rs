//! Prints the benchmark's results as Markdown tables.

use super::rows::{Peer, Scheme, Target, Work};
use super::timing::{PeerRuns, Timing};

/// Two BERs agree within this many combined standard errors.
const MAX_STANDARD_ERRORS: f64 = 4.0;
const MIN_TWO_THREAD_SPEED_UP: f64 = 1.85;
/// For ten times the subcarriers.
pub(super) const MAX_LONG_SYMBOL_COST: f64 = 13.0;
/// Against a GSIM system of like size.
pub(super) const MAX_SCHEME_COST: f64 = 3.0;
const MIN_DECODER_SPEED_UP: f64 = 10.0;
const MAX_MEGABYTES: f64 = 50.0;

/// With a code ours may be lower, since layers converge sooner than the peer's flooding.
pub(super) fn bers_agree(Timing { row, ours, peers }: &Timing) -> bool {
    let is_better =
        |side: &PeerRuns| row.work.scheme == Scheme::Coded && ours.ber() < side.runs.ber();
    peers
        .iter()
        .all(|side| is_better(side) || side.runs.distance(ours) <= MAX_STANDARD_ERRORS)
}

pub(super) fn print_rows(timings: &[Timing], word_seconds: f64) {
    if timings.is_empty() {
        return;
    }
    println!(
        "Time per frame on one thread. The floor is {} for each real Gaussian.\n",
        time(word_seconds)
    );
    print_header("Row | Work | indexmod | Times the floor | Peer | Times as fast | Target | Met");
    for Timing { row, ours, peers } in timings {
        let floors = ours.best() / (word_seconds * row.work.gaussians() as f64);
        let speed_up = |side: &PeerRuns| side.runs.best() / ours.best();
        let (target, met) = match row.target {
            Target::TimesPeer(least) => (
                format!("{least}× {}", row.peers[0].name()),
                peers.first().map(|side| speed_up(side) >= least),
            ),
            Target::TimesFloor(most) => (format!("within {most}× the floor"), Some(floors <= most)),
            Target::None => ("–".to_owned(), None),
        };
        let peer_times = list(peers, |side| {
            let (name, setting) = (side.peer.name(), side.peer.tunings().0);
            format!(
                "{name} {} ({setting} {})",
                time(side.runs.best()),
                side.tuning
            )
        });
        print_cells(&[
            row.work.id,
            &row.work.to_string(),
            &time(ours.best()),
            &format!("{floors:.1}"),
            &peer_times,
            &list(peers, |side| format!("{:.1}", speed_up(side))),
            &target,
            verdict(met),
        ]);
    }

    println!();
    print_header("Row | Our BER | Peer's BER | Standard errors apart | Agree");
    for timing @ Timing { row, ours, peers } in timings {
        print_cells(&[
            row.work.id,
            &format!("{:.3e}", ours.ber()),
            &list(peers, |side| {
                format!("{} {:.3e}", side.peer.name(), side.runs.ber())
            }),
            &list(peers, |side| format!("{:.1}", side.runs.distance(ours))),
            verdict((!peers.is_empty()).then(|| bers_agree(timing))),
        ]);
    }
    if timings
        .iter()
        .flat_map(|timing| &timing.peers)
        .any(|side| side.peer == Peer::ImToolkit)
    {
        println!(
            "\nIn its coherent rows IMToolkit sends all codewords through each draw of channel and noise, which favours it."
        );
    }
    println!();
}

pub(super) fn print_threads(work: Work, speed_up: f64) {
    print_cells(&[
        &format!("Two threads against one, {}", work.id),
        &format!("{speed_up:.2}×"),
        &format!("at least {MIN_TWO_THREAD_SPEED_UP}×"),
        verdict(Some(speed_up >= MIN_TWO_THREAD_SPEED_UP)),
    ]);
}

/// `line` is what `benches/peers/decoders.rs` prints.
pub(super) fn print_decoders(line: &str) -> Option<()> {
    let fields = Vec::from_iter(line.trim().split('\t'));
    let ([what, name], numbers) = fields.split_first_chunk()?;
    let numbers = numbers.iter().map(|number| number.parse::<f64>().ok());
    let [ours, our_rate, theirs, their_rate] =
        Option::<Vec<_>>::from_iter(numbers)?.try_into().ok()?;
    print_cells(&[
        what,
        &format!(
            "{:.1}× ({} at BLER {our_rate:.3} against ldpc-toolbox's {name}, {} at {their_rate:.3})",
            theirs / ours,
            time(ours),
            time(theirs)
        ),
        &format!("at least {MIN_DECODER_SPEED_UP}×"),
        verdict(Some(theirs / ours >= MIN_DECODER_SPEED_UP)),
    ]);
    Some(())
}

pub(super) fn print_cost(what: &str, [seconds, base]: [f64; 2], most: f64) {
    print_cells(&[
        what,
        &format!(
            "{:.1}× ({} against {})",
            seconds / base,
            time(seconds),
            time(base)
        ),
        &format!("at most {most}×"),
        verdict(Some(seconds / base <= most)),
    ]);
}

pub(super) fn print_large_gsfim(work: Work, seconds: f64, bpcu: f64) {
    let measured = format!(
        "{:.0} frames/s ({} each), at {bpcu:.3} bpcu",
        1.0 / seconds,
        time(seconds)
    );
    print_cells(&[
        &work.to_string(),
        &measured,
        "runs, exactly",
        verdict(Some(true)),
    ]);
}

pub(super) fn print_memory(work: Work, bytes: Option<u64>) {
    let megabytes = bytes.map(|bytes| bytes as f64 / 1e6);
    print_cells(&[
        &format!("Peak memory on two threads, {}", work.id),
        &megabytes.map_or("needs Linux".to_owned(), |megabytes| {
            format!("{megabytes:.1} MB")
        }),
        &format!("under {MAX_MEGABYTES} MB"),
        verdict(megabytes.map(|megabytes| megabytes < MAX_MEGABYTES)),
    ]);
}

/// `names` has a bar between each two.
pub(super) fn print_header(names: &str) {
    print_cells(&[names]);
    print_cells(&Vec::from_iter(names.split('|').map(|_| "---")));
}

pub(super) fn print_cells(cells: &[&str]) {
    println!("| {} |", cells.join(" | "));
}

pub(super) fn list(peers: &[PeerRuns], cell: impl Fn(&PeerRuns) -> String) -> String {
    if peers.is_empty() {
        "–".to_owned()
    } else {
        peers.iter().map(cell).collect::<Vec<_>>().join("; ")
    }
}

fn verdict(met: Option<bool>) -> &'static str {
    match met {
        Some(true) => "yes",
        Some(false) => "**no**",
        None => "–",
    }
}

/// To three significant digits.
pub(super) fn time(seconds: f64) -> String {
    let (value, unit) = match seconds {
        ..1e-6 => (seconds * 1e9, "ns"),
        ..1e-3 => (seconds * 1e6, "µs"),
        ..1.0 => (seconds * 1e3, "ms"),
        ..120.0 => (seconds, "s"),
        ..7200.0 => (seconds / 60.0, "min"),
        ..172_800.0 => (seconds / 3600.0, "h"),
        _ => (seconds / 86_400.0, "days"),
    };
    format!(
        "{value:.*} {unit}",
        (2.0 - value.log10().floor()).max(0.0) as usize
    )
}
