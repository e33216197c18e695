//! What the paper states, beside what this run computed.

pub(super) mod ber;
mod comparison;
pub(super) mod gsfim;
pub(super) mod gsim;

use std::fmt;

use super::ber::Effort;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Agrees,
    Differs,
    /// The simulation did not go far enough, or its confidence interval allows both answers.
    Undecided,
}

impl Verdict {
    fn of(agrees: bool) -> Self {
        if agrees { Self::Agrees } else { Self::Differs }
    }
}

pub(super) struct Claim {
    subject: String,
    paper: String,
    computed: String,
    pub(super) verdict: Verdict,
}

impl Claim {
    fn new(
        subject: impl ToString,
        paper: impl ToString,
        computed: impl ToString,
        verdict: Verdict,
    ) -> Self {
        Self {
            subject: subject.to_string(),
            paper: paper.to_string(),
            computed: computed.to_string(),
            verdict,
        }
    }

    /// A whole number that must come out exactly.
    fn count(subject: impl ToString, paper: u64, computed: u64) -> Self {
        Self::new(subject, paper, computed, Verdict::of(paper == computed))
    }

    /// A number as printed, which may have been rounded or cut short.
    fn printed(subject: impl ToString, paper: f64, computed: f64) -> Self {
        let decimals = paper
            .to_string()
            .split_once('.')
            .map_or(0, |(_, digits)| digits.len());
        let agrees = (computed - paper).abs() < 0.1f64.powi(decimals as i32);
        let shown = (decimals + 1).max(2);
        Self::new(
            subject,
            paper,
            format!("{computed:.shown$}"),
            Verdict::of(agrees),
        )
    }

    /// A statement about every one of some cases.
    fn always(subject: impl ToString, cases: &[bool]) -> Self {
        let holding = cases.iter().filter(|&&holds| holds).count();
        let computed = format!("in {holding} of {} cases", cases.len());
        Self::new(
            subject,
            "always",
            computed,
            Verdict::of(holding == cases.len()),
        )
    }
}

/// The text of `claims.md`.
pub(super) struct Report {
    effort: Effort,
    sections: Vec<(&'static str, Vec<Claim>)>,
}

impl Report {
    pub(super) fn new(effort: Effort) -> Self {
        Self {
            effort,
            sections: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, id: &'static str, claims: Vec<Claim>) {
        self.sections.push((id, claims));
    }

    pub(super) fn summary(&self) -> String {
        let claims = || self.sections.iter().flat_map(|(_, claims)| claims);
        let count = |verdict| claims().filter(|claim| claim.verdict == verdict).count();
        format!(
            "Claims that agree: {}. That do not reproduce: {}. That this run cannot tell: {}.",
            count(Verdict::Agrees),
            count(Verdict::Differs),
            count(Verdict::Undecided),
        )
    }
}

const RULES: &str = "\
- A printed number agrees if ours is less than one unit of its last digit away.
- \"About\", \"close\" and \"almost\" are read as within 0.5 dB, \"very poor\" as more than 3 dB worse,
  \"medium SNR\" as BER 1e-3 and \"high SNR\" as BER 1e-4.
- ± is a 95% interval. A simulated claim is decided only if the whole interval is on one side.";

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let flag = match self.effort {
            Effort::Quick => " --quick",
            Effort::Default => "",
            Effort::Full => " --full",
        };
        writeln!(
            out,
            "# The paper's claims\n\nComputed by `cargo xtask reproduce-figures{flag}`."
        )?;
        writeln!(out, "{}\n\n{RULES}", self.summary())?;
        for (id, claims) in &self.sections {
            writeln!(
                out,
                "\n## {id}\n\n| Claim | Paper | This run | Verdict |\n| --- | --- | --- | --- |"
            )?;
            for claim in claims {
                let (subject, paper, computed) = (&claim.subject, &claim.paper, &claim.computed);
                let verdict = match claim.verdict {
                    Verdict::Agrees => "agrees",
                    Verdict::Differs => "**does not reproduce**",
                    Verdict::Undecided => "this run cannot tell",
                };
                writeln!(out, "| {subject} | {paper} | {computed} | {verdict} |")?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_printed_number_is_held_to_its_last_digit() {
        let verdict = |paper, computed| Claim::printed("", paper, computed).verdict;
        assert_eq!(verdict(43.0, 43.75), Verdict::Agrees);
        assert_eq!(verdict(40.63, 40.625), Verdict::Agrees);
        assert_eq!(verdict(9.385, 9.375), Verdict::Differs);
        assert_eq!(verdict(42.0, 40.0), Verdict::Differs);
    }
}
