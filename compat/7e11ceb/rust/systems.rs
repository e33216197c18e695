use im_core::ndarray::{Array2, array};
use im_core::rand::RngExt;
use im_core::{
    Alphabet, Complex64, Error, PatternSet, Rng, Stream, SubBlocks, System, limits, noise_variance,
};

use crate::{Checked, assert_near, gsfim, gsim, random_bits};

#[test]
fn alphabets() -> Checked {
    assert_eq!("QAM16".parse::<Alphabet>()?, Alphabet::qam(16)?);
    assert_eq!("qpsk".parse::<Alphabet>()?.to_string(), "4qam");
    assert_eq!(Alphabet::psk(8)?.bits_per_symbol(), 3);
    assert_eq!(Alphabet::ssk().size(), 1);

    let points = [Complex64::from(-2.0), Complex64::from(2.0)];
    assert_eq!(
        Alphabet::custom(&points)?.custom_points(),
        Some(&points[..])
    );
    assert_eq!(
        Alphabet::custom_labelled(&points, &[1, 0])?.points(),
        Alphabet::bpsk().points()
    );
    Ok(())
}

#[test]
fn patterns() -> Checked {
    let default = PatternSet::lexicographic(4, 2)?;
    let listed: Result<Vec<_>, _> = (0..4).map(|index| default.pattern(index)).collect();
    assert_eq!(listed?, [[0, 1], [0, 2], [0, 3], [1, 2]]);
    assert_eq!(
        (default.positions(), default.active(), default.index_bits()),
        (4, 2, 2)
    );
    assert!(default.contains(&[2, 0]) && !default.contains(&[2, 3]) && !default.is_explicit());
    assert_eq!(
        (default.min_distance(), default.imbalance()),
        (Some(2), Some(2.0))
    );
    assert_eq!(
        PatternSet::lexicographic_with_count(8, 4, 8)?.count(),
        Some(8)
    );
    assert_eq!(PatternSet::optimized(4, 2, 2)?.min_distance(), Some(4));
    Ok(())
}

#[test]
fn bits_keep_their_order_and_symbols_their_scale() -> Checked {
    let signal = gsim().modulate(array![[0, 1, 0, 0, 1, 1]].view())?;
    assert_eq!(signal.dim(), (1, 1, 4));
    for (sent, wanted) in signal.iter().zip([0.5, 0.0, -0.5, 0.0]) {
        assert_near((sent - Complex64::new(wanted, wanted)).norm(), 0.0, 1e-6);
    }

    let halves = PatternSet::explicit(4, &[vec![0, 1], vec![2, 3]])?;
    assert_eq!(gsim().with_antenna_patterns(halves)?.bits_per_frame(), 5);
    Ok(())
}

#[test]
fn gsfim_frames_come_back() -> Checked {
    let system = gsfim()
        .with_frequency_patterns(PatternSet::lexicographic_with_count(4, 3, 2)?)?
        .with_interleaving(true)?;
    assert_eq!(
        (system.bits_per_frame(), system.index_bits_per_frame()),
        (9, 3)
    );
    assert!(system.is_interleaved() && system.is_index_bit(1) && !system.is_index_bit(2));
    assert_eq!(system.subcarrier(0, 1), 2);
    assert_eq!(system.sub_blocks().map(SubBlocks::count), Some(2));
    assert_eq!(system.frequency_patterns().map(PatternSet::active), Some(3));
    assert_near(system.symbol_scale(), (2.0_f64 / 3.0).sqrt(), 1e-12);
    assert!(gsim().sub_blocks().is_none() && gsim().frequency_patterns().is_none());

    let bits = random_bits(&system, 20);
    assert_eq!(
        system.demodulate(system.modulate(bits.view())?.view())?,
        bits
    );
    Ok(())
}

#[test]
fn streams_repeat() -> Checked {
    let first = |stream| Rng::for_block(1, 10.0, 0, stream).random::<u64>();
    assert_eq!(first(Stream::Frames), first(Stream::Frames));
    assert_ne!(first(Stream::Frames), first(Stream::Detector));
    assert_near(noise_variance(20.0)?, 0.01, 1e-15);
    Ok(())
}

#[test]
fn errors() {
    assert!(matches!(
        System::gsim(2, 3, Alphabet::bpsk()),
        Err(Error::RfChains {
            rf_chains: 3,
            transmit_antennas: 2,
            ..
        })
    ));
    assert!(matches!(
        System::gsim(limits::MAX_ANTENNAS + 1, 1, Alphabet::bpsk()),
        Err(Error::Size { .. })
    ));
    assert_eq!(System::gsim(1, 1, Alphabet::ssk()), Err(Error::NoBits));
    assert!(matches!(
        "qam".parse::<Alphabet>(),
        Err(Error::AlphabetName { .. })
    ));
    assert!(matches!(
        SubBlocks::new(8, 3, 1),
        Err(Error::SubBlockWidth { width: 3, .. })
    ));
    assert!(matches!(
        PatternSet::explicit(4, &[vec![0, 1], vec![1, 0]]),
        Err(Error::RepeatedPattern {
            first: 0,
            second: 1,
            ..
        })
    ));
    assert!(matches!(
        gsim().modulate(Array2::from_elem((1, 6), 2).view()),
        Err(Error::Bit { value: 2, .. })
    ));
    assert!(matches!(noise_variance(f64::NAN), Err(Error::Snr { .. })));
}
