//! BER tables as other programs write them.

use ndarray::{Array2, array};

use super::{assert_refused, read};
use crate::array::{Element, RowWriter};
use crate::text::{ColumnChoice, FileCurve, Reading, TextError};

pub(super) const ML: [(f64, f64); 2] = [(0.0, 0.1), (5.0, 0.001)];
pub(super) const ZF: [(f64, f64); 2] = [(0.0, 0.2), (5.0, 0.03)];

/// One curve, [`ML`], against the SNR.
pub(super) const ONE_CURVE: &[&str] = &[
    "snr_db,ber\n0,0.1\n5,0.001\n10,NaN\n15,#N/A\n",
    "SNR (dB),BER (%)\n0,10\n5,0.1\n",
    "SNR,BER\n0 dB,10%\n5 dB,0.1%\n",
    "SNR,BER\n[dB],[%]\n0,10\n5,0.1\n",
    "snr,log10(BER)\n0,-1\n5,-3\n",
    "SNR,SNRdB,FER,BER,BER std\n1,0,0.5,0.1,0.01\n3.16,5,0.01,0.001,0.0001\n",
    "snr_db,measured_snr_db,ber\n0,0.2,0.1\n5,5.1,0.001\n",
    "Nt,4\nNr,2\n\n,,SNR,BER\n,,0,0.1\n,,5,0.001\n",
    "   SNR (dB)    BER\n0         0  0.100\n1         5  0.001\n",
    "          ber\nsnr_db       \n0       0.100\n5       0.001\n",
    "|    |   snr |   ber |\n|---:|------:|------:|\n|  0 |     0 | 0.1   |\n|  1 |     5 | 0.001 |\n",
    "\\begin{tabular}{rr}\nsnr & ber \\\\\n\\midrule\n0 & 0.1 \\\\\n5 & 0.001 \\\\\n\\end{tabular}\n",
    "\"snr\" \"ber\"\n\"1\" 0 0.1\n\"2\" 5 0.001\n",
    "SNR\t\tBER\n0\t0.1\n5\t0.001\n",
    "0,1\n0.0,0.1\n5.0,0.001\n",
    ",0,1\n0,0.0,0.1\n1,5.0,0.001\n",
    "Simulation results\n0 0.1\n5 0.001\n",
    "信噪比,误码率\n0,0.1\n5,0.001\n",
    "Var1,Var2\n0,0.1\n5,0.001\n",
    "# BER results\n0 0.1\n# more frames from here\n5 0.001\n",
    "# columns: snr ber\n0,0.1\n5,0.001\n",
    "SNR,0,5\nBER,0.1,0.001\n",
    "0 5 10\n0.1 0.001 nan\n",
    "snr ber stop\n0 0.1 reached max iter\n5 0.001 done\n",
    "snr,ber\n0,0.1\nsnr,ber\n5,0.001\n",
    "Starting\nSNR = 0 dB, BER = 0.1\nSNR = 5 dB, BER = 0.001\n",
    "snr = 0:5:5;\nber = [0.1 ...\n 0.001];\n",
    "snr = array([0., 5.])\nber = [np.float64(0.1), np.float64(0.001)]\n",
    "[(0, 0.1), (5, 0.001)]",
    "\\addplot[red] coordinates {(0,0.1) (5,0.001)};\n",
    "snr =\n\n 0 5\n\nber =\n\n 0.1 0.001\n",
    "# Created by Octave 7.3.0\n# name: snr\n# type: double_range\n# base, limit, increment\n0 5 5\n\n# name: nt\n# type: scalar\n4\n\n\
     # name: ber\n# type: matrix\n# rows: 1\n# columns: 2\n 0.1 0.001\n",
];

/// [`ML`] against Eb/N0.
pub(super) const OVER_EBN0: &[&str] = &[
    "Average Eb/N0 (dB),BER\n0,0.1\n5,0.001\n",
    "Eb/N0,BER\ndB,ratio\n0,0.1\n5,1.0E-03\n",
    "EbN0,EbN0dB,BER\n1,0,0.1\n3.162,5,0.001\n",
    "{$E_\\mathrm{b}/N_0$ [dB]} {bit error rate}\n0 0.1\n5 0.001\n",
    "SNR per bit,Pb\n0,0.1\n5,0.001\n",
    "# BER vs Eb/N0\n0 0.1\n5 0.001\n",
    "[metadata]\ntitle=A code (7,4)\n\n[trace]\n# Es/N0 | Eb/N0 || FRA |  BER |  FER || ET/RT\n\
     #  (dB) |  (dB) ||     |      |      || (hhmmss)\n# ------|-------||-----|------|------||------\n\
     3.01 | 0.00 || 100 | 1e-01 | 1.0 || 00h00'00\n8.01 | 5.00 || 900 | 1e-03 | 0.1 || 00h00'01  x\n# End.\n",
    "#  Eb/N0 [dB]    BER    bit errs\n 0.0   0.1   500\n 5.0   0.001   500\n",
];

/// [`ML`] and [`ZF`], under labels that end with those names.
pub(super) const TWO_CURVES: &[&str] = &[
    "detector,snr_db,ber\nML,0,0.1\nML,5,0.001\nZF,0,0.2\nZF,5,0.03\n",
    "snr,which,errors,ber\n0,ML,100,0.1\n0,ZF,100,0.2\n5,ML,7,0.001\n5,ZF,100,0.03\n",
    "a,b,c,snr,ber\nGSIM,QPSK,ML,0,0.1\nGSIM,QPSK,ML,5,0.001\nGSIM,QPSK,ZF,0,0.2\nGSIM,QPSK,ZF,5,0.03\n",
    "Detector,SNR,BER\nML,0,0.1\n,5,0.001\nZF,0,0.2\n,5,0.03\n",
    "detector snr ber\nexact ML 0 0.1\nexact ML 5 0.001\nZF 0 0.2\nZF 5 0.03\n",
    "snr,curve,ber\n0,\"the\nML\",0.1\n5,\"the\nML\",0.001\n0,ZF,0.2\n5,ZF,0.03\n",
    "SNR_ZF,SNR_ML,BER_ML,BER_ZF\n5,0,0.1,0.03\n0,5,0.001,0.2\n",
    "SNR,ML,SNR,ZF\n0,0.1,5,0.03\n5,0.001,0,0.2\n",
    "ML,,ZF,\nX,Y,X,Y\n0,0.1,5,0.03\n5,0.001,0,0.2\n",
    ",ber,ber,fer,fer\ndetector,ML,ZF,ML,ZF\nsnr,,,,\n0,0.1,0.2,0.9,0.9\n5,0.001,0.03,0.1,0.2\n",
    "SNR   GSIM ML   GSIM ZF\n0 0.1 0.2\n5 0.001 0.03\n",
    "# SNR BER ML BER ZF\n0 0.1 0.2\n5 0.001 0.03\n",
    "{SNR (dB)} {the ML} {the ZF}\n0 0.1 0.2\n5 0.001 0.03\n",
    "SNR   ML      ZF\n0     0.1     0.2\n5     0.001\n5             0.03\n",
    ",0 dB,5 dB\nML,0.1,0.001\nZF,0.2,0.03\n",
    "snr,det,ber\n0,ML,0.1\n5,ML,0.001\n0,ZF,0.2\n5,ZF,0.03\n",
    "SNR,6 bits ML,Time-varying ZF,time [s]\n0,0.1,0.2,0.5\n5,0.001,0.03,0.4\n",
    ",ML,,ZF\nY,X,Y,X\n0.1,0,0.03,5\n0.001,5,0.2,0\n",
    "SNR (dB),0,5\nML,0.1,0.001\nZF,0.2,0.03\n",
    "# snr ber\n# GSIM ML\n0 0.1\n5 0.001\n\n\n# GSIM ZF\n0 0.2\n5 0.03\n",
    "\"GSIM ML\"\n0 0.1\n5 0.001\n\n\"GSIM ZF\"\n0 0.2\n5 0.03\n",
    "ML,\nSNR,BER\n0,0.1\n5,0.001\n,\nZF,\nSNR,BER\n0,0.2\n5,0.03\n",
];

fn reading(text: &str, choice: &ColumnChoice) -> Result<Reading<Vec<FileCurve>>, TextError> {
    read(text, |path| Reading::curves(path, choice))
}

#[track_caller]
fn curves(text: &str) -> Vec<FileCurve> {
    match reading(text, &ColumnChoice::default()) {
        Ok(reading) => reading.into_value(),
        Err(error) => panic!("{error}\n{text}"),
    }
}

/// The points in rising SNR, which must be the curve's only axis.
#[track_caller]
pub(super) fn points(curve: &FileCurve, over_ebn0: bool) -> Vec<(f64, f64)> {
    let mut points: Vec<(f64, f64)> = (curve.points().iter())
        .map(|point| match (point.snr_db(), point.ebn0_db(), over_ebn0) {
            (Some(level), None, false) | (None, Some(level), true) => (level, point.ber()),
            _ => panic!("the axis of {curve:?}"),
        })
        .collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points
}

#[test]
fn one_curve_in_many_layouts() {
    for (texts, over_ebn0) in [(ONE_CURVE, false), (OVER_EBN0, true)] {
        for text in texts {
            let found: Vec<_> = curves(text)
                .iter()
                .map(|curve| points(curve, over_ebn0))
                .collect();
            assert_eq!(found, [ML], "{text}");
        }
    }
}

#[test]
fn two_curves_in_many_layouts() {
    for text in TWO_CURVES {
        let found = curves(text);
        assert_eq!(found.len(), 2, "{text}");
        for (curve, (name, expected)) in found.iter().zip([("ML", ML), ("ZF", ZF)]) {
            assert!(curve.label().ends_with(name), "{curve:?}\n{text}");
            assert_eq!(points(curve, false), expected, "{text}");
        }
    }
}

#[test]
fn curves_without_names_are_kept_apart() {
    for (text, labels) in [
        ("0 0.1 0.2\n5 0.001 0.03\n", ["column 2", "column 3"]),
        ("0 5\n0.1 0.001\n0.2 0.03\n", ["row 2", "row 3"]),
        (
            "k,snr,ber\n2,0,0.1\n2,5,0.001\n,0,0.2\n,5,0.03\n",
            ["k = 2", "input"],
        ),
        ("0 0.1\n5 0.001\n\n0 0.2\n5 0.03\n", ["sweep 1", "sweep 2"]),
        ("0 0.1\n5 0.001\n0 0.2\n5 0.03\n", ["sweep 1", "sweep 2"]),
        (
            "rho,snr,Pe\n0,0,0.1\n0.9,0,0.2\n0,5,0.001\n0.9,5,0.03\n",
            ["rho = 0", "rho = 0.9"],
        ),
    ] {
        let found = curves(text);
        let found: Vec<_> = found
            .iter()
            .map(|curve| (curve.label(), points(curve, false)))
            .collect();
        assert_eq!(found, [(labels[0], ML.into()), (labels[1], ZF.into())]);
    }
}

#[test]
fn a_bound_stands_beside_a_simulation_and_may_pass_one() {
    for header in [
        "EbN0_dB,BER_bound,BER_sim",
        "EbN0_dB,Analytic,Simulated",
        "EbN0,union bound,BER",
    ] {
        let found = curves(&format!("{header}\n0,1.5,0.1\n5,0.05,0.001\n"));
        let found: Vec<_> = found
            .iter()
            .map(|curve| (curve.is_bound(), points(curve, true)))
            .collect();
        assert_eq!(
            found,
            [(true, vec![(0.0, 1.5), (5.0, 0.05)]), (false, ML.into())]
        );
    }
}

#[test]
fn linear_axes_limits_and_intervals() {
    let linear = curves("SNR (linear),BER\n1,0.1\n100,0.001\n");
    assert_eq!(points(&linear[0], false), [(0.0, 0.1), (20.0, 0.001)]);
    let found = curves("snr,ber_ml,ber_ml_lower,ber_ml_upper\n0,0.1,0.09,0.11\n5,<1e-4,,\n");
    let found: Vec<_> = (found.iter().flat_map(FileCurve::points))
        .map(|point| (point.ber(), point.interval()))
        .collect();
    assert_eq!(found, [(0.1, Some((0.09, 0.11))), (0.0, Some((0.0, 1e-4)))]);
}

#[test]
fn what_can_be_read_in_two_ways_is_refused() {
    for (text, words) in [
        (",ber\n0,0.1\n1,0.01\n", "--snr-column"),
        ("nr,ber\n1,0.1\n2,0.01\n", "\"nr\""),
        ("# nr ber\n1 0.1\n2 0.01\n", "\"nr\""),
        ("snr,fer\n0,0.1\n5,0.01\n", "--ber-column"),
        ("0.1 0.2\n0.01 0.03\n", "looks like a BER"),
        ("0 3 0.1\n5 8 0.01\n", "which columns"),
        ("0 0.1 1 0.2\n5 0.01 6 0.02\n", "which columns"),
        (
            "SNR GSIM ML GSIM ZF\n0 0.1 0.2\n5 0.001 0.03\n",
            "two spaces",
        ),
        ("SNR  ML  ZF\n0  0.1  0.2\n10.5 0.001\n", "same number"),
        ("snr,ber\n1,0.1\n10,0.01\n100,0.001\n", "looks linear"),
        ("snr_tx,snr_rx,ber\n0,1,0.1\n5,6,0.01\n", "either"),
        (
            "snr,ber\n0,0.1\n0,0.12\n5,0.01\n5,0.02\n",
            "second value at 0 dB",
        ),
        ("snr,ML,ZF\n0,12,20\n5,0.5,0.9\n", "percent"),
        ("snr ML ZF ML ZF\n0 0.1 0.2 0.8 0.9\n", "several columns"),
        ("Eb/N0 coded BER raw FER\n0 0.1 0.2 0.3\n", "cannot match"),
        ("snr,accuracy\n0,0.6\n5,0.9\n", "--ber-column"),
        ("0.1 0.01 0.001\n", "looks like a BER"),
        ("0,0,0.1\n1,0.5,0.01\n", "which columns"),
        ("SNR_dB_,BER___\n5,0.56\n", "scaled"),
        ("snr,BER (x1e-3)\n0,0.9\n", "scaled"),
        ("# SNR = Eb/N0 + 3 dB\n0 0.1\n", "both"),
        ("snr = [0 5]\nber = [0.1 0.01; 0.2 0.03]\n", "2 x 2"),
        ("snr = [0 5]\nber = [1 2] * 1e-3\n", "not worked out"),
        ("ber =\n 1.0e-03 *\n 0 0.9\n", "common factor"),
        ("[[0 0.1]\n ...\n [5 0.01]]\n", "not printed"),
    ] {
        assert_refused(reading(text, &ColumnChoice::default()), words);
    }
}

#[test]
fn the_user_can_name_the_columns() {
    let choose = ColumnChoice::default;
    for (text, choice, over_ebn0) in [
        (
            "gamma,ber\n0,0.1\n5,0.001\n",
            choose().with_snr("Gamma"),
            false,
        ),
        (
            "0.1 3 0\n0.001 8 5\n",
            choose().with_ebn0("3").with_ber("1"),
            true,
        ),
        (
            "snr,ber,fer\n0,0.5,0.1\n5,0.4,0.001\n",
            choose().with_ebn0("snr").with_ber("fer"),
            true,
        ),
    ] {
        let found = reading(text, &choice).unwrap().into_value();
        assert_eq!(
            found
                .iter()
                .map(|curve| points(curve, over_ebn0))
                .collect::<Vec<_>>(),
            [ML]
        );
    }
    let bound = reading("0 1.5\n", &choose().with_bound("2")).unwrap();
    assert!(bound.into_value()[0].is_bound());
    let by_frames = reading(
        "snr,ber,frames\n0,0.1,10\n0,0.2,99\n",
        &choose().with_curve("frames"),
    );
    assert_eq!(by_frames.unwrap().into_value()[1].label(), "frames = 99");
    assert_refused(
        reading("snr,ber\n0,0.1\n", &choose().with_ber("3")),
        "no column \"3\"",
    );
    assert_refused(
        reading("snr,ber\n0,0.1\n", &choose().with_ber("1").with_snr("1")),
        "two things",
    );
}

#[test]
fn what_is_left_out_or_assumed_is_said() {
    for (text, words) in [
        (
            "snr,ber,frames\n0,0.1,100\n",
            "\"ber\" against \"snr\" (SNR in dB); left out \"frames\"",
        ),
        ("0 0.1\n", "column 1 (taken as SNR in dB)"),
        ("snr,ber\n0,0.1\n5,nan\n", "no value at line 3"),
        (
            "snr,ber,ZF\n0,0.1,0.2\n5,0.001,0.03\n",
            "\"ZF\" could be BERs too",
        ),
        (
            "det,snr,ber\nZF,0,0.1\nZF,5,0.01\nzf,9,0.001\n",
            "only the point at line 4",
        ),
        (
            "mimo,snr,ber\n4x4,0,0.1\n4x4,5,0.01\n2x2,10,0.1\n2x2,15,0.01\n",
            "a curve for each \"mimo\"",
        ),
        ("Run 7 of 9\nsnr,ber\n0,0.1\n", "line 1 is not read"),
        ("Es/N0,ber\n0,0.1\n", "per receive antenna"),
        ("# BER in percent\nsnr,ML\n0,0.9\n", "speaks of percent"),
        (
            "0 0.1\n5 0.001\n0.1 0.2\n5.1 0.03\n",
            "turns back at line 3",
        ),
        (
            "snr,ber\n0,0.1\n\nsnr,capacity\n0,1.5\n",
            "left out the rows from line 5",
        ),
    ] {
        let reading = reading(text, &ColumnChoice::default()).unwrap();
        let told = format!("{}\n{}", reading.summary(), reading.warnings().join("\n"));
        assert!(told.contains(words), "{told}");
    }
}

#[test]
fn variables_of_array_files_are_columns() {
    let folder = tempfile::tempdir().unwrap();
    let saved = |name: &str, matrix: Array2<f64>| {
        let path = folder.path().join(format!("{name}.mat"));
        let (height, width) = matrix.dim();
        let mut writer = RowWriter::create(&path, name, Element::Float64, height, width).unwrap();
        writer.write(matrix.view()).unwrap();
        writer.finish().unwrap();
        std::fs::read(path).unwrap()
    };
    // A MAT file is a header of 128 bytes and then its variables.
    let curves = |files: &[Vec<u8>], over_ebn0| {
        let variables = files.iter().flat_map(|file| &file[128..]);
        let bytes: Vec<u8> = files[0][..128].iter().chain(variables).copied().collect();
        let reading = read(bytes, |path| {
            Reading::curves(path, &ColumnChoice::default())
        })
        .unwrap();
        let warnings = reading.warnings().concat();
        let curves = reading.into_value();
        (
            Vec::from_iter(curves.iter().map(|curve| points(curve, over_ebn0))),
            warnings,
        )
    };
    assert_eq!(
        curves(&[saved("table", array![[0.0, 0.1], [5.0, 0.001]])], false).0,
        [ML]
    );
    let workspace = [
        saved("ber", array![[0.1, 0.001], [0.2, 0.03], [0.2, 0.03]]),
        saved("EbN0dB", array![[0.0, 5.0]]),
        saved("fer", array![[0.9], [0.1]]),
        saved("nt", array![[4.0]]),
    ];
    let (found, warnings) = curves(&workspace, true);
    assert_eq!(found, [ML, ZF, ZF]);
    assert!(warnings.contains("left out \"nt\""), "{warnings}");
}
