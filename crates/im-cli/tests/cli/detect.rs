use std::fs;

use im_channel::{Channel, Fading};
use im_core::ndarray::{Array2, Array3, Array4, ArrayView, Axis, Dimension, s};
use im_core::{Alphabet, Complex64, Rng, SubBlocks, System};

use crate::shell::{GSFIM, GSIM, Shell, repository};

const FILES: &str = "--y y.npy --h h.npy --noise-var 1e-6";

fn npy_header(shape: &[usize], fortran: bool) -> Vec<u8> {
    let lengths: String = shape.iter().map(|length| format!("{length},")).collect();
    let order = if fortran { "True" } else { "False" };
    let text = format!("{{'descr': '<c16', 'fortran_order': {order}, 'shape': ({lengths})}}");
    [
        b"\x93NUMPY\x01\x00\x76\x00",
        format!("{text:<117}\n").as_bytes(),
    ]
    .concat()
}

pub(crate) fn npy<D: Dimension>(array: ArrayView<Complex64, D>, fortran: bool) -> Vec<u8> {
    let mut bytes = npy_header(array.shape(), fortran);
    let ordered = if fortran { array.t() } else { array.view() };
    bytes.extend(
        ordered
            .iter()
            .flat_map(|value| [value.re, value.im])
            .flat_map(f64::to_le_bytes),
    );
    bytes
}

/// Known bits, and how they arrive without noise.
struct Frames {
    bits: Array2<u8>,
    y: Array3<Complex64>,
    h: Array4<Complex64>,
}

impl Frames {
    fn new(system: &System, frames: usize, one_channel: bool) -> Self {
        let (subcarriers, antennas) = (system.subcarriers(), system.transmit_antennas());
        let scramble =
            |n: usize| (n as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15).count_ones() as u8 & 1;
        let bits = Array2::from_shape_fn((frames, system.bits_per_frame()), |(i, j)| {
            scramble(64 * i + j)
        });
        let x = system.modulate(bits.view()).unwrap();
        let mut h = Array4::zeros((frames, subcarriers, 3, antennas));
        for subcarrier in 0..subcarriers {
            let gains = h.slice_mut(s![.., subcarrier..=subcarrier, .., ..]);
            Fading::rayleigh(3, antennas)
                .unwrap()
                .draw(&mut Rng::new(subcarrier as u64), gains);
        }
        if one_channel {
            let first = h.slice(s![..1, .., .., ..]).to_owned();
            h.assign(&first);
        }
        let y = Array3::from_shape_fn((frames, subcarriers, 3), |(i, n, r)| {
            h.slice(s![i, n, r, ..]).dot(&x.slice(s![i, n, ..]))
        });
        Self { bits, y, h }
    }

    fn gsim(frames: usize, one_channel: bool) -> Self {
        Self::new(
            &System::gsim(4, 2, Alphabet::qam(4).unwrap()).unwrap(),
            frames,
            one_channel,
        )
    }

    fn save_flat(&self, shell: &Shell, fortran: bool) {
        shell.write("y.npy", npy(self.y.index_axis(Axis(1), 0), fortran));
        shell.write("h.npy", npy(self.h.index_axis(Axis(1), 0), fortran));
    }

    #[track_caller]
    fn assert_decoded(&self, shell: &Shell, flags: &str) {
        shell.run(&format!("detect {flags} {FILES} --out bits.npy"));
        let file = fs::read(shell.path("bits.npy")).unwrap();
        let header = String::from_utf8_lossy(&file[..128]);
        assert!(
            header.contains("'|u1'") && header.contains(&format!("{:?}", self.bits.dim())),
            "{header}"
        );
        assert_eq!(&file[128..], self.bits.as_slice().unwrap());
    }

    #[track_caller]
    fn assert_signs(&self, shell: &Shell, flags: &str) {
        shell.run(&format!("detect {flags} {FILES} --out llrs.csv"));
        let text = shell.read("llrs.csv");
        let llrs = text
            .split_terminator([',', '\n'])
            .map(|field| field.parse::<f64>().unwrap());
        assert_eq!(
            llrs.map(|llr| u8::from(llr < 0.0)).collect::<Vec<_>>(),
            self.bits.as_slice().unwrap()
        );
    }
}

#[test]
fn gsim_frames_give_their_bits() {
    let shell = Shell::new();
    let frames = Frames::gsim(2500, false);
    for fortran in [false, true] {
        frames.save_flat(&shell, fortran);
        frames.assert_decoded(&shell, GSIM);
    }
    frames.assert_signs(&shell, &format!("{GSIM} --soft"));
    frames.assert_signs(&shell, &format!("{GSIM} --soft log-map"));

    let frames = Frames::gsim(3, true);
    frames.save_flat(&shell, false);
    shell.write("h.npy", npy(frames.h.slice(s![0, 0, .., ..]), true));
    frames.assert_decoded(&shell, GSIM);
}

#[test]
fn gsfim_frames_give_their_bits() {
    let shell = Shell::new();
    let system = System::gsfim(
        3,
        2,
        Alphabet::qam(4).unwrap(),
        SubBlocks::new(8, 4, 7).unwrap(),
    )
    .unwrap();
    let frames = Frames::new(&system, 40, false);
    shell.write("y.npy", npy(frames.y.view(), false));
    shell.write("h.npy", npy(frames.h.view(), true));
    frames.assert_decoded(&shell, GSFIM);
    frames.assert_signs(&shell, &format!("{GSFIM} --soft"));

    let frames = Frames::new(&system, 40, true);
    shell.write("y.npy", npy(frames.y.view(), true));
    shell.write("h.npy", npy(frames.h.index_axis(Axis(0), 0), false));
    frames.assert_decoded(&shell, &GSFIM.replace("--taps 4", ""));
}

#[test]
fn matlab_and_numpy_files_give_one_result() {
    let shell = Shell::new();
    let fixtures = repository().join("crates/im-io/tests/fixtures/arrays");
    let detect = "detect --nt 3 --nrf 1 --mod qpsk --noise-var 2 --soft --y complex128.mat";
    let llrs = [
        "complex128.mat",
        "complex64-fortran.npy",
        "compressed-zip64.npz",
        "v73.mat",
    ]
    .map(|name| {
        fs::copy(fixtures.join(name), shell.path(name)).unwrap();
        shell.run(&format!("{detect} --h {name} --out llrs.csv"));
        shell.read("llrs.csv")
    });
    assert!(llrs[0].lines().count() == 5 && llrs.iter().all(|text| *text == llrs[0]));
    shell.refuses(
        &format!("{detect} --h v73.mat --h-name G --out llrs.csv"),
        &["H (5, 2, 3)", "--h-name"],
    );
    shell.refuses(
        &format!("{detect} --h complex128.mat --out complex128.mat"),
        &["overwrite"],
    );
}

#[test]
fn lost_axes_of_length_one_are_put_back_only_if_one_way_fits() {
    let shell = Shell::new();
    let frames = Frames::gsim(20, false);
    let (y, h) = (
        frames.y.slice(s![.., 0, 0]),
        frames.h.slice(s![.., 0, 0, ..]),
    );
    let save = |y_bytes: Vec<u8>, h_bytes: Vec<u8>| {
        shell.write("y.npy", y_bytes);
        shell.write("h.npy", h_bytes);
    };
    let detect = format!("detect {GSIM} {FILES} --out bits.npy");
    let (column, row, stack) = (
        y.insert_axis(Axis(1)),
        y.insert_axis(Axis(0)),
        h.insert_axis(Axis(1)),
    );
    // Octave's text. The contents tell the format.
    let in_matlab = |rows: usize| {
        let numbers: String = y.iter().map(|y| format!(" ({},{})", y.re, y.im)).collect();
        let sizes = format!("# rows: {rows}\n# columns: {}", 20 / rows);
        format!("# name: y\n# type: complex matrix\n{sizes}\n{numbers}\n").into_bytes()
    };
    for y_bytes in [npy(y, false), in_matlab(1), in_matlab(20)] {
        save(y_bytes.clone(), npy(h, false));
        shell.refuses(&detect, &["both ways", "20 frames on 1 antenna", "--nr"]);
        assert_eq!(shell.json(&format!("{detect} --nr 20"))["frames"], 1);
        frames.assert_decoded(&shell, &format!("{GSIM} --nr 1"));
        save(y_bytes, npy(stack, false));
        frames.assert_decoded(&shell, GSIM);
    }
    // NumPy keeps its axes, so these say what they mean.
    save(npy(column, false), npy(h, true));
    frames.assert_decoded(&shell, GSIM);
    save(npy(row, false), npy(h, false));
    assert_eq!(shell.json(&detect)["nr"], 20);

    save(npy(h.slice(s![..4, ..]), false), Vec::new());
    shell.refuses(&format!("{detect} --h y.npy"), &["the same array"]);
}

#[test]
fn a_random_detector_does_not_depend_on_threads() {
    let shell = Shell::new();
    let mut frames = Frames::gsim(2100, false);
    frames.y.invert_axis(Axis(0));
    frames.save_flat(&shell, false);
    let bits = |flags: &str| {
        shell.run(&format!("detect {GSIM} {FILES} --detector gibbs --gibbs-max-iterations 1 --gibbs-max-restarts 1 {flags} --out bits.csv"));
        shell.read("bits.csv")
    };
    assert_eq!(bits("--threads 1"), bits("--threads 3"));
    assert_ne!(bits("--threads 1"), bits("--threads 1 --seed 1"));
}

#[test]
fn bad_arrays_are_refused_and_leave_no_output() {
    let shell = Shell::new();
    let mut frames = Frames::gsim(2000, false);
    frames.save_flat(&shell, false);
    let refuses = |flags: &str, words: &[&str]| {
        shell.refuses(
            &format!("detect {GSIM} {FILES} --out bits.npy {flags}"),
            words,
        )
    };
    refuses("--nt 5", &["(2000, 3, 4)", "(2000, 3, 5)"]);
    refuses("--nr 2", &["(2000, 3)", "(frames, 2)"]);
    refuses("--y h.npy", &["(2000, 3, 4)", "frames x n_r"]);
    refuses("--noise-var -3", &["above 0"]);
    refuses("--noise-var nan", &["finite"]);
    refuses("--out bits.txt", &[".npy"]);
    shell.write("bad.npy", &fs::read(shell.path("h.npy")).unwrap()[..1000]);
    refuses("--h bad.npy", &["bad.npy", "truncated"]);
    shell.write("bad.npy", npy_header(&[1 << 50, 3], false));
    refuses("--y bad.npy", &["bad.npy", "1125899906842624"]);
    frames.h[[1999, 0, 1, 1]].im = f64::NAN;
    frames.save_flat(&shell, true);
    refuses("", &["h.npy", "frame 1999", "NaN"]);
    assert_eq!(shell.script("ls -A").stdout, "bad.npy\nh.npy\ny.npy\n");
}

#[test]
#[cfg(target_os = "linux")]
fn memory_does_not_grow_with_the_frames() {
    const FRAMES: usize = 500_000;
    let shell = Shell::new();
    for (name, shape, fortran) in [
        ("y.npy", &[FRAMES, 2][..], false),
        ("h.npy", &[FRAMES, 2, 4], true),
    ] {
        shell.write(name, npy_header(shape, fortran));
        let file = fs::File::options()
            .write(true)
            .open(shell.path(name))
            .unwrap();
        file.set_len(128 + 16 * shape.iter().product::<usize>() as u64)
            .unwrap();
    }
    // The files hold 80 MB, and the process may have 20.
    let finished = shell.script(&format!(
        "ulimit -d 20000
         indexmod detect {GSIM} {FILES} --threads 1 --out bits.npy
         indexmod ber {GSIM} --nr 2 --snr 10 --frames 3e6 --threads 1"
    ));
    assert_eq!(finished.status, Some(0), "{}", finished.stderr);
    assert_eq!(
        fs::metadata(shell.path("bits.npy")).unwrap().len(),
        128 + 6 * FRAMES as u64
    );
}
