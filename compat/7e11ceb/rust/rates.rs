use im_rate::{Error, GsfimRates, GsimRates, Rate, index_bits};

use crate::{Checked, assert_near, gsfim};

#[test]
fn gsim_rates() -> Checked {
    let rates = GsimRates::new(32, 4)?;
    assert_eq!(
        (rates.optimum().active(), rates.optimum().rate().bpcu()),
        (24, 71.0)
    );
    assert_eq!(rates.multiplexing_rate().bits_per_frame(), 64);
    assert_eq!(
        (rates.matching_rf_chains(), rates.beats_multiplexing()),
        (18, true)
    );
    assert_near(rates.gain_percent().unwrap(), 700.0 / 64.0, 1e-12);
    assert_near(rates.optimum_saving_percent(), 25.0, 1e-12);
    assert_near(rates.matching_saving_percent(), 43.75, 1e-12);
    assert!(rates.rate_bounds(24)?.contains(&71) && rates.max_rate_bounds().contains(&71));
    assert!(*rates.stirling_bounds(24)?.end() > 71.0);
    assert_eq!(rates.rates().nth(23), Some((24, rates.rate(24)?)));
    assert_eq!(index_bits(32, 24)?, 23);
    Ok(())
}

#[test]
fn gsfim_rates() -> Checked {
    let rates = GsfimRates::new(3, 2, 4, 8, 4)?.with_prefix(3)?;
    let rate = rates.rate(7)?;
    assert_eq!(
        (
            rate.antenna_bits(),
            rate.frequency_bits(),
            rate.symbol_bits()
        ),
        (1, 6, 28)
    );
    assert_near(
        rate.antenna_bpcu() + rate.frequency_bpcu() + rate.symbol_bpcu(),
        35.0 / 11.0,
        1e-12,
    );
    assert_eq!((rates.optimum().active(), rates.rates().count()), (7, 8));
    assert_eq!(rates.mimo_ofdm_rate().bits_per_frame(), 32);

    let rate = Rate::of(&gsfim(), 1)?;
    assert_eq!((rate.bits_per_frame(), rate.channel_uses()), (11, 5));
    Ok(())
}

#[test]
fn errors() -> Checked {
    assert_eq!(GsimRates::new(4, 3), Err(Error::AlphabetSize(3)));
    assert_eq!(
        GsimRates::new(4, 4)?.rate(5),
        Err(Error::RfChains {
            rf_chains: 5,
            transmit_antennas: 4
        })
    );
    Ok(())
}
