//! Text for titles, axes and legends.

pub(crate) mod maths;

use std::fmt;

/// Longer text is cut short with an ellipsis.
const MAX_LETTERS: usize = 2000;

/// Text on a figure.
///
/// A string converts into a label that shows exactly its characters. Long labels are wrapped, and
/// a line feed starts a new line.
///
/// ```
/// use im_plot::Label;
///
/// assert_eq!(Label::from("run_{2}").to_string(), "run_{2}");
/// assert_eq!(Label::markup("n_{rf} = 2^{3}").to_string(), "nrf = 23");
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Label {
    pub(crate) letters: Vec<Letter>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Letter {
    pub(crate) character: char,
    pub(crate) script: Script,
    pub(crate) mode: Mode,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Text,
    /// In a formula: a digit, an operator or a name such as log.
    Upright,
    /// In a formula: a variable.
    Italic,
}

impl Letter {
    pub(crate) fn text(character: char, script: Script) -> Self {
        Self {
            character,
            script,
            mode: Mode::Text,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Script {
    Normal,
    Sub,
    Super,
}

impl Label {
    /// A label in which `_{…}` is a subscript and `^{…}` a superscript. They do not nest.
    pub fn markup(text: &str) -> Self {
        let mut characters = text.chars().peekable();
        let mut script = Script::Normal;
        let mut letters = Vec::new();
        while let Some(character) = characters.next() {
            match (script, character) {
                (Script::Normal, '_') if characters.next_if_eq(&'{').is_some() => {
                    script = Script::Sub
                }
                (Script::Normal, '^') if characters.next_if_eq(&'{').is_some() => {
                    script = Script::Super
                }
                (Script::Sub | Script::Super, '}') => script = Script::Normal,
                _ => letters.push(Letter::text(character, script)),
            }
        }
        Self::printable(letters.into_iter())
    }

    /// A label in which `$…$` is set as maths, as in `$N_t = 4$` or `$\sigma_n^2$`.
    ///
    /// A formula may have letters, digits, operators, one level of subscripts and superscripts, Greek letters,
    /// common symbols such as `\times` and `\leq`, and `\mathrm` or `\text`. One with anything else stays as it
    /// was typed, and so do the dollars of "$5 or $6". `\$` is always a dollar sign.
    ///
    /// ```
    /// use im_plot::Label;
    ///
    /// assert_eq!(Label::maths(r"$\alpha_t$, $5").to_string(), "αt, $5");
    /// ```
    pub fn maths(text: &str) -> Self {
        let characters: Vec<char> = text.chars().take(20 * MAX_LETTERS).collect();
        Self::printable(maths::parse(&characters).into_iter())
    }

    fn printable(letters: impl Iterator<Item = Letter>) -> Self {
        let letters = letters
            .take(MAX_LETTERS + 1)
            .enumerate()
            .map(|(index, letter)| {
                let character = match letter.character {
                    _ if index == MAX_LETTERS => '…',
                    '\n' => '\n',
                    // XML cannot hold most of these, even escaped.
                    '\0'..='\x1f' | '\x7f'..='\u{9f}' | '\u{fffe}' | '\u{ffff}' => ' ',
                    other => other,
                };
                Letter {
                    character,
                    ..letter
                }
            });
        Self {
            letters: letters.collect(),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.letters.is_empty()
    }
}

impl From<&str> for Label {
    fn from(text: &str) -> Self {
        Self::printable(
            text.chars()
                .map(|character| Letter::text(character, Script::Normal)),
        )
    }
}

impl From<String> for Label {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<&String> for Label {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl fmt::Display for Label {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let characters = self.letters.iter().map(|letter| letter.character);
        formatter.pad(&String::from_iter(characters))
    }
}
