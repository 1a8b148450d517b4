"""The examples run, and show what they say they do."""

import json
import runpy
import sys

import matplotlib.pyplot as plt
import pytest

from .helpers import ROOT, UCI_DATA, run_python

EXAMPLES = ROOT / "examples"
CSV = "a,b,class\n0,1.5,x\n1,0,x\n10,7,y\n12,9.25,y\n"


@pytest.fixture
def run(monkeypatch, capsys):
    def run_example(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(EXAMPLES / name)
        return capsys.readouterr().out

    monkeypatch.setattr(plt, "show", lambda: plt.gcf().canvas.draw())
    return run_example


def test_quickstart():
    output = run_python(EXAMPLES / "quickstart.py")
    assert "Best: p=-1, weighted=False, CCC=0.760679" in output
    assert "Versatile: clusters of [63, 60, 55] wines, ARI 0.82" in output
    assert "Ward: clusters of [58, 56, 64] wines, ARI 0.79" in output
    assert "Digits, with no count: 13 clusters, ARI 0.90" in output


def test_resolutions(run):
    counts = [int(line.split()[2]) for line in run("plot_resolutions.py").splitlines()]
    assert counts == sorted(set(counts))
    assert len(counts) == 4


def test_usable_clusters(run):
    lines = run("plot_usable_clusters.py").splitlines()
    assert [line[-4:] for line in lines] == ["0.00", "0.69", "1.00"]


def test_segmentation(run):
    for line in run("plot_segmentation.py").splitlines():
        sizes = json.loads(line[line.index("[") : line.index("]") + 1])
        assert len(sizes) == 12
        assert min(sizes) > sum(sizes) / 500


def test_counts(run):
    _, unweighted, by_count = run("plot_counts.py").splitlines()
    assert float(by_count.split()[-1]) < float(unweighted.split()[-1])


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning:seaborn")
def test_heat_map(run):
    built, ordered = (
        float(line.split()[-4]) for line in run("plot_heat_map.py").splitlines()
    )
    assert ordered < 0.9 * built


def test_four_points(run):
    run("plot_four_points.py")
    n_bands = [len(ax.collections[0].get_paths()) for ax in plt.gcf().axes]
    assert n_bands == [0, 0, 1, 0, 0]


def test_ties(run):
    output = run("plot_ties.py")
    assert "sklearn_versatile: 0 of 8" in output
    assert "scikit-learn: 0 of 8" not in output


def test_comparing_trees(run):
    *_, shared, others = run("plot_comparing_trees.py").splitlines()
    assert float(shared.split()[-1]) > float(others.split()[-1])
    assert len(plt.get_fignums()) == 2


def test_choosing_p(run):
    assert "CCC=0.761" in run("plot_choosing_p.py")


@pytest.mark.parametrize("names", [[], ["breast_tissue.csv", "parkinsons.csv"]])
def test_paper_study(names, run):
    if names and not UCI_DATA.exists():
        pytest.skip("these data sets are not distributed with the package")
    lines = run("plot_paper_study.py", *(UCI_DATA / n for n in names)).splitlines()
    assert len(plt.get_fignums()) == 4
    assert len(lines) == 9 * (2 + len(names))
    assert all(line.endswith("yes") for k in range(1, 6) for line in lines[k::9])
    assert lines[8] == "  NTB rises with p: not strictly"


def test_the_study_reads_files_as_spreadsheets_save_them(run, tmp_path):
    files = {
        "plain": CSV.encode(),
        "windows": CSV.replace(",", ";").replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        "trailing": CSV.replace("\n", ",\n").encode(),
        "unicode": CSV.replace(",", "\t").encode("utf-16"),
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    lines = run("plot_paper_study.py", *tmp_path.iterdir()).splitlines()
    (summary,) = {line.partition(":")[2] for line in lines[18::9]}
    assert summary.startswith(" 4 samples, 2 features")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CSV.partition("\n")[2] * 2, "names the columns"),
        (CSV.replace(",", ";").replace(".", ","), "sample 1, column 'b' holds '1,5'"),
        (CSV[1:], "first column has no name"),
        (CSV.replace("10", "nan"), "sample 3, column 'a' holds nan"),
        (CSV.replace("1,0", "1"), "sample 2, column 'b' holds 'x'"),
        (CSV.replace("1,0", "1,0,0"), "Expected 3 fields in line 3"),
    ],
)
def test_the_study_names_the_fault_in_a_file(text, cause, run, tmp_path, capsys):
    (tmp_path / "data.csv").write_text(text)
    with pytest.raises(SystemExit):
        run("plot_paper_study.py", tmp_path / "data.csv")
    assert cause in capsys.readouterr().err


def test_the_notebook(tmp_path):
    code = """
        import sys, nbclient, nbformat
        notebook = nbformat.read(sys.argv[1], as_version=4)
        print(nbformat.writes(nbclient.NotebookClient(notebook).execute()))
    """
    path = EXAMPLES / "model_comparison.ipynb"
    inline = "module://matplotlib_inline.backend_inline"
    cells = json.loads(run_python(code, path, cwd=tmp_path, MPLBACKEND=inline))["cells"]
    outputs = [out.get("data", {}) for c in cells for out in c.get("outputs", [])]
    assert sum("image/png" in output for output in outputs) == 4
    # The progress bar is a widget here, not lines of text.
    assert "application/vnd.jupyter.widget-view+json" in outputs[0]
    assert "scikit-learn's Ward" in json.dumps(outputs)
    assert "<iframe" in "".join(outputs[-1]["text/html"])
