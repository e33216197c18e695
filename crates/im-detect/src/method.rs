use std::fmt;
use std::str::FromStr;

use crate::Error;

/// A way to detect. [`Display`](fmt::Display) and [`FromStr`] use the command line's names.
///
/// ```
/// assert_eq!("tree-search".parse::<im_detect::Method>()?, im_detect::Method::TreeSearch);
/// # Ok::<(), im_detect::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Maximum likelihood, arg min ‖y − Hx‖², by the quickest exact method for the system.
    #[default]
    Ml,
    /// ML by trying every codeword (for GSFIM, of every sub-block) in double precision.
    Exhaustive,
    /// ML for small GSIM: every pattern and all symbols but one, which is sliced.
    Enumeration,
    /// ML for GSIM by a tree search over the alphabet and zero, for any n_r. With n_rf = n_t it
    /// is the sphere decoder, or the generalized sphere decoder if n_r < n_t.
    TreeSearch,
    /// ML for GSFIM: the best symbols for each subcarrier and activity mask, then the best
    /// frequency pattern by dynamic programming.
    PerSubcarrier,
    /// The paper's modified Gibbs sampler for GSIM; see [`GibbsConfig`](crate::GibbsConfig).
    Gibbs,
    /// Linear MMSE, (HᴴH + σ²·n_t·I)⁻¹Hᴴy: the valid pattern with the most energy is kept, and
    /// its symbols are sliced with the bias removed.
    Mmse,
    /// Zero forcing: as [`Mmse`](Self::Mmse), with the least-squares estimate.
    Zf,
    /// Expectation propagation, at a fixed polynomial cost.
    Ep,
    /// The greedy energy detector for OFDM-IM.
    Greedy,
}

impl Method {
    /// Every method of this build.
    pub fn all() -> &'static [Self] {
        &[
            Self::Ml,
            Self::Exhaustive,
            Self::Enumeration,
            Self::TreeSearch,
            Self::PerSubcarrier,
            Self::Gibbs,
            Self::Mmse,
            Self::Zf,
            Self::Ep,
            Self::Greedy,
        ]
    }

    fn name(self) -> &'static str {
        match self {
            Self::Ml => "ml",
            Self::Exhaustive => "exhaustive",
            Self::Enumeration => "enumeration",
            Self::TreeSearch => "tree-search",
            Self::PerSubcarrier => "per-subcarrier",
            Self::Gibbs => "gibbs",
            Self::Mmse => "mmse",
            Self::Zf => "zf",
            Self::Ep => "ep",
            Self::Greedy => "greedy",
        }
    }

    pub(crate) fn names() -> String {
        Self::all()
            .iter()
            .map(|method| method.name())
            .collect::<Vec<_>>()
            .join(", ")
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let plain = name.trim().to_lowercase().replace('_', "-");
        let wanted = match plain.as_str() {
            "tree" | "sphere" => "tree-search",
            "lmmse" => "mmse",
            other => other,
        };
        let found = Self::all().iter().find(|method| method.name() == wanted);
        found.copied().ok_or_else(|| Error::MethodName {
            name: name.to_owned(),
        })
    }
}
