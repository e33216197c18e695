//! The keys of a convolutional code.

use im_code::{Convolutional, Termination};

use super::{Settings, keyword, polynomials};
use crate::Error;

pub(super) const KEYS: [&str; 3] = ["polynomials", "termination", "puncturing"];

impl Settings {
    pub(super) fn convolutional_code(&self, info_bits: usize) -> Result<Convolutional, Error> {
        let code = Convolutional::new(info_bits, &self.polynomial_list()?)?;
        let code = code.with_termination(self.named_termination()?.0)?;
        Ok(code.with_puncturing(&self.puncturing_pattern()?)?)
    }

    /// Gives each key its one spelling. A default termination or puncturing is left out, so that a run which lacks
    /// the key is the same run.
    pub(super) fn standardise_convolutional(&mut self) -> Result<(), Error> {
        self.polynomials = Some(polynomials::octal(&self.polynomial_list()?));
        self.termination = self.named_termination()?.1.map(String::from);
        self.puncturing = self.puncturing_digits()?;
        Ok(())
    }

    pub(super) fn convolutional_name(&self) -> Result<String, Error> {
        let termination =
            (self.named_termination()?.1).map_or(String::new(), |name| format!("{name} "));
        let octal = polynomials::octal(&self.polynomial_list()?).replace(',', "/");
        let puncturing = (self.puncturing_digits()?)
            .map_or(String::new(), |digits| format!(" punctured by {digits}"));
        Ok(format!(
            "{termination}convolutional code {octal}{puncturing}"
        ))
    }

    fn polynomial_list(&self) -> Result<Vec<u32>, Error> {
        (self.polynomials.as_deref()).map_or(Ok(Convolutional::STANDARD.into()), polynomials::parse)
    }

    /// The termination, with its standard name unless it is the default. The short names are MATLAB's and IT++'s.
    fn named_termination(&self) -> Result<(Termination, Option<&'static str>), Error> {
        Ok(match keyword(&self.termination).as_deref() {
            None | Some("terminated" | "term" | "tail" | "zero-tail") => {
                (Termination::Terminated, None)
            }
            Some("truncated" | "trunc" | "unterminated") => {
                (Termination::Truncated, Some("truncated"))
            }
            Some("tail-biting" | "tailbiting" | "tailbite") => {
                (Termination::TailBiting, Some("tail-biting"))
            }
            Some(other) => {
                let rule = "terminated, truncated or tail-biting";
                return Err(Error::unknown("termination", other, rule));
            }
        })
    }

    fn puncturing_digits(&self) -> Result<Option<String>, Error> {
        let pattern = self.puncturing_pattern()?;
        Ok((pattern.contains(&0)).then(|| pattern.iter().map(u8::to_string).collect()))
    }

    /// The pattern in the order of the encoder's bits.
    fn puncturing_pattern(&self) -> Result<Vec<u8>, Error> {
        let (text, outputs) = (
            self.puncturing.as_deref().unwrap_or("1"),
            self.polynomial_list()?.len(),
        );
        let rows = text
            .trim()
            .trim_matches(['[', ']'])
            .split_terminator([';', '\n']);
        match rows.map(pattern_row).collect::<Option<Vec<_>>>() {
            Some(rows) if rows.len() == 1 || rows.iter().all(|row| row.len() == 1) => {
                Ok(rows.concat())
            }
            Some(rows)
                if rows.len() == outputs && rows.iter().all(|row| row.len() == rows[0].len()) =>
            {
                let column = |step| rows.iter().map(move |row: &Vec<u8>| row[step]);
                Ok((0..rows[0].len()).flat_map(column).collect())
            }
            _ => {
                let rule = format!(
                    "zeros and ones in the order sent, like 1,1,1,0,0,1, or in {outputs} equal rows with `;` between them, one for each polynomial"
                );
                Err(Error::unknown("puncturing", text, rule))
            }
        }
    }
}

/// `110` or `1,1,0`. Not `110,101`, which could be meant as one row or as two.
fn pattern_row(text: &str) -> Option<Vec<u8>> {
    let words = Vec::from_iter(
        text.split([',', ' ', '\t', '\r'])
            .filter(|word| !word.is_empty()),
    );
    let digits = words.concat();
    let bits = digits
        .chars()
        .map(|digit| digit.to_digit(2).map(|bit| bit as u8));
    (words.len() == 1 || words.len() == digits.len()).then(|| bits.collect())?
}
