//! Which rows of a table make one curve. A curve has one BER at each SNR, so where an SNR comes
//! again, something has to tell the rows apart: a column, a break between sections, or a new sweep.

use std::collections::{HashMap, HashSet};

use super::choice::{Chosen, ColumnChoice};
use super::plan::Plan;
use super::role::{self, Role};
use super::{FileCurve, FilePoint, MAX_CURVES};
use crate::text::TextError;
use crate::text::name::Words;
use crate::text::number::is_missing;
use crate::text::reading::listed;
use crate::text::table::{Notes, Table};

/// The most columns that are tried as keys without being named like one.
const MOST_TRIED_KEYS: usize = 16;

/// A curve, with the pieces of its label.
pub(super) struct Found {
    /// The title of its table, if the file has several.
    pub(super) group: Option<String>,
    /// The values of its keys, and its section's caption.
    pieces: Vec<String>,
    column: String,
    /// Whether the column's name tells it from another curve.
    has_siblings: bool,
    is_bound: bool,
    points: Vec<FilePoint>,
}

/// A point and the place of its row.
type Entry = (usize, FilePoint);

fn level(&(_, point): &Entry) -> f64 {
    point.snr_db.or(point.ebn0_db).unwrap_or_default()
}

/// The curves of a table, and the columns that tell them apart.
pub(super) fn of(
    plan: &Plan,
    choice: &ColumnChoice,
    notes: &mut Notes,
) -> Result<(Vec<Found>, Vec<usize>), TextError> {
    let table = plan.table;
    let mut columns = Vec::new();
    for source in &plan.sources {
        let (mut entries, mut missing) = (Vec::new(), Vec::new());
        for row in 0..table.rows.len() {
            match plan.point(source, row)? {
                Some(point) => entries.push((row, point)),
                None if plan.has_level(source, row) => missing.push(row),
                None => {}
            }
        }
        if !missing.is_empty() {
            notes.warn(format!(
                "{} has no value at {}",
                table.title(source.column),
                places(table, &missing)
            ));
        }
        columns.push(entries);
    }
    let keys = Keys::find(plan, choice, &columns);
    // `ber` and `ber_bound` share the name of their curve, and their lines tell them apart.
    let is_plain = |column| table.name(column).words.is(&["ber", "berbound"]);
    let has_siblings =
        plan.sources.len() > 1 && !plan.sources.iter().all(|source| is_plain(source.column));

    let mut found = Vec::new();
    for (source, entries) in plan.sources.iter().zip(columns) {
        let groups = keys.groups(&entries);
        let alone: Vec<usize> = groups
            .iter()
            .filter(|group| group.len() == 1)
            .map(|group| group[0].0)
            .collect();
        if !alone.is_empty() && alone.len() < groups.len() {
            notes.warn(format!(
                "a curve has only the point at {}; check how its name is spelt there",
                places(table, &alone)
            ));
        }
        for group in groups {
            let sweeps = sweeps(table, source.column, &group, notes)?;
            for (sweep, number) in sweeps.iter().zip(1..) {
                let mut pieces = keys.label(plan, sweep[0].0);
                pieces.extend((sweeps.len() > 1).then(|| caption(table, sweep[0].0, number)));
                let mut seen = HashSet::new();
                let distinct = sweep
                    .iter()
                    .filter(|entry| seen.insert(level(entry).to_bits()));
                found.push(Found {
                    group: None,
                    pieces,
                    column: column_label(table, source.column),
                    has_siblings,
                    is_bound: source.is_bound,
                    points: distinct.map(|&(_, point)| point).collect(),
                });
            }
            if found.len() > MAX_CURVES {
                return Err(table.error(format!("there are more than {MAX_CURVES} curves")));
            }
        }
    }
    Ok((found, keys.0.into_iter().map(|key| key.column).collect()))
}

/// Labels that tell a file's curves apart. A curve that needs none is called `stem`.
pub(super) fn labelled(found: Vec<Found>, stem: &str) -> Vec<FileCurve> {
    let differ = |piece: fn(&Found) -> Option<&String>| {
        found.iter().any(|curve| piece(curve) != piece(&found[0]))
    };
    let (groups_differ, columns_differ) = (
        differ(|curve| curve.group.as_ref()),
        differ(|curve| Some(&curve.column)),
    );
    let has_bounds = found.iter().any(|curve| curve.is_bound);
    let mut counts = HashMap::new();
    let curves = found.into_iter().map(|curve| {
        let column = (curve.has_siblings || columns_differ && !has_bounds).then_some(curve.column);
        let pieces: Vec<String> = (curve.group.filter(|_| groups_differ).into_iter())
            .chain(curve.pieces)
            .chain(column)
            .collect();
        let label = if pieces.is_empty() {
            stem.to_owned()
        } else {
            pieces.join(", ")
        };
        let count = counts
            .entry((label.clone(), curve.is_bound))
            .and_modify(|count| *count += 1)
            .or_insert(1);
        FileCurve {
            label: if *count > 1 {
                format!("{label} ({count})")
            } else {
                label
            },
            is_bound: curve.is_bound,
            points: curve.points,
        }
    });
    curves.collect()
}

fn column_label(table: &Table, column: usize) -> String {
    let name = table.name(column);
    if name.text().is_empty() {
        table.title(column)
    } else if !name.group.is_empty() && role::tag(&name.own_words).is_empty() {
        name.group.clone()
    } else {
        name.text()
    }
}

/// The columns that tell curves apart.
struct Keys<'a>(Vec<Key<'a>>);

struct Key<'a> {
    column: usize,
    /// Where each value is written only once, as in a spreadsheet's merged cells, it holds for the
    /// empty cells under it too.
    values: Vec<&'a str>,
    distinct: usize,
}

impl<'a> Key<'a> {
    fn new(plan: &Plan<'a>, column: usize) -> Self {
        let cells = &plan.cells[column];
        let is_merged = cells
            .windows(2)
            .all(|pair| pair[0].is_empty() || pair[0] != pair[1]);
        let mut last = "";
        let filled = cells.iter().map(|&cell| {
            if !(cell.is_empty() && is_merged) {
                last = cell;
            }
            last
        });
        let values: Vec<&str> = filled.collect();
        let distinct = values.iter().collect::<HashSet<_>>().len();
        Self {
            column,
            values,
            distinct,
        }
    }
}

impl<'a> Keys<'a> {
    /// The columns that are named like keys, and as many others as it takes for no SNR to repeat.
    fn find(plan: &Plan<'a>, choice: &ColumnChoice, columns: &[Vec<Entry>]) -> Self {
        let all = || 0..plan.cells.len();
        if choice.has(&[Chosen::Curve]) {
            return Self(
                all()
                    .filter(|&column| plan.chosen[column] == Some(Chosen::Curve))
                    .map(|column| Key::new(plan, column))
                    .collect(),
            );
        }
        let is_label = |column| plan.table.name(column).words.is(&["curve", "label"]);
        let is_free = |&column: &usize| {
            !plan.uses(column)
                && matches!(
                    plan.roles[column],
                    Role::Key | Role::Unknown | Role::Remark | Role::Provenance
                )
        };
        let can_be = |key: &Key| {
            is_label(key.column) || key.distinct > 1 && 2 * key.distinct <= key.values.len() + 1
        };
        let candidates = all()
            .filter(is_free)
            .map(|column| Key::new(plan, column))
            .filter(can_be);
        let (mut named, mut others): (Vec<Key>, Vec<Key>) =
            candidates.partition(|key| plan.roles[key.column] == Role::Key);
        // Beside a column of labels, others are needed only if the labels are not enough.
        if named.iter().any(|key| is_label(key.column)) {
            others.extend(named.extract_if(.., |key| !is_label(key.column)));
        }
        others.sort_by_key(|key| {
            (
                plan.roles[key.column] == Role::Remark,
                plan.values[key.column].is_numeric(),
                key.distinct,
            )
        });

        let mut keys = Self(named);
        let needed = keys.0.len();
        let mut faults = keys.faults(columns);
        for key in others.into_iter().take(MOST_TRIED_KEYS) {
            if faults == (0, 0) {
                break;
            }
            let is_text =
                !plan.values[key.column].is_numeric() && plan.roles[key.column] != Role::Remark;
            let is_parameter =
                plan.values[key.column].is_numeric() && plan.values[key.column].repeat();
            keys.0.push(key);
            match keys.faults(columns) {
                fewer
                    if fewer.0 < faults.0
                        || fewer < faults && (is_text || is_parameter && fewer == (0, 0)) =>
                {
                    faults = fewer
                }
                _ => drop(keys.0.pop()),
            }
        }
        // Columns that leave repeats only fit by chance, unless sections do the rest.
        if faults.0 > 0 && plan.table.parts.len() == 1 {
            keys.0.truncate(needed);
        }
        keys.0.sort_by_key(|key| key.column);
        keys
    }

    /// How many SNRs repeat within a curve, and how many curves go back and forth or jump up.
    fn faults(&self, columns: &[Vec<Entry>]) -> (usize, usize) {
        let groups = columns.iter().flat_map(|entries| self.groups(entries));
        groups.fold((0, 0), |(repeats, turning), group| {
            let distinct: HashSet<u64> = group.iter().map(|entry| level(entry).to_bits()).collect();
            let jumps = |pair: &[Entry]| {
                level(&pair[1]) > level(&pair[0])
                    && pair[0].1.ber > 0.0
                    && pair[1].1.ber > 3.0 * pair[0].1.ber
            };
            let is_broken = runs(&group).len() > 1 || group.windows(2).any(jumps);
            (
                repeats + group.len() - distinct.len(),
                turning + usize::from(is_broken),
            )
        })
    }

    /// The entries with each set of values, in the order in which those first come.
    fn groups(&self, entries: &[Entry]) -> Vec<Vec<Entry>> {
        let (mut groups, mut places) = (Vec::<Vec<Entry>>::new(), HashMap::new());
        for &entry in entries {
            let values: Vec<&str> = self.0.iter().map(|key| key.values[entry.0]).collect();
            let place = *places.entry(values).or_insert(groups.len());
            groups.resize_with(groups.len().max(place + 1), Vec::new);
            groups[place].push(entry);
        }
        groups
    }

    fn label(&self, plan: &Plan, row: usize) -> Vec<String> {
        let piece = |key: &Key| {
            let name = plan.table.name(key.column);
            match key.values[row] {
                "" => None,
                value
                    if plan.values[key.column].is_numeric()
                        && !is_missing(value)
                        && !name.words.is(&["curve", "label"]) =>
                {
                    Some(format!(
                        "{} = {value}",
                        column_label(plan.table, key.column)
                    ))
                }
                // The apostrophe is what keeps a label from being a formula in a spreadsheet.
                value => Some(value.trim_start_matches('\'').to_owned()),
            }
        };
        self.0.iter().filter_map(piece).collect()
    }
}

/// The place among the table's parts of the one that holds a row.
fn part(table: &Table, row: usize) -> usize {
    table
        .parts
        .partition_point(|part| part.start <= row)
        .saturating_sub(1)
}

fn caption(table: &Table, row: usize, number: usize) -> String {
    let caption = table.parts[part(table, row)].caption.as_deref();
    // gnuplot's own tables have the line `Curve title: "ML"`.
    let caption = caption.map(|text| {
        text.trim_start_matches("Curve title:")
            .trim_matches([' ', '"'])
    });
    let is_name = |text: &&str| {
        !Words::of(text).is(&[""])
            && !text.contains('\0')
            && !text.trim_end_matches('%').ends_with('{')
    };
    caption
        .filter(is_name)
        .map_or_else(|| format!("sweep {number}"), str::to_owned)
}

/// Stretches in which the SNR only rises or only falls.
fn runs(entries: &[Entry]) -> Vec<&[Entry]> {
    let (mut runs, mut start) = (Vec::new(), 0);
    for at in 1..=entries.len() {
        if entries
            .get(at)
            .is_none_or(|next| !goes_on(&entries[start..at], next))
        {
            runs.push(&entries[start..at]);
            start = at;
        }
    }
    runs
}

fn goes_on(run: &[Entry], next: &Entry) -> bool {
    let (first, last) = (level(&run[0]), level(&run[run.len() - 1]));
    level(next) != last && (level(next) - last) * (last - first) >= 0.0
}

/// The entries of one column and one set of keys, cut into curves.
fn sweeps<'a>(
    table: &Table,
    column: usize,
    entries: &'a [Entry],
    notes: &mut Notes,
) -> Result<Vec<&'a [Entry]>, TextError> {
    let (mut sections, mut start, mut at) = (Vec::new(), 0, 0);
    for next in entries.chunk_by(|a, b| part(table, a.0) == part(table, b.0)) {
        let before = &entries[start..at];
        if !before.is_empty() && next.len() > 1 {
            let [this, first] = [next[0].0, before[0].0].map(|row| &table.parts[part(table, row)]);
            let has_own_caption = before.len() > 1
                && first.caption.is_some()
                && this.caption.is_some()
                && first.caption != this.caption;
            // Two blank lines end one of gnuplot's data sets.
            if has_own_caption || this.blank_lines > 1 || !goes_on(before, &next[0]) {
                sections.push(before);
                start = at;
            }
        }
        at += next.len();
    }
    sections.push(&entries[start..]);

    let title = table.title(column);
    let mut sweeps = Vec::new();
    for section in sections {
        let runs = runs(section);
        let mut bers = HashMap::new();
        let conflict = section.iter().find(|entry| {
            *bers.entry(level(entry).to_bits()).or_insert(entry.1.ber) != entry.1.ber
        });
        let starts = Vec::from_iter(runs.iter().skip(1).map(|run| run[0].0));
        let starts = || places(table, &starts);
        let are_sweeps = runs.iter().all(|run| run.len() > 1)
            && runs
                .windows(2)
                .all(|pair| level(&pair[0][pair[0].len() - 1]) != level(&pair[1][0]));
        match conflict {
            Some(_) if are_sweeps => {
                notes.warn(format!(
                    "the SNR starts again at {}, so each sweep is read as a curve",
                    starts()
                ));
                sweeps.extend(runs);
            }
            Some(entry) => {
                return Err(table.error_at(&table.rows[entry.0], format!(
                    "{title} has a second value at {} dB; keep one, or name the column that tells the curves apart with --curve-column",
                    level(entry)
                )));
            }
            None => {
                let mut sorted = section.to_vec();
                sorted.sort_by(|a, b| level(a).total_cmp(&level(b)));
                if runs.len() > 1 && !sorted.is_sorted_by(|a, b| a.1.ber >= b.1.ber) {
                    notes.warn(format!("the SNR turns back at {}, but {title} is read as one curve; a blank line starts another", starts()));
                }
                sweeps.push(section);
            }
        }
    }
    Ok(sweeps)
}

/// Rows as `line 4` or `lines 4, 7`, or as points if they are not lines of the file.
fn places(table: &Table, rows: &[usize]) -> String {
    let plural = if rows.len() == 1 { "" } else { "s" };
    let (noun, numbers) = match table.rows[0].line {
        0 => ("point", listed(rows.iter().map(|row| row + 1))),
        _ => ("line", listed(rows.iter().map(|&row| table.rows[row].line))),
    };
    format!("{noun}{plural} {numbers}")
}
