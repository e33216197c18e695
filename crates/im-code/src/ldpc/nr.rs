//! The LDPC codes of 5G NR, from 3GPP TS 38.212.

use super::Ldpc;
use super::base_graphs::{FIRST, SECOND};
use super::peeling::Peeling;
use super::sparse::SparseMatrix;
use crate::error::check_size;
use crate::{Error, MAX_CODE_BITS};

/// Table 5.3.2-1: the lifting sizes of set i are these times a power of two, up to 384.
const LIFTING_SETS: [usize; 8] = [2, 3, 5, 7, 9, 11, 13, 15];
const MAX_LIFTING: usize = 384;
/// The first columns of a base graph are never sent, and its first rows determine its first parity columns
/// together. Each later row has a parity column of its own.
const PUNCTURED_COLUMNS: usize = 2;
const CORE_ROWS: usize = 4;

/// The base graph, 1 or 2, that section 7.2.2 gives a payload of `info_bits` at the rate K/N.
pub fn default_base_graph(info_bits: usize, code_bits: usize) -> usize {
    let [info_bits, code_bits] = [info_bits, code_bits].map(|bits| bits as u128);
    let is_second = info_bits <= 292
        || (info_bits <= 3824 && 100 * info_bits <= 67 * code_bits)
        || 4 * info_bits <= code_bits;
    1 + usize::from(is_second)
}

pub(super) fn build(info_bits: usize, code_bits: usize, base_graph: usize) -> Result<Ldpc, Error> {
    check_size("the base graph", base_graph, 2)?;
    check_size("the number of code bits", code_bits, MAX_CODE_BITS)?;
    check_size(
        "the number of information bits of a 5G code",
        info_bits,
        22 * MAX_LIFTING,
    )?;
    let is_second = base_graph == 2;
    // Section 5.2.2.
    let (entries, rows, columns) = match (is_second, info_bits) {
        (false, _) => (&FIRST[..], 46, 22),
        (_, 641..) => (&SECOND[..], 42, 10),
        (_, 561..) => (&SECOND[..], 42, 9),
        (_, 193..) => (&SECOND[..], 42, 8),
        _ => (&SECOND[..], 42, 6),
    };
    let sizes = (0..)
        .zip(LIFTING_SETS)
        .flat_map(|(set, least)| (0..8).map(move |twos| (least << twos, set)));
    let fitting = sizes
        .filter(|&(size, _): &(usize, usize)| size <= MAX_LIFTING && columns * size >= info_bits);
    let (size, set) = fitting.min().ok_or_else(|| {
        Error::parameter(
            "the number of information bits of a 5G code",
            info_bits,
            "at most 3840 on base graph 2, which is the default at a rate of 1/4 or less; base graph 1 takes up to 8448",
        )
    })?;

    // Filler bits are known zeros, so they are left out of the matrix. So are the rows whose own parity bit
    // is not sent, which say nothing of the others.
    let (systematic, first_sent) = (
        if is_second { 10 } else { 22 } * size,
        info_bits.min(PUNCTURED_COLUMNS * size),
    );
    let parity_bits = (first_sent + code_bits)
        .saturating_sub(info_bits)
        .clamp(CORE_ROWS * size, rows * size);
    let mut checks = SparseMatrix::default();
    for row in entries.chunk_by(|one, next| one.0 == next.0) {
        for offset in 0..size.min(parity_bits - checks.len()) {
            let bits = row.iter().map(|&(_, column, shifts)| {
                usize::from(column) * size + (offset + usize::from(shifts[set])) % size
            });
            checks.push(bits.filter_map(|bit| match bit.checked_sub(systematic) {
                Some(parity) => Some((info_bits + parity) as u32),
                None => (bit < info_bits).then_some(bit as u32),
            }));
        }
    }
    // Section 5.4.2.1.
    let bits = info_bits + parity_bits;
    let sent: Vec<u32> = (first_sent as u32..bits as u32)
        .cycle()
        .take(code_bits)
        .collect();

    let mut peeling = Peeling::new(&checks, bits);
    sent.iter()
        .take(bits - first_sent)
        .for_each(|&bit| peeling.learn(bit as usize));
    peeling.solve();
    if peeling.is_known[..info_bits].contains(&false) {
        let rule = format!(
            "more for {info_bits} information bits: with so few, even a code block without errors cannot be decoded, since the first {first_sent} are not sent; the standard's rates end at 0.93"
        );
        return Err(Error::parameter("the number of code bits", code_bits, rule));
    }
    Ldpc::new(checks, bits, sent, 0..info_bits)
}
