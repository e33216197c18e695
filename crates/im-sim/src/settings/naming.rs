//! A transmitter in words. A special case goes by its own name.

use im_core::{Alphabet, System};

use super::{Array, Settings};

impl Settings {
    /// The scheme, its alphabet and its sizes.
    pub(super) fn system_phrases(&self, system: &System) -> Vec<String> {
        let layout = system.layout();
        let mut parts = match system.codebook() {
            Some(codebook) => {
                let kind = if system.is_differential() {
                    "differential "
                } else {
                    ""
                };
                let name = codebook
                    .name()
                    .map_or(format!("codebook{}", self.file_of("codebook")), |name| {
                        format!("{name} codebook")
                    });
                let (bits, uses, antennas) = (
                    codebook.bits(),
                    codebook.channel_uses(),
                    codebook.transmit_antennas(),
                );
                vec![format!(
                    "{kind}{name} of 2^{bits} words, T = {uses}, n_t = {antennas}"
                )]
            }
            None => self.structure_phrases(system),
        };
        if let Some(modes) = system.modes().filter(|modes| !modes.is_rotated()) {
            parts.push(format!("custom modes, M = {}", modes.points().ncols()));
        } else if system
            .codebook()
            .is_none_or(|codebook| codebook.name().is_some())
        {
            parts
                .extend(Some(alphabet(system.alphabet())).filter(|name| !parts[0].ends_with(name)));
        }
        if layout.is_ofdm() {
            parts.push(format!(
                "N = {}, n_f = {}",
                system.subcarriers(),
                layout.uses
            ));
            parts.extend(
                (system.codebook().is_none() && system.modes().is_none())
                    .then(|| format!("k = {}", layout.groups * layout.patterns.active())),
            );
        }
        parts
    }

    fn structure_phrases(&self, system: &System) -> Vec<String> {
        let layout = system.layout();
        let (antennas, chains) = (layout.antennas, system.rf_chains());
        let is_full = layout.patterns.active() == layout.patterns.positions();
        let mut groups = (layout.groups > 1).then(|| format!("{} groups", layout.groups));
        let mut fill = match system.idle_points() {
            Some([_]) => Some("dual mode with 1 idle point".to_owned()),
            Some(idle) => Some(format!("dual mode with {} idle points", idle.len())),
            None => system.is_quadrature().then(|| "quadrature".to_owned()),
        };
        let scheme = self.named_scheme().ok().flatten().map(|scheme| scheme.name);
        let sized = |name: &str| format!("({antennas},{chains})-{name}");
        let name = match (layout.is_ofdm(), system.precoder()) {
            (false, Some(_)) => {
                let name = if chains == 1 {
                    "STSK"
                } else if is_full {
                    "linear dispersion"
                } else {
                    "GSTSK"
                };
                format!(
                    "{name}{} with {chains} of {} matrices, T = {}, n_t = {antennas}",
                    self.file_of("precoder"),
                    layout.positions(),
                    layout.uses
                )
            }
            _ if system.modes().is_some() => "MM-OFDM-IM".into(),
            (true, _) if antennas == 1 && is_full => "OFDM".into(),
            (true, _) if antennas == 1 => match fill.take_if(|_| system.is_quadrature()) {
                Some(_) => "OFDM-I/Q-IM".into(),
                None => "OFDM-IM".into(),
            },
            (true, _) if is_full && chains == antennas => sized("MIMO-OFDM"),
            (true, _) => sized(
                groups
                    .take_if(|_| layout.groups == antennas)
                    .map_or("GSFIM", |_| "MIMO-OFDM-IM"),
            ),
            (false, _) if antennas == 1 => "single antenna".into(),
            (false, _) if scheme == Some("vblast") => sized("V-BLAST"),
            (false, _)
                if !system.is_quadrature()
                    && matches!(scheme, Some("sm" | "ssk" | "gssk" | "gsm")) =>
            {
                sized(&scheme.unwrap_or_default().to_uppercase())
            }
            (false, _) if is_full => sized("multiplexing"),
            (false, _) => sized(
                fill.take_if(|_| system.is_quadrature())
                    .map_or("GSIM", |_| if chains == 1 { "QSM" } else { "GQSM" }),
            ),
        };
        let spreading = system.precoder().filter(|_| layout.is_ofdm());
        let spreading = spreading.map(|own| {
            own.name()
                .map_or(format!("precoder{}", self.file_of("precoder")), |name| {
                    format!("{name} precoder")
                })
        });
        [Some(name), groups, fill, spreading]
            .into_iter()
            .flatten()
            .collect()
    }

    /// The name of the file that the array of `key` came from after a space, or nothing.
    fn file_of(&self, key: &str) -> String {
        let file = self.own_array(key).and_then(Array::file);
        file.map_or(String::new(), |name| format!(" {name}"))
    }
}

fn alphabet(alphabet: &Alphabet) -> String {
    let size = alphabet.size();
    match alphabet.to_string().trim_start_matches(char::is_numeric) {
        "custom" => format!("{size} custom points"),
        "qam-cross" => format!("cross {size}-QAM"),
        // These sizes have a cross form too, which is what most papers mean by them.
        "qam" if Alphabet::cross_qam(size).is_ok() => format!("rectangular {size}-QAM"),
        family @ ("qam" | "psk") => format!("{size}-{}", family.to_uppercase()),
        name => name.to_uppercase(),
    }
}
