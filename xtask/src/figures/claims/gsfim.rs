//! The paper's statements on the rate of GSFIM.

use std::ops::RangeInclusive;

use anyhow::Result;

use super::{Claim, Verdict};
use crate::figures::alphabet_name;
use crate::figures::gsfim::{
    ALPHABET_SIZES, FEW_WIDTHS, WIDTHS, gain_percent, max_rate, rates, saturation, sub_block_rate,
};

pub(crate) fn rate_vs_active() -> Result<Vec<Claim>> {
    let (mut in_upper_half, mut rises) = (Vec::new(), Vec::new());
    for size in ALPHABET_SIZES {
        for width in [1, 2, 4] {
            let best = rates(8, 8, size, width)?.optimum().active();
            in_upper_half.push((4 * width..=8 * width).contains(&best));
        }
        rises.push(grows([1, 2, 4], |width| max_rate(8, 8, size, width))?);
    }
    Ok(vec![
        Claim::always("The best k is from N_f / 2 to N_f", &in_upper_half),
        Claim::always("The greatest R_1 grows with N_f", &rises),
    ])
}

pub(crate) fn rate_vs_antennas() -> Result<Vec<Claim>> {
    let mut claims = up_to(
        "rate gain",
        [65.0, 19.0],
        ("n_t", 8..=32),
        &WIDTHS,
        |antennas, size, width| gain_percent(antennas, 8, size, width),
    )?;
    let rises = cases(&WIDTHS, |size, width| {
        grows(8..=32, |antennas| max_rate(antennas, 8, size, width))
    })?;
    claims.push(Claim::always("The greatest rate grows with n_t", &rises));
    Ok(claims)
}

pub(crate) fn gain() -> Result<Vec<Claim>> {
    up_to(
        "rate gain",
        [65.0, 20.0],
        ("n_rf", 1..=32),
        &WIDTHS[1..],
        |chains, size, width| gain_percent(32, chains, size, width),
    )
}

pub(crate) fn rate_vs_chains() -> Result<Vec<Claim>> {
    let rises = cases(&FEW_WIDTHS, |size, width| {
        grows(1..=32, |chains| max_rate(32, chains, size, width))
    })?;
    let no_loss = cases(&FEW_WIDTHS, |size, width| {
        (1..=32).try_fold(true, |all, chains| {
            Ok(all && gain_percent(32, chains, size, width)? >= 0.0)
        })
    })?;
    Ok(vec![
        Claim::always("The greatest rate grows with n_rf", &rises),
        Claim::always("The greatest rate is at least that of MIMO-OFDM", &no_loss),
    ])
}

pub(crate) fn rf_savings() -> Result<Vec<Claim>> {
    up_to(
        "saving in RF chains",
        [42.0, 20.0],
        ("MIMO-OFDM's n_rf", 1..=32),
        &FEW_WIDTHS,
        |chains, size, width| Ok(rates(32, chains, size, width)?.matching_saving_percent()),
    )
}

pub(crate) fn rate_vs_width() -> Result<Vec<Claim>> {
    let claim = |size| {
        let reached = sub_block_rate(rates(32, 8, size, 32)?.optimum().rate());
        let limit = saturation(8, size);
        let agrees = grows(WIDTHS, |width| max_rate(32, 8, size, width))?
            && (0.98 * limit..=limit).contains(&reached);
        Ok(Claim::new(
            format!(
                "{}: the greatest R_1 grows with n_f and saturates (read as within 2%)",
                alphabet_name(size)
            ),
            format!("towards {limit:.2} bpcu"),
            format!("{reached:.2} at n_f = 32"),
            Verdict::of(agrees),
        ))
    };
    ALPHABET_SIZES.into_iter().map(claim).collect()
}

/// For each alphabet, the greatest of `percent(x, M, n_f)` beside the paper's "up to".
fn up_to(
    what: &str,
    printed: [f64; 2],
    (variable, xs): (&str, RangeInclusive<usize>),
    widths: &[usize],
    percent: impl Fn(usize, usize, usize) -> Result<f64>,
) -> Result<Vec<Claim>> {
    let mut claims = Vec::new();
    for (size, printed) in ALPHABET_SIZES.into_iter().zip(printed) {
        let mut greatest = (f64::NEG_INFINITY, 0, 0);
        for (x, &width) in xs
            .clone()
            .flat_map(|x| widths.iter().map(move |width| (x, width)))
        {
            let value = percent(x, size, width)?;
            if value > greatest.0 {
                greatest = (value, x, width);
            }
        }
        let (value, x, width) = greatest;
        let mut claim = Claim::printed(
            format!("{}: greatest {what} (%)", alphabet_name(size)),
            printed,
            value,
        );
        claim.computed += &format!(" at {variable} = {x}, n_f = {width}");
        claims.push(claim);
    }
    Ok(claims)
}

/// `holds(M, n_f)` for both alphabets and each n_f.
fn cases(widths: &[usize], holds: impl Fn(usize, usize) -> Result<bool>) -> Result<Vec<bool>> {
    let cases = widths
        .iter()
        .flat_map(|&width| ALPHABET_SIZES.map(|size| (size, width)));
    cases.map(|(size, width)| holds(size, width)).collect()
}

/// Whether `y` never falls, and ends higher than it starts.
fn grows(xs: impl IntoIterator<Item = usize>, y: impl Fn(usize) -> Result<f64>) -> Result<bool> {
    let values = xs.into_iter().map(y).collect::<Result<Vec<f64>>>()?;
    Ok(values.is_sorted() && values.first() < values.last())
}
