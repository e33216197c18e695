"""Scripts written against the command of release 7e11ceb. Never edit them.

INDEXMOD_CLI is the path of the command. Later releases may add flags, columns and JSON fields.
"""

import csv
import json
import os
import re
import subprocess

import numpy as np
import pytest
from pytest import approx

SYSTEM = """nt nrf mod constellation patterns pattern-count design subcarriers nf k taps prefix
    interleave antenna-patterns frequency-patterns frequency-pattern-count frequency-design profile
    decay-db tap-powers delay-spread subcarrier-spacing"""
CHANNEL = "nr channel rician-k tx-correlation rx-correlation csi-error snr ebn0"
DETECTOR = """detector node-budget gibbs-mixing gibbs-min-stall gibbs-stall-scale
    gibbs-restart-scale gibbs-max-iterations gibbs-max-restarts ep-iterations ep-damping
    ep-local-search"""
RUN = "frames min-errors max-frames max-time min-ber seed threads out shard quiet"
FIGURE = "plot title xlim ylim"
BER_FIGURE = f"{FIGURE} bound overlay at-ber"
FLAGS = {
    "rate": SYSTEM,
    "ber": f"{SYSTEM} {CHANNEL} {DETECTOR} {RUN} {BER_FIGURE} label",
    "run": f"snr ebn0 {RUN} {BER_FIGURE} no-plot",
    "plot": f"{BER_FIGURE} label x-axis",
    "merge": "out",
    "detect": f"{SYSTEM} {DETECTOR} y h noise-var out y-name h-name nr soft seed threads",
    "bound": f"{SYSTEM} {CHANNEL} {FIGURE}",
    "ami": f"{SYSTEM} {CHANNEL} {FIGURE} frames seed threads",
    "papr": f"{SYSTEM} {FIGURE} oversampling burst frames seed",
    "patterns": "n k count design",
}

GSIM = "--nt 4 --nrf 2 --mod qpsk"
GSFIM = "--nt 3 --nrf 2 --mod bpsk --subcarriers 4 --nf 2 --k 3"
BER = f"ber {GSIM} --nr 2 --snr 0:10:20 --frames 2e3"
BER_COLUMNS = """snr_db ber ber_low ber_high frames bits bit_errors frame_errors index_bit_errors
    stop ebn0_db fer inexact_frames curve rate_bpcu description"""
RATE_PARTS = "bits_per_frame rate_bpcu antenna_bits frequency_bits symbol_bits"
FILES = {
    "halves.txt": "0 1\n2 3\n",
    "antennas.txt": "0 1\n1 2\n",
    "positions.txt": "1,1,1,0\n0,1,1,1\n",
    "points.csv": "re,im\n1,0\n-1,0\n",
    "profile.csv": "tap,power_db\n0,0\n2,-3\n",
    "matrix.txt": "1 0.5\n0.5 1\n",
    "theirs.csv": "snr_db,ber\n0,0.1\n10,0.001\n",
    "later.csv": "snr_db,ber\n2,0.1\n12,0.001\n",
    "one.toml": 'version = 1\nnt = 4\nnrf = 2\nmod = "4qam"\nnr = 2\nsnr = 0\nframes = 10\n',
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("INDEXMOD_CLI", os.path.abspath(os.environ["INDEXMOD_CLI"]))
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def run(arguments, status=0):
    command = [os.environ["INDEXMOD_CLI"], *arguments.split()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == status, done.stderr
    return done.stdout


def rows(arguments):
    return list(csv.DictReader(run(f"{arguments} --format csv").splitlines()))


def column(arguments, name):
    return [float(row[name]) for row in rows(arguments)]


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    listed = re.findall(r"^ +(?:-\w, )?--([\w-]+)", run(f"{command} --help"), re.MULTILINE)
    assert {*FLAGS[command].split(), "format"} <= set(listed)


@pytest.mark.parametrize(
    ("arguments", "columns", "fields"),
    [
        (f"rate {GSIM}", f"{RATE_PARTS} index_bits channel_uses description", RATE_PARTS),
        (
            "rate --nt 4 --mod qpsk",
            "nrf bits_per_frame rate_bpcu index_bits symbol_bits optimum",
            """rows description optimum_nrf max_rate_bpcu multiplexing_rate_bpcu rate_gain_percent
            optimum_saving_percent matching_nrf matching_saving_percent""",
        ),
        (
            "rate --nt 3 --mod qpsk --subcarriers 8 --nf 4 --taps 4",
            f"nrf k {RATE_PARTS} optimum",
            "rows description optimum_nrf optimum_k max_rate_bpcu mimo_ofdm_rate_bpcu",
        ),
        (BER, BER_COLUMNS, "format version program_version curves"),
        ("run one.toml --no-plot", BER_COLUMNS, "format version program_version curves"),
        (
            "plot theirs.csv --at-ber 1e-2",
            "curve snr_db margin_db gap_db gap_margin_db",
            "rows description at_ber",
        ),
        (f"bound {GSIM} --nr 2 --snr 0", "snr_db ber_bound", "rows description"),
        (f"bound {GSIM} --nr 2 --ebn0 0", "snr_db ber_bound ebn0_db", "rows description"),
        (f"ami {GSIM} --nr 2 --snr 0 --frames 100", "snr_db ami", "rows description frames"),
        (f"ami {GSIM} --nr 2 --ebn0 0 --frames 100", "snr_db ami ebn0_db", "rows"),
        (
            f"papr {GSIM} --frames 100",
            "papr_db ccdf",
            "rows description max_papr_db mean_papr_db samples",
        ),
        (
            "patterns --n 4 --k 2",
            "position_0 position_1",
            "n k count min_distance imbalance patterns",
        ),
    ],
    ids=lambda text: text.split()[0],
)
def test_csv_columns_and_json_fields(arguments, columns, fields):
    found = [name for name in rows(arguments)[0] if name in columns.split()]
    assert found == columns.split()
    assert set(fields.split()) <= json.loads(run(f"{arguments} --format json")).keys()


def test_the_json_of_a_curve():
    (curve,) = json.loads(run(f"{BER} --format json"))["curves"]
    assert {"description", "rate_bpcu", "bits_per_frame", "interrupted"} <= curve.keys()
    assert curve["experiment"].items() >= {"nt": 4, "nrf": 2, "nr": 2, "frames": 2000}.items()
    point = curve["points"][0]
    assert set("snr_db ebn0_db ber ber_low ber_high bits stop seconds".split()) <= point.keys()
    sums = "frames bit_errors index_bit_errors frame_errors inexact_frames"
    assert set(sums.split()) <= point["counts"].keys()


@pytest.mark.parametrize(
    ("flags", "bits_per_frame"),
    [
        ("--nt 4 --nrf 2 --constellation points.csv --patterns halves.txt", 3),
        (f"{GSIM} --pattern-count 2 --design optimised --label two -q", 5),
        (f"{GSIM} --channel rician --rician-k 2 --csi-error 0.01", 6),
        (f"{GSIM} --tx-correlation 0.5 --rx-correlation matrix.txt", 6),
        ("--nt 2 --nrf 1 --mod 8psk --channel awgn", 4),
        (f"{GSIM} --detector tree-search --node-budget 1e3", 6),
        (f"{GSIM} --detector gibbs --gibbs-mixing 0.2 --gibbs-min-stall 5", 6),
        (f"{GSIM} --detector gibbs --gibbs-stall-scale 9 --gibbs-restart-scale 1", 6),
        (f"{GSIM} --detector gibbs --gibbs-max-iterations 99 --gibbs-max-restarts 9", 6),
        (f"{GSIM} --detector ep --ep-iterations 8 --ep-damping 0.5 --ep-local-search false", 6),
        (f"{GSFIM} --taps 2 --prefix 3 --interleave --profile exponential --decay-db 3", 11),
        (f"{GSFIM} --tap-powers 1,0.5 --frequency-pattern-count 2 --frequency-design optimized", 9),
        (f"{GSFIM} --tap-powers profile.csv --antenna-patterns antennas.txt", 11),
        (f"{GSFIM} --taps 2 --frequency-patterns positions.txt", 9),
        (f"{GSFIM} --profile tdl-b --delay-spread 1us --subcarrier-spacing 30kHz", 11),
    ],
)
def test_values_keep_their_spelling(flags, bits_per_frame):
    assert (
        column(f"ber {flags} --nr 2 --ebn0 -5,10 --frames 64", "bits") == [64 * bits_per_frame] * 2
    )


def test_numbers_meet_theory():
    link = "--nt 1 --nrf 1 --mod bpsk --nr 1"
    wanted = (1 - np.sqrt(10 / 11)) / 2
    # Five standard errors.
    assert column(f"ber {link} --snr 10 --frames 50k", "ber") == [approx(wanted, abs=0.0034)]
    assert column(f"bound {link} --snr 10", "ber_bound") == [approx(wanted)]
    ami = column(f"ami {GSIM} --nr 4 --snr 40 --frames 100 --seed 1 --threads 1", "ami")
    assert ami == [approx(6, abs=0.01)]
    peaks = json.loads(run(f"papr {GSIM} --oversampling 1 --burst 8 --frames 100 --format json"))
    assert peaks["max_papr_db"] == approx(0, abs=0.002)
    assert column("rate --nt 32 --nrf 24 --mod 4-QAM", "rate_bpcu") == [71]
    assert column("plot theirs.csv later.csv --at-ber 1e-2", "gap_db") == approx([0, 2])
    assert run("patterns --n 4 --k 2 --count 2").splitlines() == ["0 1", "0 2"]


def test_points_stop_by_their_rules():
    stop = "--min-errors 50 --max-frames 2e4 --max-time 10m --min-ber 1e-2"
    points = rows(f"ber {GSIM} --nr 2 --snr 0,60,70 {stop}")
    assert [point["stop"] for point in points] == ["min-errors", "max-frames"]


def test_resumes_shards_and_scenarios_count_alike():
    wanted = column(f"{BER} --threads 1", "bit_errors")
    run(f"{BER} --frames 500 --out run.json")
    for index in range(2):
        run(f"{BER} --shard {index}/2 --out {index}.json --quiet")
    run("merge 0.json 1.json --out merged.json")
    for arguments in [
        f"{BER} --out run.json --threads 3 --seed 0",
        "plot merged.json",
        "run one.toml --snr 0:10:20 --frames 2000 --no-plot",
    ]:
        assert column(arguments, "bit_errors") == wanted


def test_figures(folder):
    run(f"{BER} --out a.json --plot a.png --bound --overlay theirs.csv --at-ber 1e-2")
    axes = "--x-axis ebn0 --xlim -5:20 --ylim 1e-4:1"
    run(f"plot a.json {axes} --label Ours --title Heading --plot a.svg")
    run(f"bound {GSIM} --nr 2 --snr 0:10:20 --plot a.pdf")
    run("run one.toml")
    for name, start in [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF"), ("one.svg", b"<")]:
        assert (folder / name).read_bytes().startswith(start)
    svg = (folder / "a.svg").read_text(encoding="utf-8")
    assert "Ours" in svg and "Heading" in svg


def test_detect(folder):
    np.save("y.npy", np.array([[0.5], [-1 + 1j]]))
    np.save("h.npy", np.ones((1, 1), dtype=complex))
    detect = "detect --nt 1 --nrf 1 --mod bpsk --y y.npy --noise-var 0.5"
    run(f"{detect} --h h.npy --nr 1 --seed 1 --threads 1 --out bits.npy")
    assert np.load("bits.npy").tolist() == [[0], [1]] and np.load("bits.npy").dtype == np.uint8
    run(f"{detect} --H h.npy --soft --out llrs.npy")
    run(f"{detect} --h h.npy --soft log-map --out llrs.csv")
    for llrs in np.load("llrs.npy"), np.loadtxt("llrs.csv", ndmin=2):
        np.testing.assert_allclose(llrs, [[4], [-8]], atol=1e-4)
    run(f"{detect} --h h.npy --out bits.mat")
    assert (folder / "bits.mat").read_bytes().startswith(b"MATLAB 5.0")


def test_version_completions_and_bad_input():
    assert run("--version").startswith("indexmod ")
    for shell in "bash zsh fish elvish powershell".split():
        assert "indexmod" in run(f"completions {shell}")
    for arguments in f"{BER} --nrf 5", f"{BER} --no-such-flag", "plot absent.json":
        assert run(arguments, status=2) == ""
