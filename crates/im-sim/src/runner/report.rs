//! What a run of a scenario gives.

use super::table::Table;
use crate::{Kind, Options, Results, Settings};

/// The curves and tables from a [`Runner`](crate::Runner). `im_plot::Figure::from_report` draws them.
#[derive(Clone, Debug)]
pub struct Report {
    kind: Kind,
    pub(super) results: Results,
    pub(super) tables: Vec<Table>,
    pub(super) is_interrupted: bool,
    /// What the figure should show, and how.
    #[doc(hidden)]
    pub options: Options,
    /// The settings of every curve, finished or not. Bounds beside simulations do not count.
    #[doc(hidden)]
    pub settings: Vec<Settings>,
    /// Whether any bound is asked for.
    #[doc(hidden)]
    pub has_bounds: bool,
}

impl Report {
    pub(super) fn empty(kind: Kind, options: Options) -> Self {
        Self {
            kind,
            results: Results::new(Vec::new()),
            tables: Vec::new(),
            is_interrupted: false,
            options,
            settings: Vec::new(),
            has_bounds: false,
        }
    }

    /// The kind of its scenario.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The simulated curves that were begun. Only the kind `ber` has any.
    pub fn results(&self) -> &Results {
        &self.results
    }

    /// All else that was computed: the bounds beside the simulated curves, or the tables that the command of
    /// another kind prints.
    pub fn tables(&self) -> &[Table] {
        &self.tables
    }

    /// Whether the run was cancelled before its end.
    pub fn is_interrupted(&self) -> bool {
        self.is_interrupted
    }
}
