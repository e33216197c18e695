//! The table of detectors: each one's name, the systems that it serves, its constants, and how to build it.

use std::fmt;
use std::str::FromStr;
use std::sync::OnceLock;

use crate::baselines::cancelling::Cancelling;
use crate::baselines::linear::{Linear, LinearOfdm};
use crate::baselines::matched::Matched;
use crate::baselines::strongest::StrongestAntenna;
use crate::descriptor::Need::*;
use crate::descriptor::{Built, Descriptor, Request};
use crate::exact::brute_force::BruteForce;
use crate::exact::enumeration::Enumeration;
use crate::exact::exhaustive::Exhaustive;
use crate::exact::gsfim::PerSubcarrier;
use crate::exact::tree::TreeSearch;
use crate::kernel::Kernel;
use crate::shared::mimo_ofdm::MimoOfdm;
use crate::shared::single_stream::{Score, SingleStream};
use crate::{Error, config, ep, exact, gibbs, soft};
use Method::{Ep, Ml, Mmse, MmseF64};

/// Declares a variant of [`Method`] and its [`Descriptor`] for each row. Help lists them in this order. A variant's
/// number is that of its release, and a new one takes the next.
macro_rules! methods {
    ($($(#[$attribute:meta])* $variant:ident = $number:literal { $($descriptor:tt)* })*) => {
        /// A way to detect. [`Display`](fmt::Display) and [`FromStr`] use the command line's names.
        ///
        /// ```
        /// assert_eq!("tree-search".parse::<im_detect::Method>()?, im_detect::Method::TreeSearch);
        /// # Ok::<(), im_detect::Error>(())
        /// ```
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Method {
            $($(#[$attribute])* $variant = $number,)*
        }

        const METHODS: &[Method] = &[$(Method::$variant),*];

        impl Method {
            pub(crate) fn descriptor(self) -> Descriptor {
                match self {
                    $(Self::$variant => Descriptor { $($descriptor)* },)*
                }
            }
        }
    };
}

methods! {
    /// Maximum likelihood, arg min ‖y − Hx‖², by the quickest exact method for the system.
    #[default]
    Ml = 0 {
        name: "ml",
        constants: SEARCH_CONSTANTS,
        kernel: |Request { config, system, rows, .. }| match system.layout().is_plain() {
            true => exact::quickest(system, rows, config.node_budget()),
            false => boxed(TreeSearch::new(system, rows, config.node_budget())?),
        },
        ..EXACT
    }
    /// ML by trying every codeword (for GSFIM, of every sub-block) in double precision.
    Exhaustive = 1 {
        name: "exhaustive",
        kernel: |to| boxed(Exhaustive::new(to.system, to.rows)?),
        unbatched: |to| {
            let build = || Ok(Box::new(BruteForce::new(to.system, to.rows)?) as _);
            (!to.system.layout().is_plain()).then(build)
        },
        ..EXACT
    }
    /// ML for small GSIM: every pattern and all symbols but one, which is sliced. For a codebook,
    /// every word.
    Enumeration = 2 {
        name: "enumeration",
        needs: &[(OneGroupAndFill, Ml), (Gsim, Ml)],
        kernel: |to| boxed(Enumeration::new(to.system, to.rows)?),
        ..EXACT
    }
    /// ML for GSIM by a tree search over the alphabet and zero, for any n_r. With n_rf = n_t it
    /// is the sphere decoder, or the generalized sphere decoder if n_r < n_t. It also takes groups,
    /// quadrature, dual mode and precoders, with or without subcarriers.
    TreeSearch = 3 {
        name: "tree-search",
        aliases: &["tree", "sphere"],
        needs: &[(Patterns, Ml), (Gsim, Ml)],
        constants: SEARCH_CONSTANTS,
        kernel: |to| boxed(TreeSearch::new(to.system, to.rows, to.config.node_budget())?),
        ..EXACT
    }
    /// ML for GSFIM: the best symbols for each subcarrier and activity mask, then the best
    /// frequency pattern by dynamic programming.
    PerSubcarrier = 4 {
        name: "per-subcarrier",
        needs: &[(Patterns, Ml), (PlainOrOneStream, Ml), (Subcarriers, Ml)],
        constants: SEARCH_CONSTANTS,
        kernel: |to| boxed(PerSubcarrier::new(to.system, to.rows, to.config.node_budget())?),
        ..EXACT
    }
    /// The paper's modified Gibbs sampler for GSIM; see [`GibbsConfig`](crate::GibbsConfig).
    Gibbs = 5 {
        name: "gibbs",
        kernel: |to| boxed(gibbs::Tuned::new(to.system, to.rows, to.config.gibbs())?),
        ..GIBBS
    }
    /// [`Gibbs`](Self::Gibbs) as the paper prints it, in double precision and with no tuning. It is slow,
    /// and is there to be read and to check against.
    GibbsPlain = 12 {
        name: "gibbs-plain",
        kernel: |to| boxed(gibbs::Plain::new(to.system, to.rows, to.config.gibbs())?),
        ..GIBBS
    }
    /// Linear MMSE, (HᴴH + σ²·n_t·I)⁻¹Hᴴy: the valid pattern with the most energy is kept, and
    /// its symbols are sliced with the bias removed. For GSFIM the antennas with the most energy
    /// are found first, and the filter is then applied to those.
    Mmse = 6 {
        name: "mmse",
        aliases: &["lmmse"],
        kernel: linear,
        soft: Some(soft::estimated),
        ..APPROXIMATE
    }
    /// Zero forcing: as [`Mmse`](Self::Mmse), with the least-squares estimate, which on a singular
    /// channel is that of the pseudo-inverse. It needs n_r ≥ n_t.
    Zf = 7 {
        name: "zf",
        needs: &[(Patterns, Ml), (Tall, Mmse)],
        kernel: linear,
        ..APPROXIMATE
    }
    /// Expectation propagation and a bounded local search, at a polynomial cost, for systems too
    /// large for ML; see [`EpConfig`](crate::EpConfig).
    Ep = 8 {
        name: "ep",
        constants: &["ep-iterations", "ep-damping", "ep-local-search"],
        kernel: |to| ep::plan(to.system, to.rows, to.config.ep()),
        soft: Some(soft::estimated),
        ..APPROXIMATE
    }
    /// The greedy detector for OFDM-IM: the valid pattern with the most received energy, then
    /// each of its symbols by ML. For SM and SSK with n_r = n_t, as in RIS-SM: the valid m with the
    /// greatest |y_m|², then the symbol by ML from y_m and H\[m, m\].
    Greedy = 9 {
        name: "greedy",
        needs: &[(Patterns, Ml), (Plain, Mmse), (OfdmImOrReceiveSm, Ml)],
        kernel: |to| match to.system.layout().is_ofdm() {
            true => boxed(SingleStream::new(to.system, to.rows, Score::Energy)),
            false => boxed(StrongestAntenna::new(to.system)),
        },
        ..APPROXIMATE
    }
    /// Başar's log-likelihood ratio detector for OFDM-IM: the valid pattern whose subcarriers are likeliest
    /// to be on, then each of its symbols by ML. It decides bits, and gives no LLRs of them.
    Llr = 15 {
        name: "llr",
        needs: &[(Patterns, Ml), (Plain, Mmse), (OfdmIm, Ml)],
        kernel: |to| boxed(SingleStream::new(to.system, to.rows, Score::LogOdds)),
        ..APPROXIMATE
    }
    /// Maximum ratio combining, for spatial modulation: the valid pattern with the greatest sum of
    /// |hᴴy|²/‖h‖², then the points nearest to hᴴy/‖h‖².
    Mrc = 13 {
        name: "mrc",
        needs: &[(Patterns, Ml), (Plain, Mmse), (Flat, Mmse)],
        kernel: |to| boxed(Matched::new(to.system)),
        ..APPROXIMATE
    }
    /// Ordered MMSE with successive cancellation, the V-BLAST receiver, for multiplexing and MIMO-OFDM. For
    /// GSIM it decides the symbols on the pattern that [`Mmse`](Self::Mmse) keeps.
    MmseSic = 14 {
        name: "mmse-sic",
        aliases: &["osic", "mmse-osic"],
        needs: &[(Patterns, Ml), (Plain, Mmse), (FlatOrMimoOfdm, Mmse)],
        kernel: |to| match to.system.layout().is_ofdm() {
            true => boxed(MimoOfdm::new(to.system, to.rows, |system| config::kernel(Request { system, ..to }))?),
            false => boxed(Cancelling::new(to.system, to.rows)?),
        },
        ..APPROXIMATE
    }
    /// [`Mmse`](Self::Mmse) in double precision, for large or ill-conditioned channels. Building
    /// it needs the `lapack` feature.
    MmseF64 = 10 {
        name: "mmse-f64",
        needs: &[(Patterns, Ml), (Plain, Mmse)],
        ..LAPACK
    }
    /// [`Zf`](Self::Zf) in double precision. Building it needs the `lapack` feature.
    ZfF64 = 11 {
        name: "zf-f64",
        needs: &[(Patterns, Ml), (Plain, Mmse), (Tall, MmseF64)],
        ..LAPACK
    }
}

/// What a row leaves unsaid, for a detector that is not ML.
const APPROXIMATE: Descriptor = Descriptor {
    name: "",
    aliases: &[],
    is_exact: false,
    is_available: true,
    needs: &[(Patterns, Ml)],
    constants: &[],
    kernel: |to| unreachable!("the row of {} has no kernel", to.method),
    unbatched: |_| None,
    soft: None,
};

const EXACT: Descriptor = Descriptor {
    is_exact: true,
    needs: &[],
    soft: Some(soft::exact),
    ..APPROXIMATE
};

const GIBBS: Descriptor = Descriptor {
    needs: &[(Patterns, Ml), (OneGroupAndFill, Ml), (Gsim, Ep)],
    constants: &[
        "gibbs-mixing",
        "gibbs-min-stall",
        "gibbs-stall-scale",
        "gibbs-restart-scale",
        "gibbs-max-iterations",
        "gibbs-max-restarts",
    ],
    ..APPROXIMATE
};

const LAPACK: Descriptor = Descriptor {
    is_available: cfg!(feature = "lapack"),
    #[cfg(feature = "lapack")]
    unbatched: |to| {
        let detector = crate::baselines::linear::LinearF64::new(to.method, to.system, to.rows);
        Some(Ok(Box::new(detector)))
    },
    kernel: |to| Err(Error::NoLapack { method: to.method }),
    ..APPROXIMATE
};

const SEARCH_CONSTANTS: &[&str] = &["node-budget"];

fn boxed(kernel: impl Kernel + 'static) -> Built<dyn Kernel> {
    Ok(Box::new(kernel))
}

fn linear(to: Request) -> Built<dyn Kernel> {
    match to.system.layout().is_ofdm() {
        true => boxed(LinearOfdm::new(to.method, to.system, to.rows)?),
        false => boxed(Linear::new(to.method, to.system, to.rows)?),
    }
}

impl Method {
    /// Every method of this build.
    pub fn all() -> &'static [Self] {
        // Not a `LazyLock`: a static that reaches the table makes the unit tests compile every kernel.
        static AVAILABLE: OnceLock<Vec<Method>> = OnceLock::new();
        AVAILABLE.get_or_init(|| {
            let methods = METHODS.iter().copied();
            (methods.filter(|method| method.descriptor().is_available)).collect()
        })
    }

    /// Whether it finds the ML codeword.
    #[doc(hidden)]
    pub fn is_exact(self) -> bool {
        self.descriptor().is_exact
    }

    /// The keys of the constants that it reads.
    #[doc(hidden)]
    pub fn constant_keys(self) -> &'static [&'static str] {
        self.descriptor().constants
    }

    pub(crate) fn names() -> String {
        Vec::from_iter(Self::all().iter().map(Self::to_string)).join(", ")
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.descriptor().name)
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let wanted = &*name.trim().to_lowercase().replace('_', "-");
        let found = METHODS.iter().find(|method| {
            let Descriptor { name, aliases, .. } = method.descriptor();
            name == wanted || aliases.contains(&wanted)
        });
        found.copied().ok_or_else(|| Error::MethodName {
            name: name.to_owned(),
        })
    }
}
