//! `indexmod rate`

use std::slice;

use clap::Args;
use im_core::limits::MAX_POSITIONS;
use im_core::{Alphabet, Complex64};
use im_rate::{GsfimRates, GsimRates};
use im_sim::{Needs, Settings, Table, Varying};
use serde_json::{Value, json};

use crate::args::KeyArgs;
use crate::failure::{Failure, Result};
use crate::output::{FormatArgs, print_record, print_tables};

const EXAMPLES: &str = "\
Examples:
  indexmod rate --nt 4 --nrf 2 --mod qpsk
  indexmod rate --nt 32 --mod qpsk
  indexmod rate --scheme sm --sweep nt=2,4,8 --sweep mod=bpsk,qpsk
  indexmod rate --nt 3 --nrf 2 --mod qpsk --subcarriers 16 --nf 4 --k 7 --taps 4 --format json

Without --nrf, the table is over the RF chains. For GSFIM without --k, it is over k.
The other schemes have no table: give their sizes in full.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Rate {
    #[command(flatten)]
    keys: KeyArgs,
    #[command(flatten)]
    output: FormatArgs,
}

/// The rate of one system, or a table over the sizes that were left open.
enum Answer {
    Record(Vec<(&'static str, Value)>),
    Table(Table),
}

impl Rate {
    pub(super) fn run(self) -> Result<()> {
        let format = self.output.format;
        let made = (self.keys).make("rate", None, |given| Ok((answer(&given)?, given)))?;
        let (answers, systems): (Vec<_>, Vec<_>) = made.into_iter().unzip();
        if self.keys.sweeps.is_empty() {
            return match &answers[0] {
                Answer::Record(record) => print_record(format, record),
                Answer::Table(table) => print_tables(format, slice::from_ref(table)),
            };
        }
        let keys = Varying::among(&systems);
        let (mut tables, mut records) = (Vec::new(), None);
        for (place, answer) in answers.into_iter().enumerate() {
            match answer {
                Answer::Record(record) => {
                    let (columns, row): (Vec<_>, _) = record.into_iter().unzip();
                    let table = || Table::new("The rate of each system", &columns);
                    records.get_or_insert_with(table).rows.push(row);
                }
                Answer::Table(mut table) => {
                    table.name = systems[place].swept.as_ref().map(|swept| swept.join(", "));
                    table.add_keys(&keys, |_| place);
                    tables.push(table);
                }
            }
        }
        if let Some(mut records) = records {
            records.add_keys(&keys, |row| row);
            tables.push(records);
        }
        let width = tables[0].csv_columns.len();
        let is_mixed = |table: &Table| table.csv_columns.len() != width || table.name.is_none();
        if tables.len() > 1 && tables.iter().any(is_mixed) {
            return Err(Failure::bad_input(
                "the swept systems leave different sizes open, so their tables have different columns; give --nrf, and for GSFIM --k",
            ));
        }
        print_tables(format, &tables)
    }
}

fn answer(given: &Settings) -> Result<Answer> {
    let all = given.spelled_out()?;
    // A table is over what the flags leave open, so `--nt 1` alone implies nothing here.
    let sizes = if given.scheme.is_some() { &all } else { given };
    let (nrf, k) = (sizes.rf_chains, sizes.sub_block_active);
    let mut filled = all.clone();
    filled.rf_chains = all.rf_chains.or(all.codebook.is_none().then_some(1));
    filled.sub_block_active = all
        .sub_block_active
        .or(all.sub_block_subcarriers.filter(|_| all.codebook.is_none()));
    let switches = [
        all.quadrature,
        all.dual_mode,
        all.differential,
        all.multi_mode,
    ];
    let is_plain = !switches.contains(&Some(true))
        && (all.groups, &all.idle_constellation, &all.modes) == (None, &None, &None)
        && (&all.precoder, &all.codebook) == (&None, &None);
    let is_whole = !is_plain
        || (nrf.is_some() && (k.is_some() || sizes.sub_block_subcarriers.is_none()))
        || (all.subcarriers.is_some() && sizes.sub_block_subcarriers.is_none());
    if is_whole {
        given.check_given(Needs::System)?;
        return Ok(Answer::Record(record(given)?));
    }
    filled.check_given(Needs::System)?;
    let (nt, mut settings) = (all.transmit_antennas.unwrap_or(1), sizes.clone());
    settings.scheme = None;
    Ok(Answer::Table(
        match sizes.subcarriers.zip(sizes.sub_block_subcarriers) {
            None => gsim_table(nt, &settings)?,
            Some(sizes) => gsfim_table(nt, sizes, &settings)?,
        },
    ))
}

const RATE_KEYS: [&str; 5] = [
    "bits_per_frame",
    "rate_bpcu",
    "antenna_bits",
    "frequency_bits",
    "symbol_bits",
];

fn rate_values(rate: im_rate::Rate) -> [Value; 5] {
    [
        json!(rate.bits_per_frame()),
        json!(rate.bpcu()),
        json!(rate.antenna_bits()),
        json!(rate.frequency_bits()),
        json!(rate.symbol_bits()),
    ]
}

fn record(settings: &Settings) -> Result<Vec<(&'static str, Value)>> {
    let system = settings.system()?;
    let rate = im_rate::Rate::of(&system, settings.prefix_length()?)?;
    let mut record: Vec<_> = RATE_KEYS.into_iter().zip(rate_values(rate)).collect();
    record.extend([
        ("index_bits", json!(system.index_bits_per_frame())),
        ("channel_uses", json!(rate.channel_uses())),
        ("description", json!(settings.description()?)),
    ]);
    Ok(record)
}

/// The alphabet of a table, whose rows all use the most patterns that there are.
fn alphabet(settings: &Settings) -> Result<Alphabet> {
    let counts = [settings.pattern_count, settings.frequency_pattern_count];
    if counts.iter().any(Option::is_some) {
        return Err(Failure::bad_input(
            "a pattern count belongs to one system; give --nrf, and for GSFIM --k",
        ));
    }
    let point = |&[re, im]: &[f64; 2]| Complex64::new(re, im);
    Ok(match (&settings.modulation, &settings.constellation) {
        (None, Some(pairs)) => Alphabet::custom(&Vec::from_iter(pairs.iter().map(point)))?,
        (name, _) => name.as_deref().unwrap_or_default().parse()?,
    })
}

/// The settings of the smallest system in a table, for checking the flags that its rows share.
fn smallest(settings: &Settings) -> Settings {
    let mut smallest = settings.clone();
    (smallest.transmit_antennas, smallest.rf_chains) = (Some(1), Some(1));
    (smallest.modulation, smallest.constellation) = (Some("bpsk".to_owned()), None);
    smallest.sub_block_active = settings
        .sub_block_subcarriers
        .or(settings.sub_block_active)
        .map(|_| 1);
    smallest
}

fn gsim_table(transmit_antennas: usize, settings: &Settings) -> Result<Table> {
    smallest(settings).rate_bpcu()?;
    let alphabet = alphabet(settings)?;
    let rates = GsimRates::new(transmit_antennas, alphabet.size())?;
    let mut table = Table::new(
        format!(
            "GSIM, n_t = {transmit_antennas}, {alphabet}: the rate for each number of RF chains"
        ),
        &[
            "nrf",
            "bits_per_frame",
            "rate_bpcu",
            "index_bits",
            "symbol_bits",
            "optimum",
        ],
    );
    let optimum = rates.optimum();
    if optimum.rate().bits_per_frame() == 0 {
        return Err(im_core::Error::NoBits.into());
    }
    table.facts = vec![
        ("optimum_nrf", json!(optimum.active())),
        ("max_rate_bpcu", json!(optimum.rate().bpcu())),
        (
            "multiplexing_rate_bpcu",
            json!(rates.multiplexing_rate().bpcu()),
        ),
        ("rate_gain_percent", json!(rates.gain_percent())),
        (
            "optimum_saving_percent",
            json!(rates.optimum_saving_percent()),
        ),
        ("matching_nrf", json!(rates.matching_rf_chains())),
        (
            "matching_saving_percent",
            json!(rates.matching_saving_percent()),
        ),
    ];
    for (rf_chains, rate) in rates.rates() {
        let [bits, bpcu, index_bits, _, symbol_bits] = rate_values(rate);
        let is_optimum = u8::from(rf_chains == optimum.active());
        table.rows.push(vec![
            json!(rf_chains),
            bits,
            bpcu,
            index_bits,
            symbol_bits,
            json!(is_optimum),
        ]);
    }
    Ok(table)
}

/// A table over k if the RF chains are given. Otherwise over them, at the given k or the best.
fn gsfim_table(
    transmit_antennas: usize,
    (subcarriers, width): (usize, usize),
    settings: &Settings,
) -> Result<Table> {
    let smallest = smallest(settings);
    smallest.rate_bpcu()?;
    let (alphabet, prefix) = (alphabet(settings)?, smallest.prefix_length()?);
    let rates = |rf_chains| {
        let size = alphabet.size();
        GsfimRates::new(transmit_antennas, rf_chains, size, subcarriers, width)?.with_prefix(prefix)
    };
    let (rf_chains, active) = (settings.rf_chains, settings.sub_block_active);
    let most_chains = rf_chains.unwrap_or(transmit_antennas);
    let positions = most_chains.saturating_mul(width);
    if positions > MAX_POSITIONS {
        return Err(Failure::bad_input(format!(
            "the table would reach n_rf·n_f = {positions} positions in a sub-block, but at \
                 most {MAX_POSITIONS} are allowed; give a smaller --nrf or --nf"
        )));
    }
    let largest = rates(most_chains)?;
    let mut rows = Vec::new();
    match (rf_chains, active) {
        (Some(rf_chains), _) => rows.extend(
            largest
                .rates()
                .map(|(active, rate)| (rf_chains, active, rate)),
        ),
        (None, Some(active)) => {
            largest.rate(active)?;
            for rf_chains in active.div_ceil(width)..=transmit_antennas {
                rows.push((rf_chains, active, rates(rf_chains)?.rate(active)?));
            }
        }
        (None, None) => {
            for rf_chains in 1..=transmit_antennas {
                let best = rates(rf_chains)?.optimum();
                rows.push((rf_chains, best.active(), best.rate()));
            }
        }
    }
    // Of equal rates, the first has the fewest chains and active positions.
    let best = rows
        .iter()
        .rev()
        .max_by_key(|(.., rate)| rate.bits_per_frame());
    let &(best_chains, best_active, best_rate) = best.expect("the largest row is there");

    let mut table = Table::new(
        format!(
            "GSFIM, n_t = {transmit_antennas}, {alphabet}, N = {subcarriers}, n_f = {width}, prefix {prefix}"
        ),
        &[&["nrf", "k"][..], &RATE_KEYS, &["optimum"]].concat(),
    );
    table.facts = vec![
        ("optimum_nrf", json!(best_chains)),
        ("optimum_k", json!(best_active)),
        ("max_rate_bpcu", json!(best_rate.bpcu())),
        (
            "mimo_ofdm_rate_bpcu",
            json!(rates(best_chains)?.mimo_ofdm_rate().bpcu()),
        ),
    ];
    for (rf_chains, active, rate) in rows {
        let is_optimum = u8::from((rf_chains, active) == (best_chains, best_active));
        let row = [json!(rf_chains), json!(active)]
            .into_iter()
            .chain(rate_values(rate));
        table.rows.push(row.chain([json!(is_optimum)]).collect());
    }
    Ok(table)
}
