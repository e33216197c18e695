//! The name of a column, taken apart so that `Eb/N0 (dB)`, `EbN0dB` and `$E_b/N_0$` are alike.

use super::error::excerpt;

/// Text as lower-case words of letters and digits.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Words(Vec<String>);

impl Words {
    pub(super) fn of(text: &str) -> Self {
        const SPELLINGS: [(&str, &str); 7] = [
            ("dB", " db "),
            ("\\mathrm", ""),
            ("\\text", ""),
            ("\\mu ", "u"),
            ("\u{B5}", "u"),
            ("\u{3BC}", "u"),
            ("\u{2080}", "0"),
        ];
        let text: String = text.chars().take(400).collect();
        let text = (SPELLINGS.iter()).fold(text, |text, (from, to)| text.replace(from, to));
        let mut words = vec![String::new()];
        let mut previous = ' ';
        for character in text.chars() {
            if !character.is_alphanumeric() || previous.is_lowercase() && character.is_uppercase() {
                words.push(String::new());
            }
            if let Some(word) = words.last_mut().filter(|_| character.is_alphanumeric()) {
                word.extend(character.to_lowercase());
            }
            previous = character;
        }
        words.retain(|word| !word.is_empty());
        Self(words)
    }

    pub(super) fn iter(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    pub(super) fn joined(&self) -> String {
        self.0.concat()
    }

    /// Whether the whole is one of `names`.
    pub(super) fn is(&self, names: &[&str]) -> bool {
        names.contains(&&*self.joined())
    }

    /// Whether the whole is one of `names`, with or without a number after it.
    pub(super) fn is_numbered(&self, names: &[&str]) -> bool {
        names.contains(&without_number(&self.joined()))
    }

    /// Whether a word is one of `words`, with or without a number after it.
    pub(super) fn has(&self, words: &[&str]) -> bool {
        self.iter()
            .any(|word| words.contains(&without_number(word)))
    }

    /// Whether one of `stems` starts where a word does. It may run on into the next words.
    pub(super) fn has_stem(&self, stems: &[&str]) -> bool {
        let joined = self.joined();
        let mut rest = joined.as_str();
        self.iter().any(|word| {
            let found = stems.iter().any(|stem| rest.starts_with(stem));
            rest = &rest[word.len()..];
            found
        })
    }

    pub(super) fn has_decibels(&self) -> bool {
        self.has(&["dbs", "dbm", "dbw", "decibel", "decibels"])
            || self.iter().any(|word| word.ends_with("db"))
    }
}

fn without_number(word: &str) -> &str {
    word.trim_end_matches(|c: char| c.is_ascii_digit())
}

/// What stands above a column.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Name {
    /// The name on the header's last line.
    pub(super) own: String,
    /// What a line above that puts over this and other columns, like `ML` over `SNR` and `BER`.
    pub(super) group: String,
    pub(super) own_words: Words,
    /// The words of both.
    pub(super) words: Words,
}

impl Name {
    pub(super) fn new(own: &str) -> Self {
        Self::under("", own)
    }

    pub(super) fn under(group: &str, own: &str) -> Self {
        let (group, own) = if own.is_empty() {
            ("", group)
        } else {
            (group, own)
        };
        Self {
            own: own.to_owned(),
            group: group.to_owned(),
            own_words: Words::of(own),
            words: Words::of(&format!("{group} {own}")),
        }
    }

    pub(super) fn text(&self) -> String {
        format!("{} {}", self.group, self.own).trim().to_owned()
    }

    pub(super) fn quoted(&self) -> String {
        format!("{:?}", excerpt(&self.text()))
    }

    /// Whether it is empty, or what MATLAB, Excel, pandas or R call a column that has no name.
    pub(super) fn is_default(&self) -> bool {
        self.words
            .is_numbered(&["var", "column", "col", "v", "unnamed"])
            || self.text().bytes().all(|byte| byte.is_ascii_digit())
    }

    /// Whether it is how the column of a table's row numbers is headed.
    pub(super) fn is_index(&self) -> bool {
        self.words
            .is(&["", "unnamed0", "index", "idx", "row", "no", "number", "id"])
    }
}

/// Whether a name means something to a reader, at a position among the columns. It tells a header
/// from a title.
pub(super) type Vocabulary = fn(&Name, usize) -> bool;
