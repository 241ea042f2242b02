import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import polytie
from polytie import plot
from polytie.grid.results import AreaResult
from polytie.grid.rows import TieResult
from polytie.grid.sampling import Sample
from tests.plot.samples import example, oddly_named, texts


def meshed(pairs, count):
    areas = tuple(AreaResult(str(k), 100_000 + k) for k in range(count))
    ties = tuple(TieResult(str(i), i, str(j), j, 100 + 10 * i, 150, 20 + i, 30 + j) for i, j in pairs)
    return replace(example(), areas=areas, ties=ties)


def test_bounds_are_measured_from_the_optimum():
    _, upper, lower = plot.bounds(example()).lines
    expected = [float(r.cost - example().cost) if r.best else math.nan for r in example().trace]
    assert upper.get_ydata() == pytest.approx(expected, nan_ok=True)
    assert np.nanmax(lower.get_ydata()) == 0


def test_each_method_is_in_the_legend():
    ax = plot.bounds(polytie.compare("example", ["benders", "joint"]))
    assert [text.get_text() for text in ax.get_legend().texts] == ["benders", "joint", "Lower bounds"]


def test_histograms_count_every_sample_that_was_served():
    samples = polytie.sample("example", 12)
    ax = plot.histogram(replace(samples, samples=(*samples.samples, Sample(math.inf, math.inf))), bins=1)
    assert [patch.get_xy()[:, 1].max() for patch in ax.patches] == [12, 12]
    assert "1 infeasible" in ax.get_legend().texts[0].get_text()
    assert ax.lines[0].get_xdata()[0] == float(samples.robust_cost)
    assert plot.histogram(replace(samples, samples=())).get_title() == "example: 0 samples"


def test_arrows_point_the_way_the_power_flows():
    ties = TieResult("0", 1, "1", 2, -5, None, 1, 2), TieResult("1", 3, "0", 4, -5, None, 1, 2)
    ax = plot.network(replace(meshed([], 2), ties=ties))
    arrows = {text.xy[1]: text.xy[0] > text.xyann[0] for text in ax.texts if not text.get_text()}
    assert arrows == {0: False, -1: True}


def test_parallel_ties_add_up_to_a_net_flow():
    assert "10.0 MW\n2 ties" in texts(plot.network(meshed([(0, 1), (1, 0), (1, 2)], 3)))


def test_no_labels_overlap_among_eight_meshed_areas():
    pairs = [(k, (k + 1) % 8) for k in range(8)] + [(0, 4), (1, 5), (2, 7), (3, 6), (0, 3), (1, 0)]
    ax = plot.network(meshed(pairs, 8))
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_text()]
    assert len(boxes) == 8 + 13
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_each_tie_has_a_bar_of_its_flow():
    bars = plot.ties(example()).patches[1::2]
    assert [bar.get_width() for bar in bars] == [float(tie.flow_mw) for tie in example().ties]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("draw", [plot.network, plot.ties, lambda r: plot.bounds({r.study: r})])
def test_names_are_not_mathematics(draw, tmp_path):
    plot.save(draw(oddly_named()), tmp_path / "a.svg")
    assert "frac{" in (tmp_path / "a.svg").read_text("utf-8")
