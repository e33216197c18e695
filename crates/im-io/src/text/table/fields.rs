//! A line as fields: separators, quotes and brackets.

use std::borrow::Cow;
use std::ops::Range;

use crate::text::number::{complex, is_number, real};

/// Stands between the cells of a line that has been split already. No decoded text holds it.
pub(super) const BETWEEN_CELLS: &str = "\0";

/// The longest quoted name, in bytes, that stays whole among fields that spaces separate.
const LONGEST_NAME: usize = 200;

/// What stands between the fields of one file.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Separator {
    Mark(u8),
    Spaces,
}

impl Separator {
    /// The comma is last, since it is the decimal mark beside any other.
    pub(super) const MARKS: [Self; 5] = [
        Self::Mark(b';'),
        Self::Mark(b'\t'),
        Self::Mark(b'|'),
        Self::Mark(b'&'),
        Self::Mark(b','),
    ];

    /// The separator that most lines of numbers have. A title or a text field may hold any mark, so
    /// a line counts by the share of its fields that are numbers.
    pub(super) fn of<'a>(lines: impl Iterator<Item = &'a str>) -> Self {
        let lines = lines.filter(|line| !line.contains(BETWEEN_CELLS));
        let votes: Vec<(Self, f64)> = lines.take(1000).filter_map(Self::of_line).collect();
        let total = |separator: &Self| {
            let own = votes.iter().filter(|vote| vote.0 == *separator);
            own.fold(0.0, |total, vote| total + vote.1)
        };
        let all = Self::MARKS.into_iter().chain([Self::Spaces]);
        match all.max_by(|a, b| total(a).total_cmp(&total(b))) {
            Some(Self::Mark(b'\t')) if votes.contains(&(Self::Spaces, 1.0)) => Self::Spaces,
            best => best.unwrap_or(Self::Spaces),
        }
    }

    fn of_line(line: &str) -> Option<(Self, f64)> {
        // In `0,5 0,25` the commas are decimal marks, and cutting at them leaves `5 0`.
        let is_several = |field: &Cow<str>| {
            let words = words(field);
            words.len() > 1 && words.iter().all(|word| is_number(&word.text))
        };
        let line = without_ending(line);
        let candidates = Self::MARKS.into_iter().chain([Self::Spaces]);
        let counts: Vec<_> = candidates
            .filter(|separator| separator.is_in(line))
            .map(|separator| (separator, separator.split(line)))
            .filter(|(_, fields)| fields.len() > 1 && !fields.iter().any(is_several))
            .map(|(separator, fields)| {
                let numbers = fields.iter().filter(|field| is_number(field)).count();
                (separator, numbers, numbers as f64 / fields.len() as f64)
            })
            .collect();
        let with = |least| counts.iter().find(|&&(_, numbers, _)| numbers >= least);
        with(2)
            .or(with(1))
            .map(|&(separator, _, share)| (separator, share))
    }

    pub(super) fn is_in(self, line: &str) -> bool {
        match self {
            Self::Mark(mark) => line.contains(char::from(mark)),
            Self::Spaces => true,
        }
    }

    /// The fields of a line, without quotes or brackets.
    pub(super) fn split(self, line: &str) -> Vec<Cow<'_, str>> {
        if line.contains(BETWEEN_CELLS) {
            return line
                .split_terminator(BETWEEN_CELLS)
                .map(Cow::from)
                .collect();
        }
        match self {
            Self::Mark(b';') => split_at(line.trim_end_matches([' ', '\\']), b';'),
            Self::Mark(b'&') => split_at(without_ending(line), b'&')
                .iter()
                .flat_map(|cell| latex_cells(cell))
                .collect(),
            Self::Mark(mark) => split_at(without_ending(line), mark),
            Self::Spaces => words(line).into_iter().map(|word| word.text).collect(),
        }
    }
}

/// Cells as a line that [`Separator::split`] gives back as they are.
pub(super) fn joined(cells: &[impl AsRef<str>]) -> String {
    (cells.iter().flat_map(|cell| [cell.as_ref(), BETWEEN_CELLS])).collect()
}

/// A line without MATLAB's closing `;` or LaTeX's `\\`.
fn without_ending(line: &str) -> &str {
    let line = line.trim_end_matches(' ').trim_end_matches("\\hline");
    line.trim_end_matches([';', '\\', ' '])
}

fn split_at(line: &str, mark: u8) -> Vec<Cow<'_, str>> {
    let separator = char::from(mark);
    if !line.contains('"') {
        return line
            .split(separator)
            .map(|field| bare(field).into())
            .collect();
    }
    let line = line.replace(&format!("{separator} \""), &format!("{separator}\""));
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .delimiter(mark)
        .from_reader(line.trim_start_matches(' ').as_bytes());
    let record = reader.records().next().and_then(Result::ok);
    (record
        .iter()
        .flatten()
        .map(|field| bare(field).to_owned().into()))
    .collect()
}

/// The text of a `\multirow` or `\multicolumn`, and an empty cell for each further column it spans.
fn latex_cells<'a>(cell: &str) -> Vec<Cow<'a, str>> {
    let spanned = cell
        .strip_prefix("\\multicolumn{")
        .and_then(|rest| rest.split('}').next()?.parse::<u8>().ok());
    let text = match cell
        .splitn(3, "}{")
        .nth(2)
        .filter(|_| cell.starts_with("\\multi"))
    {
        Some(text) => text.strip_suffix('}').unwrap_or(text),
        None => cell,
    };
    let mut cells = vec![Cow::from(text.to_owned())];
    cells.resize(spanned.unwrap_or(1).max(1).into(), Cow::from(""));
    cells
}

/// A field among others that spaces separate.
pub(super) struct Word<'a> {
    pub(super) text: Cow<'a, str>,
    /// Where it stands in the line, in characters.
    pub(super) span: Range<usize>,
}

/// The fields between spaces. A name in quotes or braces, `1 + 2i` and `5 dB` are one each.
pub(super) fn words(line: &str) -> Vec<Word<'_>> {
    let mut words: Vec<Word> = Vec::new();
    let (mut rest, mut position) = (without_ending(line), 0);
    while let Some(start) = rest.find(|c: char| !c.is_whitespace()) {
        position += rest[..start].chars().count();
        rest = &rest[start..];
        let enclosed = enclosed_length(rest);
        let length = enclosed.or_else(|| rest.find(char::is_whitespace));
        let (raw, after) = rest.split_at(length.unwrap_or(rest.len()));
        let span = position..position + raw.chars().count();
        (rest, position) = (after, span.end);
        let text = match enclosed {
            Some(length) => bare(&raw[1..length - 1]),
            None => bare(raw.trim_matches('"')),
        };
        let absorbed = match &words[..] {
            [.., re, sign]
                if matches!(&*sign.text, "+" | "-")
                    && text.ends_with(['i', 'j'])
                    && real(&re.text).is_some()
                    && complex(text).is_some() =>
            {
                2
            }
            [.., number] if matches!(text, "dB" | "%") && real(&number.text).is_some() => 1,
            _ => 0,
        };
        if absorbed > 0 {
            let parts = words.split_off(words.len() - absorbed);
            let text: String = parts.iter().map(|part| &*part.text).chain([text]).collect();
            words.push(Word {
                text: text.into(),
                span: parts[0].span.start..span.end,
            });
        } else if !text.is_empty() || enclosed.is_some() {
            words.push(Word {
                text: text.into(),
                span,
            });
        }
    }
    words
}

/// The length of the `"name"` or `{name}` that `text` starts with.
fn enclosed_length(text: &str) -> Option<usize> {
    let closing = match text.bytes().next()? {
        b'"' => b'"',
        b'{' => b'}',
        _ => return None,
    };
    let mut depth = 0_usize;
    let end = 1 + text.bytes().skip(1).take(LONGEST_NAME).position(|byte| {
        let closes = byte == closing && depth == 0;
        depth = (depth + usize::from(byte == b'{')).saturating_sub(usize::from(byte == b'}'));
        closes
    })?;
    let is_field = text[end + 1..]
        .chars()
        .next()
        .is_none_or(char::is_whitespace);
    let inside = &text[1..end];
    let is_name = closing == b'"' || inside.is_empty() || inside.contains(is_word_letter);
    (is_field && is_name).then_some(end + 1)
}

/// The fields between gaps of two spaces or more.
pub(super) fn wide_apart(line: &str) -> Vec<String> {
    grouped(words(line), |before, word| {
        word.span.start - before.span.end < 2
    })
}

/// Words as fields, where `continues` says that a word belongs with the one before it.
pub(super) fn grouped(words: Vec<Word>, continues: impl Fn(&Word, &Word) -> bool) -> Vec<String> {
    let field = |words: &[Word]| {
        let texts: Vec<&str> = words.iter().map(|word| &*word.text).collect();
        texts.join(" ")
    };
    words.chunk_by(continues).map(field).collect()
}

/// A field without the spaces around it, a number without its brackets, and a truth value as 0 or 1.
fn bare(field: &str) -> &str {
    let field = match field.trim() {
        "True" | "TRUE" => "1",
        "False" | "FALSE" => "0",
        field => field,
    };
    let inside = |start| field.strip_prefix(start)?.strip_suffix(')');
    if let Some(number) = inside("np.float64(").or(inside("np.int64(")) {
        return number;
    }
    // Spreadsheets can write −1.5 as `(1.5)`, so these brackets are not just dropped.
    if field.contains(is_word_letter) || inside("(").and_then(real).is_some() {
        return field;
    }
    field.trim_matches(|c: char| c.is_whitespace() || "[](){};$".contains(c))
}

/// A letter that no finite number holds.
pub(super) fn is_word_letter(character: char) -> bool {
    character.is_alphabetic() && !matches!(character, 'e' | 'E' | 'i' | 'j')
}
