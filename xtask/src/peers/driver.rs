//! A peer's driver as a child process. `benches/peers/protocol.py` describes what they say.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, bail};

use super::rows::{Peer, Scheme, Work};
use super::runs::Run;

pub(super) struct Driver {
    peer: Peer,
    child: Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
}

impl Driver {
    pub(super) fn start(peer: Peer, mut command: Command) -> Result<Self> {
        for threads in ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"] {
            command.env(threads, "1");
        }
        command
            .env("TQDM_DISABLE", "1")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut child = command
            .spawn()
            .with_context(|| format!("cannot start {}", peer.name()))?;
        let requests = child.stdin.take().context("no pipe to the driver")?;
        let replies = BufReader::new(child.stdout.take().context("no pipe from the driver")?);
        Ok(Self {
            peer,
            child,
            requests,
            replies,
        })
    }

    pub(super) fn run(&mut self, work: &Work, tuning: u32, seconds: f64) -> Result<Run> {
        let Work {
            detector, snr_db, ..
        } = work;
        let ([antennas, chains, rows], size) = (work.sizes, work.alphabet_size);
        let detector = match work.scheme {
            Scheme::DifferentialAlamouti => "differential".to_owned(),
            Scheme::Coded => format!("coded-{detector}"),
            _ => (*detector).to_owned(),
        };
        let mut reply = String::new();
        writeln!(
            self.requests,
            "{detector} {antennas} {chains} {rows} {size} {snr_db} {tuning} {seconds}"
        )
        .and_then(|()| self.replies.read_line(&mut reply))
        .map_err(anyhow::Error::from)
        .and_then(|_| parse(&reply))
        .with_context(|| format!("the driver of {} failed on {}", self.peer.name(), work.id))
    }

    /// The setting with which the peer is quickest, from two rounds of short runs.
    pub(super) fn best_tuning(&mut self, work: &Work, seconds: f64) -> Result<u32> {
        let mut best = (f64::INFINITY, 0);
        for tuning in self.peer.tunings().1.repeat(2) {
            let time = self.run(work, tuning, seconds)?.seconds_per_frame();
            if time < best.0 {
                best = (time, tuning);
            }
        }
        Ok(best.1)
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        // Either fails only if the driver has already gone.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn parse(reply: &str) -> Result<Run> {
    let numbers: Result<Vec<f64>, _> = reply.split_whitespace().map(str::parse).collect();
    let Ok(&[frames, seconds, batches, sum, sum_of_squares]) = numbers.as_deref() else {
        bail!("its reply was {reply:?}, not five numbers");
    };
    let ber = sum / batches;
    let variance = (sum_of_squares / batches - ber * ber).max(0.0) / (batches - 1.0);
    Ok(Run {
        frames,
        seconds,
        ber,
        variance,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reply_gives_the_mean_of_the_batches_and_its_variance() {
        // Batches with BER 0.1 and 0.3.
        let run = parse("1000 0.5 2 0.4 0.1\n").unwrap();
        assert_eq!((run.seconds_per_frame(), run.ber), (0.0005, 0.2));
        assert!((run.variance - 0.01).abs() < 1e-12);
        assert!(parse("").is_err());
    }
}
