//! The part of TeX's notation that labels need.

use super::{Letter, Mode, Script};

/// TeX's commands for characters. Small Greek letters come first.
const SYMBOLS: &[(&str, char)] = &[
    ("alpha", 'α'),
    ("beta", 'β'),
    ("gamma", 'γ'),
    ("delta", 'δ'),
    ("varepsilon", 'ε'),
    ("epsilon", 'ϵ'),
    ("zeta", 'ζ'),
    ("eta", 'η'),
    ("theta", 'θ'),
    ("iota", 'ι'),
    ("kappa", 'κ'),
    ("lambda", 'λ'),
    ("mu", 'μ'),
    ("nu", 'ν'),
    ("xi", 'ξ'),
    ("pi", 'π'),
    ("rho", 'ρ'),
    ("sigma", 'σ'),
    ("tau", 'τ'),
    ("upsilon", 'υ'),
    ("varphi", 'φ'),
    ("phi", 'ϕ'),
    ("chi", 'χ'),
    ("psi", 'ψ'),
    ("omega", 'ω'),
    ("ell", 'ℓ'),
    ("Gamma", 'Γ'),
    ("Delta", 'Δ'),
    ("Theta", 'Θ'),
    ("Lambda", 'Λ'),
    ("Xi", 'Ξ'),
    ("Pi", 'Π'),
    ("Sigma", 'Σ'),
    ("Phi", 'Φ'),
    ("Psi", 'Ψ'),
    ("Omega", 'Ω'),
    ("times", '×'),
    ("cdot", '·'),
    ("pm", '±'),
    ("div", '÷'),
    ("leq", '≤'),
    ("le", '≤'),
    ("geq", '≥'),
    ("ge", '≥'),
    ("neq", '≠'),
    ("ne", '≠'),
    ("approx", '≈'),
    ("sim", '∼'),
    ("ll", '≪'),
    ("gg", '≫'),
    ("in", '∈'),
    ("to", '→'),
    ("rightarrow", '→'),
    ("infty", '∞'),
    ("circ", '∘'),
    ("prime", '′'),
    ("ldots", '…'),
    ("dots", '…'),
    ("lfloor", '⌊'),
    ("rfloor", '⌋'),
    ("lceil", '⌈'),
    ("rceil", '⌉'),
];

const FUNCTIONS: [&str; 7] = ["log", "ln", "exp", "max", "min", "Pr", "det"];

/// The characters that have a space on each side when they stand between two things.
const SPACED: &str = "=<>+−×·±÷≤≥≠≈∼≪≫∈→";

/// Groups may lie this deep in one another.
const MAX_DEPTH: usize = 8;

/// The command for `character`, without its backslash.
pub(crate) fn command(character: char) -> Option<&'static str> {
    SYMBOLS
        .iter()
        .find(|symbol| symbol.1 == character)
        .map(|symbol| symbol.0)
}

pub(super) fn parse(mut text: &[char]) -> Vec<Letter> {
    let mut letters = Vec::new();
    while let [first, rest @ ..] = text {
        let length = (*first == '$').then(|| formula_length(rest)).flatten();
        text = match (length, text) {
            (Some(length), _) => {
                let typed = text[..length + 2]
                    .iter()
                    .map(|&character| Letter::text(character, Script::Normal));
                letters.extend(Formula::read(&rest[..length]).unwrap_or_else(|| typed.collect()));
                &rest[length + 1..]
            }
            (_, ['\\', character @ '$', rest @ ..] | [character, rest @ ..]) => {
                letters.push(Letter::text(*character, Script::Normal));
                rest
            }
            (_, []) => text,
        };
    }
    letters
}

/// How far a formula reaches after its first dollar. As in Pandoc, it has no space inside either dollar, and no
/// digit follows it.
fn formula_length(text: &[char]) -> Option<usize> {
    let end = text.iter().position(|&character| character == '$')?;
    let is_tight = |place: usize| !text[place].is_whitespace();
    (end > 0
        && is_tight(0)
        && is_tight(end - 1)
        && !text.get(end + 1).is_some_and(char::is_ascii_digit))
    .then_some(end)
}

/// A formula being read. Each step gives `None` for what it does not know.
struct Formula<'a> {
    left: &'a [char],
    letters: Vec<Letter>,
}

/// How the letters of a group are set.
#[derive(Clone, Copy)]
struct Setting {
    script: Script,
    mode: Mode,
    depth: usize,
}

impl Setting {
    fn with(self, mode: Mode) -> Self {
        Self { mode, ..self }
    }
}

impl<'a> Formula<'a> {
    fn read(text: &'a [char]) -> Option<Vec<Letter>> {
        let mut formula = Self {
            left: text,
            letters: Vec::new(),
        };
        while !formula.left.is_empty() {
            formula.item(Setting {
                script: Script::Normal,
                mode: Mode::Italic,
                depth: 0,
            })?;
        }
        Some(formula.letters)
    }

    fn next(&mut self) -> Option<char> {
        self.left.split_off_first().copied()
    }

    /// One character, command or group.
    fn item(&mut self, outer: Setting) -> Option<()> {
        let setting = Setting {
            depth: outer.depth + 1,
            ..outer
        };
        match self.next().filter(|_| outer.depth < MAX_DEPTH)? {
            '{' => {
                while self.left.first() != Some(&'}') {
                    self.item(setting)?;
                }
                self.next();
            }
            mark @ ('_' | '^') if outer.script == Script::Normal => {
                let script = if mark == '_' {
                    Script::Sub
                } else {
                    Script::Super
                };
                self.argument(Setting { script, ..setting })?;
            }
            '}' | '_' | '^' | '\n' => return None,
            '\\' => self.command(setting)?,
            ' ' if outer.mode != Mode::Text => {}
            '~' => self.push(' ', setting.with(Mode::Text)),
            '-' if outer.mode != Mode::Text => self.push('−', setting),
            '\'' if outer.mode != Mode::Text => self.push('′', setting),
            character => self.push(character, setting),
        }
        Some(())
    }

    fn argument(&mut self, setting: Setting) -> Option<()> {
        while self.left.first() == Some(&' ') {
            self.next();
        }
        self.item(setting)
    }

    fn command(&mut self, setting: Setting) -> Option<()> {
        let length = self
            .left
            .iter()
            .take_while(|character| character.is_ascii_alphabetic())
            .count();
        let name: String = self.left.split_off(..length.max(1))?.iter().collect();
        match name.as_str() {
            "mathrm" | "operatorname" => self.argument(setting.with(Mode::Upright))?,
            "mathit" => self.argument(setting.with(Mode::Italic))?,
            "text" | "textrm" => self.argument(setting.with(Mode::Text))?,
            " " | "," | ";" | ":" => self.push(' ', setting.with(Mode::Text)),
            "%" | "{" | "}" | "_" | "#" | "&" => self.push(name.chars().next()?, setting),
            _ if FUNCTIONS.contains(&name.as_str()) => name
                .chars()
                .for_each(|letter| self.push(letter, setting.with(Mode::Upright))),
            _ => self.push(SYMBOLS.iter().find(|symbol| symbol.0 == name)?.1, setting),
        }
        Some(())
    }

    fn push(&mut self, character: char, Setting { script, mode, .. }: Setting) {
        let is_variable = character.is_ascii_alphabetic() || character.is_lowercase();
        let mode = if mode == Mode::Italic && !is_variable {
            Mode::Upright
        } else {
            mode
        };
        let follows_operand = self
            .letters
            .last()
            .is_some_and(|last| !" ([,".contains(last.character));
        let is_spaced = SPACED.contains(character)
            && follows_operand
            && script == Script::Normal
            && mode != Mode::Text;
        let letter = |character| Letter {
            character,
            script,
            mode,
        };
        let space = is_spaced.then(|| letter(' '));
        (self.letters).extend(
            [space, Some(letter(character)), space]
                .into_iter()
                .flatten(),
        );
    }
}

#[cfg(test)]
mod tests {
    use crate::Label;

    use super::*;

    #[test]
    fn formulas_are_set_and_other_dollars_stay() {
        let shown = |text| Label::maths(text).to_string();
        assert_eq!(shown(r"$N_t=-4$, $4\times4$"), "Nt = −4, 4 × 4");
        assert_eq!(shown(r"\$x\$ $\text{a b}$"), "$x$ a b");
        let deep = format!("${}x{}$", "{".repeat(900), "}".repeat(900));
        for text in [
            "$5 or $6",
            "$5-$6",
            "$",
            "$$",
            r"$\input{x}$",
            "$x^$",
            "${x$",
            "$x_{y_z}$",
            r"$x\$",
            &deep,
        ] {
            assert_eq!(shown(text), text);
        }
        let kinds = Label::maths(r"$x_\mathrm{r}^2$")
            .letters
            .into_iter()
            .map(|letter| (letter.script, letter.mode));
        let wanted = [
            (Script::Normal, Mode::Italic),
            (Script::Sub, Mode::Upright),
            (Script::Super, Mode::Upright),
        ];
        assert_eq!(Vec::from_iter(kinds), wanted);
    }
}
