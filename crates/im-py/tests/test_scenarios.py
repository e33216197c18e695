"""`run`, against the command."""

import json
import signal
import threading

import numpy as np
import pytest
from common import GSIM, counts
from matplotlib.figure import Figure

import indexmod as im

LINK = "nt = 4\nnrf = 2\nmod = '4qam'\nnr = 2\n"
BER = f"title = 'Two'\n{LINK}snr = [0, 10]\nframes = 2000\nbound = true\nsweep = 'nr=1,2'"
OTHER_KINDS = {
    "bound": f"{LINK}snr = [0, 10]",
    "ami": f"{LINK}snr = [0, 10]\nframes = 50\nbicm = true",
    "papr": "nt = 4\nnrf = 2\nmod = '4qam'\nframes = 50",
    "exit": f"{LINK}snr = 4\nframes = 64",
    "snr": f"{LINK}at-ber = 1e-2\nmargin = 1\nsweep = 'nr=2,3'",
    "design": "rate = 2\nmax-nt = 2\nnr = 2\nat-ber = 1e-2\nmargin = 1",
}


@pytest.fixture
def scenario(tmp_path):
    def write(text):
        (tmp_path / "study.toml").write_text(text)
        return tmp_path / "study.toml"

    return write


def test_the_counts_files_and_figures_are_the_commands(scenario, cli, tmp_path):
    report = im.run(scenario(BER), out=tmp_path / "ours.json", seed=3)
    for kind in "svg", "png", "pdf", "tex":
        cli(f"run study.toml --seed 3 --style ieee --out theirs.json --plot theirs.{kind}")
        report.plot(tmp_path / f"ours.{kind}", style="ieee")
        assert (tmp_path / f"ours.{kind}").read_bytes() == (
            tmp_path / f"theirs.{kind}"
        ).read_bytes()
    theirs = im.Results.read(tmp_path / "theirs.json")
    for ours in report.curves, im.Results.read(tmp_path / "ours.json"):
        assert ([counts(c) for c in ours], ours.title) == ([counts(c) for c in theirs], "Two")
    bound = report.tables[1]
    assert bound["curve"] == report.curves[1].name
    assert np.array_equal(bound["ber_bound"], im.union_bound(GSIM, im.Fading(2), bound["snr_db"]))


@pytest.mark.parametrize("kind", OTHER_KINDS)
def test_every_other_kind_has_the_commands_table_and_figure(scenario, cli, tmp_path, kind):
    report = im.run(scenario(f"kind = '{kind}'\n{OTHER_KINDS[kind]}"))
    printed = json.loads(cli("run study.toml --format json --plot theirs.tex"))
    (ours,), (theirs,) = report.tables, printed.get("curves", [printed])
    assert theirs["rows"] and not report.curves
    for at, row in enumerate(theirs["rows"]):
        filled = {name: cell for name, cell in row.items() if cell is not None}
        assert {name: ours[name][at] for name in filled} == filled
    report.plot(tmp_path / "ours.tex")
    assert (tmp_path / "ours.tex").read_text() == (tmp_path / "theirs.tex").read_text()


def test_an_exception_keeps_the_counts_and_the_run_resumes(scenario, tmp_path):
    def stop(progress):
        assert threading.current_thread() is threading.main_thread()
        if progress.frames:
            raise KeyboardInterrupt

    path, out = scenario(BER), tmp_path / "run.json"
    with pytest.raises(KeyboardInterrupt):
        im.run(path, out=out, frames=1e14, progress=stop)
    (counted,) = im.last_results()
    assert counted.is_interrupted and counts(counted) == counts(im.Results.read(out)[0])
    more = {"snr": 0, "frames": int(counted.frames[0]) + 1000}
    assert counts(im.run(path, out=out, **more).curves[0]) == counts(im.run(path, **more).curves[0])


def test_ctrl_c_ends_work_that_reports_nothing(scenario):
    path = scenario(f"kind = 'ami'\n{LINK}snr = 0\nframes = 1e11")
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        im.run(path)
    signal.signal(signal.SIGINT, previous)


def test_a_curve_without_a_bound_is_a_warning_at_the_caller(scenario):
    coded = "[[curve]]\ncode = 'ldpc-5g'\ninfo-bits = 48\ncode-bits = 96\n"
    with pytest.warns(RuntimeWarning, match="has no union bound") as caught:
        report = im.run(scenario(f"{LINK}snr = 5\nframes = 16\nbound = true\n{coded}[[curve]]"))
    assert (len(report.curves), len(report.tables), caught[0].filename) == (2, 1, __file__)

    with pytest.warns(RuntimeWarning, match="has no union bound"):
        ax = report.curves.plot(Figure().subplots(), bound=True)
    labels = [label for label in ax.get_legend_handles_labels()[1] if "union bound" in label]
    assert labels == [f"{report.curves[1].name}, union bound"]
    with pytest.raises(ValueError, match="know nothing of a code"):
        report.curves[:1].plot(ax, bound=True)


def test_bad_input_is_refused(scenario, tmp_path):
    with pytest.raises(FileNotFoundError):
        im.run(tmp_path / "absent.toml")
    with pytest.raises(ValueError, match="report or ieee"):
        im.run(scenario(f"style = 'fancy'\n{BER}"), frames=1e14)
    with pytest.raises(TypeError, match="can override only"):
        im.run(scenario(BER), nr=4)
    report = im.run(scenario(BER))
    with pytest.raises(ValueError, match="must end in"):
        report.plot(tmp_path / "figure.jpg")
    with pytest.raises(OSError, match="folder does not exist"):
        report.plot(tmp_path / "absent" / "figure.svg")
