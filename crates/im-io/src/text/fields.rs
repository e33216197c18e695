//! A line as fields and a field as a number: separators, quotes, brackets and decimal commas.

use num_complex::Complex64;

/// What stands between the fields of one file.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Separator {
    Byte(u8),
    Spaces,
}

impl Separator {
    /// Judges by the lines of numbers alone, since a title or a text field may hold any mark.
    pub(super) fn of<'a>(lines: impl Iterator<Item = &'a str> + Clone) -> Self {
        let numeric = lines.clone().filter(|line| !line.contains(is_word_letter));
        let sample: Vec<String> = numeric.take(1000).map(outside_quotes).collect();
        if sample.is_empty() {
            return Self::with_most_numbers(lines.last().unwrap_or_default());
        }
        let any = |mark| sample.iter().any(|line| line.contains(mark));
        // In `0,5 0,25` the commas are decimal marks; in `0, 5` and `0,5` they separate.
        let is_value = |field: &str| {
            let field = unbracketed(field);
            !field.starts_with(',') && !field.ends_with(',') && complex(field).is_some()
        };
        let spaced = |line: &String| line.contains(' ') && line.split_whitespace().all(is_value);
        let tabbed = |line: &String| {
            let is_cell = |field: &str| field.trim().is_empty() || is_value(field);
            line.contains('\t') && line.split('\t').all(is_cell)
        };
        if any(';') {
            Self::Byte(b';')
        } else if any('|') {
            Self::Byte(b'|')
        } else if sample.iter().all(tabbed) {
            Self::Byte(b'\t')
        } else if any(',') && !sample.iter().all(spaced) {
            Self::Byte(b',')
        } else {
            Self::Spaces
        }
    }

    /// For rows that have text among their numbers. In a tie, the later candidate wins.
    fn with_most_numbers(line: &str) -> Self {
        let numbers = |separator: &Self| {
            let fields = separator.split(line);
            fields.iter().filter_map(|field| complex(field)).count()
        };
        let marks = [b',', b'|', b';', b'\t'].map(Self::Byte);
        let best = marks.into_iter().max_by_key(numbers);
        best.filter(|best| numbers(best) >= 2)
            .unwrap_or(Self::Spaces)
    }

    /// The fields of a line, without quotes, brackets or empty ones at the end.
    pub(super) fn split(self, line: &str) -> Vec<String> {
        let line = line.trim_end().trim_end_matches(';');
        let mut fields: Vec<String> = match self {
            Self::Byte(byte) if line.contains('"') => split_quoted(line, byte),
            Self::Byte(byte) => line.split(char::from(byte)).map(str::to_owned).collect(),
            Self::Spaces => (join_complex(line).split_whitespace())
                .map(|word| word.trim_matches('"').to_owned())
                .collect(),
        };
        for field in &mut fields {
            *field = match field.contains(is_word_letter) || may_be_negative(field.trim()) {
                true => field.trim().to_owned(),
                false => unbracketed(field).to_owned(),
            };
        }
        if self == Self::Spaces {
            fields.retain(|field| !field.is_empty());
        }
        while fields.last().is_some_and(String::is_empty) {
            fields.pop();
        }
        fields
    }

    /// The names above `width` columns. A unit stays with its name: `SNR (dB)  BER` has two.
    pub(super) fn split_header(self, line: &str, width: usize) -> Vec<String> {
        let mut names = self.split(line);
        if self != Self::Spaces {
            return names;
        }
        names.dedup_by(|word, name| {
            let is_unit = unbracketed(word).eq_ignore_ascii_case("db");
            if is_unit {
                *name = format!("{name} {word}");
            }
            is_unit
        });
        // A header typed by hand need not use the separator of the numbers under it.
        let others = [b'\t', b';', b','].map(|byte| Self::Byte(byte).split(line));
        (others.into_iter().find(|other| other.len() == width)).unwrap_or(names)
    }
}

/// A line with a digit in place of each quoted field, and without MATLAB's closing `;` or `];`.
fn outside_quotes(line: &str) -> String {
    let parts = line
        .trim_matches(' ')
        .trim_end_matches([';', ']', ' '])
        .split('"');
    parts.step_by(2).collect::<Vec<_>>().join("0")
}

fn split_quoted(line: &str, delimiter: u8) -> Vec<String> {
    let mark = char::from(delimiter);
    let line = line.replace(&format!("{mark} \""), &format!("{mark}\""));
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .delimiter(delimiter)
        .from_reader(line.trim_start_matches(' ').as_bytes());
    let record = reader.records().next().and_then(Result::ok);
    record.iter().flatten().map(str::to_owned).collect()
}

/// Spreadsheets can write −1.5 as `(1.5)`, so these brackets are not just dropped.
fn may_be_negative(field: &str) -> bool {
    let inside = field
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'));
    inside.and_then(real).is_some()
}

fn unbracketed(field: &str) -> &str {
    field.trim_matches(|c: char| c.is_whitespace() || "[](){};".contains(c))
}

/// MATLAB displays a complex number as `1 + 2i`, and old NumPy writes `1+-2j`.
fn join_complex(text: &str) -> String {
    let text = match text.contains(['i', 'j']) {
        true => text.replace(" + ", "+").replace(" - ", "-"),
        false => text.to_owned(),
    };
    text.replace("+-", "-")
}

/// A letter that no finite number holds.
fn is_word_letter(character: char) -> bool {
    character.is_alphabetic() && !matches!(character, 'e' | 'E' | 'i' | 'j')
}

/// The text of a line that is a comment. A spreadsheet's `#DIV/0!` or `#N/A` is a bad value.
pub(super) fn comment(line: &str) -> Option<&str> {
    const BAD_VALUES: [&str; 6] = ["#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"];
    let line = line.trim().trim_start_matches('"');
    let is_marked = line.starts_with(['#', '%']) || line.starts_with("//");
    (is_marked && !BAD_VALUES.iter().any(|value| line.starts_with(value)))
        .then(|| line.trim_start_matches(['#', '%', '/']).trim())
}

/// A line without the `# comment` or `% comment` that follows its numbers. A `%` with no words
/// after it stays, so that `0.5 %` is refused and not read as 0.5.
pub(super) fn without_comment(line: &str) -> &str {
    match line.find(['#', '%']).map(|at| line.split_at(at)) {
        Some((numbers, comment))
            if !numbers.contains(is_word_letter)
                && (comment.starts_with("# ") || numbers.ends_with([' ', '\t']))
                && (comment.starts_with('#') || comment.contains(is_word_letter)) =>
        {
            numbers
        }
        _ => line,
    }
}

/// Whether fields are a title or column names. A row of numbers with a slip in it, like `O.5`, is
/// neither, and so gets an error instead of being passed over.
pub(super) fn is_heading(fields: &[String]) -> bool {
    let has_word = |field: &str| {
        field
            .split(|c: char| !c.is_alphabetic())
            .any(|word| word.len() >= 3)
    };
    let is_number = |field: &&String| complex(field).is_some();
    let is_name = |field: &&String| {
        let is_short_name = field.starts_with(char::is_alphabetic) && !field.contains('.');
        !is_number(field) && !field.starts_with('#') && (has_word(field) || is_short_name)
    };
    let names = fields.iter().filter(is_name).count();
    match fields.iter().filter(is_number).count() {
        0 => names > 0,
        numbers => {
            let is_prose = fields.iter().filter(is_name).any(|name| has_word(name));
            is_prose && !is_number(&&fields[0]) && names > numbers
        }
    }
}

pub(super) fn real(text: &str) -> Option<f64> {
    text.replace(',', ".").parse().ok()
}

/// `1.5`, `2j`, `1-2i` or `1 + 2i`. A lone `i` is a column's name, not a number.
pub(super) fn complex(text: &str) -> Option<Complex64> {
    let text = join_complex(text);
    let Some(body) = text.strip_suffix(['i', 'j']) else {
        return Some(real(&text)?.into());
    };
    let mut signs = body.rmatch_indices(['+', '-']).map(|(at, _)| at);
    let (re, im) = body.split_at(
        signs
            .find(|&at| !body[..at].ends_with(['e', 'E']))
            .unwrap_or(0),
    );
    let im = match im {
        "+" => 1.0,
        "-" => -1.0,
        _ => real(im)?,
    };
    Some(Complex64::new(
        if re.is_empty() { 0.0 } else { real(re)? },
        im,
    ))
}
