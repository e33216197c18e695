//! The keywords and numbers of Octave's text, in memory that does not grow with a line's length.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::str::FromStr;

use crate::array::error::Defect;
use crate::array::stored::discard;

const MAX_COMMENT_BYTES: u64 = 4096;
const MAX_NUMBER_BYTES: usize = 400;

pub(super) struct Scanner {
    file: BufReader<File>,
    word: Vec<u8>,
}

impl Scanner {
    pub(super) fn new(mut file: File, position: u64) -> Result<Self, Defect> {
        file.seek(SeekFrom::Start(position))?;
        Ok(Self {
            file: BufReader::new(file),
            word: Vec::new(),
        })
    }

    pub(super) fn position(&mut self) -> Result<u64, Defect> {
        Ok(self.file.stream_position()?)
    }

    pub(super) fn skip_bytes(&mut self, bytes: u64) -> Result<(), Defect> {
        discard(&mut self.file, bytes)
    }

    pub(super) fn skip_line(&mut self) -> Result<(), Defect> {
        self.file.skip_until(b'\n')?;
        Ok(())
    }

    /// Passes the bytes for which `is_passed` holds, and gives the one after them.
    fn pass(
        file: &mut BufReader<File>,
        mut is_passed: impl FnMut(u8) -> bool,
    ) -> Result<Option<u8>, Defect> {
        loop {
            let buffer = file.fill_buf()?;
            let passed = buffer.iter().take_while(|&&byte| is_passed(byte)).count();
            let next = buffer.get(passed).copied();
            file.consume(passed);
            if next.is_some() || passed == 0 {
                return Ok(next);
            }
        }
    }

    /// The next byte that is not a space, or `None` at the end of the file.
    pub(super) fn peek(&mut self) -> Result<Option<u8>, Defect> {
        Self::pass(&mut self.file, |byte| byte.is_ascii_whitespace())
    }

    /// Whether the next line is `# key: value`.
    pub(super) fn is_at(&mut self, key: &str) -> Result<bool, Defect> {
        let (value, bytes) = self.comment(key)?;
        self.file.seek_relative(-bytes)?;
        Ok(value.is_some())
    }

    /// The value, if the next line is `# key: value`. Any other line stays unread.
    pub(super) fn keyword(&mut self, key: &str) -> Result<Option<String>, Defect> {
        let (value, bytes) = self.comment(key)?;
        if value.is_none() {
            self.file.seek_relative(-bytes)?;
        }
        Ok(value)
    }

    /// Reads the next line if it is a comment, and gives its value for `key` and its length.
    fn comment(&mut self, key: &str) -> Result<(Option<String>, i64), Defect> {
        if self.peek()? != Some(b'#') {
            return Ok((None, 0));
        }
        let mut line = Vec::new();
        (self.file.by_ref().take(MAX_COMMENT_BYTES)).read_until(b'\n', &mut line)?;
        let value = match String::from_utf8_lossy(&line[1..]).split_once(':') {
            Some((found, value)) if found.trim() == key => Some(value.trim().to_owned()),
            _ => None,
        };
        Ok((value, line.len() as i64))
    }

    pub(super) fn count(&mut self, key: &str) -> Result<Option<usize>, Defect> {
        self.keyword(key)?.as_deref().map(parse).transpose()
    }

    /// The next number. A complex one, `(1,2)`, is two.
    pub(super) fn number<T: FromStr>(&mut self) -> Result<T, Defect> {
        Self::pass(&mut self.file, is_separator)?;
        self.word.clear();
        let next = Self::pass(&mut self.file, |byte| {
            let belongs = !is_separator(byte) && self.word.len() < MAX_NUMBER_BYTES;
            self.word.extend(belongs.then_some(byte));
            belongs
        })?;
        match (next, &*String::from_utf8_lossy(&self.word)) {
            // Octave ends every line, so this number may have lost digits.
            (None, _) => Err(Defect::Truncated),
            (_, "NA") => parse("NaN"),
            (_, word) => parse(word),
        }
    }

    /// Whether a variable's numbers end here.
    pub(super) fn is_past_numbers(&mut self) -> Result<bool, Defect> {
        let next = Self::pass(&mut self.file, is_separator)?;
        Ok(matches!(next, None | Some(b'#')))
    }
}

fn is_separator(byte: u8) -> bool {
    byte.is_ascii_whitespace() || matches!(byte, b'(' | b',' | b')')
}

fn parse<T: FromStr>(word: &str) -> Result<T, Defect> {
    word.parse().map_err(|_| {
        let start: String = word.chars().take(40).collect();
        Defect::damaged(format!("{start:?} stands where a number should"))
    })
}
