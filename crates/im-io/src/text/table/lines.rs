//! A text as lines of four kinds. What programs print in place of plain rows is rewritten as rows.

use std::borrow::Cow;

use super::fields::is_word_letter;
use super::literal::Literal;
use super::printed::Printed;
use crate::text::name::Vocabulary;

/// The most lines that a quoted field may span.
const LONGEST_FIELD: usize = 50;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Blank,
    /// The text is without its mark.
    Comment,
    /// The text is the name of the array whose rows follow.
    Variable,
    /// A row, a header or a title.
    Text,
}

pub(super) struct Line<'a> {
    /// Counted from 1.
    pub(super) number: usize,
    pub(super) kind: Kind,
    pub(super) text: Cow<'a, str>,
}

impl<'a> Line<'a> {
    pub(super) fn new(number: usize, kind: Kind, text: impl Into<Cow<'a, str>>) -> Self {
        Self {
            number,
            kind,
            text: text.into(),
        }
    }
}

/// A line's number and the rule that it breaks.
pub(super) type Fault = (usize, String);

pub(super) const SHORTENED: &str =
    "\"...\" stands for values that were not printed; save the whole array, as with numpy.savetxt";

/// The lines, without rules like `-----`.
pub(super) fn split(text: &str, known: Vocabulary) -> Result<Vec<Line<'_>>, Fault> {
    let mut printed = Printed::new(known);
    let (mut rest, mut number) = (text, 1);
    while !rest.is_empty() {
        let length = match Literal::at(rest, number)? {
            Some(literal) => {
                printed.lines.extend(literal.lines);
                literal.length
            }
            None => {
                let record = record(rest);
                if let Some(line) = classify(record, number)? {
                    printed.push(line)?;
                }
                rest.len().min(record.len() + 1)
            }
        };
        number += rest[..length].matches('\n').count();
        rest = &rest[length..];
    }
    Ok(printed.lines)
}

fn classify(text: &str, number: usize) -> Result<Option<Line<'_>>, Fault> {
    let line = |kind, text| Ok(Some(Line::new(number, kind, text)));
    let is_rule = |text: &str| !text.contains(char::is_alphanumeric);
    match comment(text) {
        Some(comment) if is_rule(comment) => Ok(None),
        Some(comment) => line(Kind::Comment, comment),
        None if !is_rule(text) && !text.trim_start_matches('"').starts_with("sep=") => {
            line(Kind::Text, without_comment(text))
        }
        None if text.split([' ', ',']).any(|word| word == "...") => Err((number, SHORTENED.into())),
        None if text.contains(['-', '=', '_', '\u{2500}']) => Ok(None),
        None => line(Kind::Blank, ""),
    }
}

/// The first line of `text`, with those that a quoted field in it runs on to.
fn record(text: &str) -> &str {
    let first = text.split('\n').next().unwrap_or_default();
    let is_edge = |c: Option<char>| c.is_none_or(|c| ",;\t|\n".contains(c));
    let opens_field = (first.match_indices('"').step_by(2))
        .filter(|&(at, _)| !first[..at].ends_with('"'))
        .last()
        .is_some_and(|(at, _)| is_edge(first[..at].chars().next_back()));
    if !opens_field || comment(first).is_some() {
        return first;
    }
    let (mut quotes, mut length) = (0, 0);
    for line in text.split('\n').take(LONGEST_FIELD) {
        quotes += line.matches('"').count();
        length += line.len() + 1;
        if quotes % 2 == 0 {
            let after = line.rsplit('"').next().unwrap_or_default();
            return if is_edge(after.chars().next()) {
                &text[..length - 1]
            } else {
                first
            };
        }
    }
    first
}

/// The text of a line that is a comment or a LaTeX command. A spreadsheet's `#DIV/0!` or `#N/A` is
/// a value.
pub(super) fn comment(line: &str) -> Option<&str> {
    const VALUES: [&str; 6] = ["#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"];
    let line = line.trim().trim_start_matches('"');
    let is_command = line.starts_with('\\') && !line.contains('&');
    let is_marked = line.starts_with(['#', '%']) || line.starts_with("//") || is_command;
    (is_marked && !VALUES.iter().any(|value| line.starts_with(value)))
        .then(|| line.trim_start_matches(['#', '%', '/']).trim())
}

/// A line without the `# comment` or `% comment` that follows its numbers. A `%` with no words
/// after it is a unit.
fn without_comment(line: &str) -> &str {
    match line.find(['#', '%']).map(|at| line.split_at(at)) {
        Some((numbers, comment))
            if !numbers.contains(is_word_letter)
                && (comment.starts_with("# ") || numbers.ends_with([' ', '\t']))
                && (comment.starts_with('#') || comment.contains(is_word_letter))
                && (comment.starts_with('%') || self::comment(comment).is_some()) =>
        {
            numbers
        }
        _ => line,
    }
}
