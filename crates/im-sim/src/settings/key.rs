//! What a row of the [table of keys](super::table) holds.

use super::Settings;
use super::form::Form;
use super::table::{ANTENNA_PATTERNS, TABLE};

/// The part of an experiment that a key describes. Checks refuse or clear the keys of a part together, so a new key
/// is covered by the checks of its part. Help lists the parts in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Part {
    Design,
    System,
    Subcarriers,
    /// The length of the channel and of the prefix, which any channel may have.
    Length,
    /// The delay profile of the built-in fading.
    Profile,
    Schemes,
    /// The choice of a channel.
    Channel,
    /// The other parameters of the built-in fading.
    Fading,
    /// What a link may have beside any channel.
    Effects,
    /// A user's own loop, in place of the whole link.
    Loop,
    Arrays,
    Snr,
    Code,
    Detector,
    Search,
    Stopping,
    Running,
    Label,
}

impl Part {
    pub(crate) fn keys(self) -> Vec<&'static str> {
        keys_where(|key| key.part == self)
    }

    /// Its heading in help and in the manual, and the commands that take its keys unless a row names others.
    const fn heading_and_commands(self) -> (&'static str, &'static str) {
        const OF_A_SYSTEM: &str = "rate ber snr detect bound ami exit papr";
        match self {
            Self::Label => ("Running", "ber"),
            Self::System => ("System", OF_A_SYSTEM),
            Self::Subcarriers => ("Subcarriers (OFDM, OFDM-IM and GSFIM)", OF_A_SYSTEM),
            Self::Schemes => ("Other schemes", OF_A_SYSTEM),
            Self::Arrays => ("Arrays", "rate ber snr design detect bound ami exit papr"),
            Self::Channel | Self::Fading => ("Channel", "ber snr design bound ami exit"),
            Self::Effects => (
                "Pilots, impairments and selection",
                "ber snr design bound ami exit",
            ),
            Self::Loop => ("", ""),
            // The delays set the prefix, and so the rate.
            Self::Length | Self::Profile => ("Multipath, with subcarriers", OF_A_SYSTEM),
            Self::Code => ("Channel code", "ber snr detect exit"),
            Self::Detector => ("Detector", "ber snr design detect exit"),
            Self::Snr => ("SNR", "ber run bound ami exit"),
            Self::Running => ("Running", "ber run"),
            Self::Stopping => ("Stopping", "ber run"),
            Self::Search => ("Search", "snr design"),
            Self::Design => ("Design", "design"),
        }
    }
}

/// One setting, as a flag, as a key of scenarios and sweeps, and as an argument in Python.
#[doc(hidden)]
#[derive(Debug)]
pub struct Key {
    pub name: &'static str,
    /// Its field in [`Settings`].
    pub field: &'static str,
    pub form: Form,
    /// What stands for its value in help. It has `FILE` in it if the value may name one.
    pub placeholder: &'static str,
    /// What holds if it is not given, or nothing.
    pub default: &'static str,
    /// The names that it takes, where another list has them.
    pub choices: fn() -> Vec<String>,
    /// The subcommands that have it as a flag, with spaces between them.
    pub commands: &'static str,
    pub heading: &'static str,
    pub(super) comment: &'static str,
    pub(super) part: Part,
    /// Other ways to say the same thing. It displaces them from [earlier settings](Settings::overridden_by), and
    /// they displace it.
    pub displaces: &'static [&'static str],
    /// False if it only names the curve or chooses which frames are run, so that it may change in a resumed run.
    pub changes_counts: bool,
    /// What a legend calls it, and what an axis does, if not by its name.
    pub(super) symbol: &'static str,
    pub(super) quantity: &'static str,
    /// Words that a user may try for it, which its spelling would not lead to.
    pub(crate) synonyms: &'static [&'static str],
}

impl Key {
    /// What a row of `part` has unless it says otherwise.
    pub(super) const fn of(part: Part) -> Self {
        let (heading, commands) = part.heading_and_commands();
        Self {
            name: "",
            field: "",
            form: Form::Recorded,
            placeholder: "",
            default: "",
            choices: Vec::new,
            commands,
            heading,
            comment: "",
            part,
            displaces: &[],
            changes_counts: !matches!(part, Part::Snr | Part::Stopping),
            symbol: "",
            quantity: "",
            synonyms: &[],
        }
    }

    pub(crate) fn named(name: &str) -> Option<&'static Self> {
        Settings::keys().find(|key| key.name == name)
    }

    /// The key under which settings hold its value.
    pub fn stored_as(&self) -> &'static str {
        match self.field {
            "" => "patterns",
            _ => self.name,
        }
    }

    /// What it means, in Markdown on one line.
    pub fn help(&self) -> String {
        let lines = self.comment.lines().take_while(|line| !line.is_empty());
        Vec::from_iter(lines.map(str::trim)).join(" ")
    }

    /// Whether `indexmod COMMAND` has it as a flag.
    pub fn is_flag_of(&self, command: &str) -> bool {
        self.form != Form::Recorded && self.commands.split(' ').any(|own| own == command)
    }

    /// Whether scenarios and sweeps take it. The others belong to one job or one program.
    pub fn is_in_scenarios(&self) -> bool {
        !matches!(self.form, Form::Recorded | Form::Shard)
    }
}

impl Settings {
    /// Every key.
    #[doc(hidden)]
    pub fn keys() -> impl Iterator<Item = &'static Key> + Clone {
        TABLE.iter().chain([&ANTENNA_PATTERNS])
    }

    /// The keys that are flags, in the order of help and of the manual.
    #[doc(hidden)]
    pub fn flags() -> Vec<&'static Key> {
        let mut keys = Vec::from_iter(Self::keys().filter(|key| key.form != Form::Recorded));
        keys.sort_by_key(|key| key.part);
        keys
    }
}

fn keys_where(is_wanted: impl Fn(&Key) -> bool) -> Vec<&'static str> {
    let wanted = TABLE.iter().filter(|key| is_wanted(key));
    wanted.map(|key| key.name).collect()
}

/// The keys that name a curve or change which frames are run, but not what any frame gives.
pub(crate) fn extent_keys() -> Vec<&'static str> {
    keys_where(|key| !key.changes_counts)
}

/// What a legend calls `key`.
pub(crate) fn symbol(key: &str) -> &str {
    let symbol = Key::named(key).map(|key| key.symbol);
    symbol.filter(|text| !text.is_empty()).unwrap_or(key)
}

/// What an axis calls `key`.
pub(crate) fn quantity(key: &str) -> &str {
    let quantity = Key::named(key).map(|key| key.quantity);
    quantity.filter(|text| !text.is_empty()).unwrap_or(key)
}
