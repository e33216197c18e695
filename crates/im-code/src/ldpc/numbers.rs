//! The whole numbers of a text file, one after another.

use std::iter::Peekable;
use std::ops::RangeInclusive;

use crate::Error;

/// A word of the text, after the number of its line.
pub(super) type Field<'a> = (usize, &'a str);

pub(super) struct NumberReader<I: Iterator> {
    pub(super) fields: Peekable<I>,
    /// The line of the last field that was read.
    pub(super) line: usize,
    /// Makes the format's error from a line and a reason.
    fault: fn(usize, String) -> Error,
}

/// The numbers of `text`, in which `#` and `%` start a comment.
pub(super) fn numbers(
    text: &str,
    fault: fn(usize, String) -> Error,
) -> NumberReader<impl Iterator<Item = Field<'_>> + Clone> {
    let lines = (1..).zip(
        text.trim_start_matches('\u{feff}')
            .split_terminator(if text.contains('\n') { '\n' } else { '\r' }),
    );
    let fields = lines.flat_map(|(number, line)| {
        let fields = line
            .split(['#', '%'])
            .next()
            .unwrap_or_default()
            .split_whitespace();
        fields.map(move |field| (number, field))
    });
    NumberReader {
        fields: fields.peekable(),
        line: 1,
        fault,
    }
}

impl<'a, I: Iterator<Item = Field<'a>>> NumberReader<I> {
    /// An error at the last field that was read.
    pub(super) fn error(&self, why: String) -> Error {
        (self.fault)(self.line, why)
    }

    /// The next number, which is `what` and must be in `allowed`.
    pub(super) fn next(
        &mut self,
        what: &dyn Fn() -> String,
        allowed: RangeInclusive<usize>,
    ) -> Result<usize, Error> {
        let Some((line, field)) = self.fields.next() else {
            return Err(self.error(format!("it ends before {}", what())));
        };
        self.line = line;
        let number = field.parse().ok().filter(|number| allowed.contains(number));
        number.ok_or_else(|| {
            let (least, most) = allowed.into_inner();
            self.error(format!(
                "{} is {:?}, but must be a whole number from {least} to {most}",
                what(),
                field.chars().take(20).collect::<String>()
            ))
        })
    }

    /// Passes over the next field if it is `number`, and returns whether it was.
    pub(super) fn skip(&mut self, number: i8) -> bool {
        let field = self.fields.next_if(|field| field.1.parse() == Ok(number));
        field.is_some()
    }

    /// Whether there is another field.
    pub(super) fn has_more(&mut self) -> bool {
        self.fields.peek().is_some()
    }

    /// The fields that are left on the line of the next one.
    pub(super) fn next_line_length(&mut self) -> usize
    where
        I: Clone,
    {
        let Some(&(line, _)) = self.fields.peek() else {
            return 0;
        };
        self.line = line;
        let rest = self.fields.clone();
        rest.take_while(|field| field.0 == line).count()
    }
}
