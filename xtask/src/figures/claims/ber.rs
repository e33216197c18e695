//! The paper's statements on error rates. Curves are found by their labels in the scenario files.

use anyhow::{Context, Result};
use im_sim::Curve;

use super::Claim;
use super::comparison::{Gap, cross_over, gap};

const MEDIUM_SNR: f64 = 1e-3;
const HIGH_SNR: f64 = 1e-4;

const ABOUT_1_DB: Gap = Gap("about 1 dB", 0.5..=1.5);
const ABOUT_2_DB: Gap = Gap("about 2 dB", 1.5..=2.5);
const WITHIN_HALF_A_DB: Gap = Gap("within 0.5 dB", -0.5..=0.5);
const ALMOST_MATCHES: Gap = Gap("almost matches", -0.5..=0.5);
const MATCHES_WHEN_SMALL: Gap = Gap("almost matches (shown for n_t ≤ 8)", -0.5..=0.5);
const VERY_CLOSE: Gap = Gap("very close", -0.5..=0.5);
const VERY_POOR: Gap = Gap("very poor", 3.0..=f64::INFINITY);

pub(crate) fn at_6_bpcu(curves: &[Curve]) -> Result<Vec<Claim>> {
    let two_chains = find(curves, "(4,2)-GSIM, 4-QAM")?;
    let one_chain = find(curves, "(4,1)-GSIM, 16-QAM")?;
    let multiplexing = find(curves, "(2,2)-V-BLAST, 8-QAM")?;
    Ok(vec![
        common_rate(curves, 6.0),
        gap(multiplexing, two_chains, 1e-2, ABOUT_1_DB),
        gap(one_chain, multiplexing, MEDIUM_SNR, WITHIN_HALF_A_DB),
        gap(one_chain, multiplexing, HIGH_SNR, WITHIN_HALF_A_DB),
    ])
}

pub(crate) fn detectors(curves: &[Curve]) -> Result<Vec<Claim>> {
    let mut claims = Vec::new();
    for system in ["(4,3)-GSIM", "(8,7)-GSIM"] {
        let with = |detector| find(curves, &format!("{system}, {detector}"));
        claims.extend([
            gap(with("MMSE")?, with("ML")?, MEDIUM_SNR, VERY_POOR),
            gap(with("Gibbs")?, with("ML")?, MEDIUM_SNR, ALMOST_MATCHES),
            gap(with("Gibbs")?, with("ML")?, HIGH_SNR, ALMOST_MATCHES),
        ]);
    }
    Ok(claims)
}

pub(crate) fn at_24_bpcu(curves: &[Curve]) -> Result<Vec<Claim>> {
    let gibbs = find(curves, "(12,8)-GSIM, 4-QAM, Gibbs")?;
    let exact = find(curves, "(12,8)-GSIM, 4-QAM, ML")?;
    let same_chains = find(curves, "(8,8)-V-BLAST, 8-QAM, ML")?;
    let same_antennas = find(curves, "(12,12)-V-BLAST, 4-QAM, ML")?;
    Ok(vec![
        common_rate(curves, 24.0),
        gap(same_chains, gibbs, HIGH_SNR, ABOUT_2_DB),
        gap(gibbs, same_antennas, HIGH_SNR, VERY_CLOSE),
        gap(gibbs, exact, MEDIUM_SNR, MATCHES_WHEN_SMALL),
        cross_over(gibbs, same_chains),
    ])
}

pub(crate) fn at_48_bpcu(curves: &[Curve]) -> Result<Vec<Claim>> {
    let gibbs = find(curves, "(22,16)-GSIM, 4-QAM, Gibbs")?;
    let exact = find(curves, "(22,16)-GSIM, 4-QAM, ML")?;
    let same_chains = find(curves, "(16,16)-V-BLAST, 8-QAM, ML")?;
    Ok(vec![
        common_rate(curves, 48.0),
        gap(same_chains, gibbs, MEDIUM_SNR, ABOUT_2_DB),
        gap(same_chains, gibbs, HIGH_SNR, ABOUT_2_DB),
        gap(gibbs, exact, MEDIUM_SNR, MATCHES_WHEN_SMALL),
        cross_over(gibbs, same_chains),
    ])
}

pub(crate) fn gsfim_on_8_subcarriers(curves: &[Curve]) -> Result<Vec<Claim>> {
    gsfim(curves, [2, 4], [3.1818, 2.9091])
}

pub(crate) fn gsfim_on_16_subcarriers(curves: &[Curve]) -> Result<Vec<Claim>> {
    gsfim(curves, [2, 3], [3.6316, 3.3684])
}

fn gsfim(
    curves: &[Curve],
    receive_antennas: [usize; 2],
    printed_rates: [f64; 2],
) -> Result<Vec<Claim>> {
    let schemes = ["(3,2)-GSFIM", "(2,2)-MIMO-OFDM"];
    let with = |scheme, antennas| find(curves, &format!("{scheme}, {antennas} rx"));
    let mut claims = Vec::new();
    for (scheme, printed) in schemes.into_iter().zip(printed_rates) {
        let rate = with(scheme, receive_antennas[0])?.experiment().rate_bpcu();
        claims.push(Claim::printed(
            format!("Rate of {scheme} (bpcu)"),
            printed,
            rate,
        ));
    }
    for antennas in receive_antennas {
        claims.push(cross_over(
            with(schemes[0], antennas)?,
            with(schemes[1], antennas)?,
        ));
    }
    Ok(claims)
}

fn common_rate(curves: &[Curve], bpcu: f64) -> Claim {
    let equal: Vec<bool> = curves
        .iter()
        .map(|curve| curve.experiment().rate_bpcu() == bpcu)
        .collect();
    Claim::always(format!("Each system carries {bpcu} bpcu"), &equal)
}

fn find<'a>(curves: &'a [Curve], label: &str) -> Result<&'a Curve> {
    let curve = curves
        .iter()
        .find(|curve| curve.experiment().name() == label);
    curve.with_context(|| format!("the scenario has no curve labelled '{label}'"))
}
