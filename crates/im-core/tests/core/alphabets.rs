use im_core::{Alphabet, Complex64};

fn c(re: f64, im: f64) -> Complex64 {
    Complex64::new(re, im)
}

#[test]
fn built_in_alphabets_have_unit_energy_and_gray_neighbours() {
    for bits in 1..=10 {
        for alphabet in [
            Alphabet::qam(1 << bits).unwrap(),
            Alphabet::psk(1 << bits).unwrap(),
        ] {
            let points = alphabet.points();
            let energy = points.iter().map(Complex64::norm_sqr).sum::<f64>() / points.len() as f64;
            assert!((energy - 1.0).abs() < 1e-12, "{alphabet}");
            let nearest = points[1..]
                .iter()
                .map(|p| (p - points[0]).norm())
                .fold(9.0, f64::min);
            for (a, p) in points.iter().enumerate() {
                for (b, q) in points[..a].iter().enumerate() {
                    assert!((p - q).norm() > nearest * 0.999, "{alphabet}");
                    assert!(
                        (p - q).norm() > nearest * 1.001 || (a ^ b).count_ones() == 1,
                        "{alphabet}"
                    );
                }
            }
            assert_eq!(alphabet.to_string().parse::<Alphabet>().unwrap(), alphabet);
        }
    }
}

#[test]
fn labels_follow_the_conventions() {
    let close = |a: Complex64, b: Complex64| (a - b).norm() < 1e-12;
    let eight = Alphabet::qam(8).unwrap();
    let wanted = [
        (3, 1),
        (3, -1),
        (1, 1),
        (1, -1),
        (-3, 1),
        (-3, -1),
        (-1, 1),
        (-1, -1),
    ];
    for (point, (re, im)) in eight.points().iter().zip(wanted) {
        assert!(close(point * 6_f64.sqrt(), c(re.into(), im.into())));
    }
    assert_eq!(Alphabet::bpsk().points(), [c(1.0, 0.0), c(-1.0, 0.0)]);
    assert_eq!(Alphabet::ssk().points(), [c(1.0, 0.0)]);
    assert!(close(Alphabet::psk(8).unwrap().points()[3], c(0.0, 1.0)));
}

#[test]
fn names_are_read_as_people_write_them() {
    for name in ["QPSK", "4-QAM", "4qam", " 4 QAM ", "qam4", "QAM-4", "4psk"] {
        assert_eq!(
            name.parse::<Alphabet>().unwrap(),
            Alphabet::qam(4).unwrap(),
            "{name}"
        );
    }
    for name in [
        "", "qam", "12qam", "1qam", "0psk", "1-6qam", "16ask", "8192qam",
    ] {
        assert!(name.parse::<Alphabet>().is_err(), "{name}");
    }
}

#[test]
fn custom_points_are_checked_and_rebuilt_exactly() {
    let alphabet = Alphabet::custom_labelled(&[c(3e200, 0.0), c(0.0, 1e200)], &[1, 0]).unwrap();
    assert!((alphabet.points()[1] - c(3.0 / 5_f64.sqrt(), 0.0)).norm() < 1e-12);
    assert_eq!(
        Alphabet::custom(alphabet.custom_points().unwrap()).unwrap(),
        alphabet
    );

    let message = |points: &[Complex64]| Alphabet::custom(points).unwrap_err().to_string();
    assert!(message(&[c(1.0, 0.0); 3]).contains("power of two"));
    assert!(message(&[c(1.0, 0.0); 2]).contains("coincide"));
    assert!(message(&[c(1.0, 0.0), c(0.0, 0.0)]).contains("not zero"));
    assert!(message(&[c(1.0, 0.0), c(f64::NAN, 0.0)]).contains("NaN"));
    assert!(Alphabet::custom_labelled(&[c(1.0, 0.0), c(2.0, 0.0)], &[1, 1]).is_err());
}
