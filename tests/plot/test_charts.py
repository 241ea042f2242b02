import math
import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import polytie
from polytie import plot
from polytie.grid.results import AreaResult
from polytie.grid.rows import TieResult
from polytie.grid.sampling import Sample
from polytie.plot.sheets import sheet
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


def large_schedule():
    rng = random.Random(0)
    pairs = [(i := rng.randrange(30), (i + rng.choice((1, 1, 2, 3, 7, -1, -4))) % 30) for _ in range(500)]
    result = meshed(pairs, 30)
    ties = (replace(tie, flow_mw=min(150, rng.randint(-140, 160))) for tie in result.ties)
    return replace(
        result, ties=tuple(ties), study="a_study_with_a_name_that_is_much_too_long_for_one_line__api"
    )


def test_thirty_areas_and_five_hundred_ties_fit_on_a_page():
    result = large_schedule()
    figure = sheet(result)
    figure.draw_without_rendering()
    table, bars = figure.axes[0], figure.axes[-1]
    assert max(figure.get_size_inches()) < 18 and result.study in table.get_title().replace("\n", "")
    flows = table.collections[0].get_array().filled(0)
    net = sum(t.flow_mw * ((t.from_area == "0") - (t.to_area == "0")) for t in result.ties)
    assert flows[0].sum() - flows[:, 0].sum() == net
    full = sum(tie.flow_mw == 150 for tie in result.ties)
    assert [bar.get_width() for bar in bars.patches[1::2]].count(150) == min(full, 40)
    for labels in (table.get_xticklabels(), table.get_yticklabels(), bars.get_yticklabels()):
        boxes = [label.get_window_extent() for label in labels]
        assert len(boxes) >= 30 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_a_method_has_one_colour_in_every_picture():
    def colours(methods):
        ax = plot.bounds(polytie.compare("example", methods))
        return {line.get_label(): line.get_color() for line in ax.lines if line.get_label() in methods}

    first, second = colours(["benders", "accelerated"]), colours(["explore", "float", "benders"])
    assert first["benders"] == second["benders"] and len(set(second.values())) == 3
    assert first["accelerated"] == second["float"] == plot.bounds(example()).lines[1].get_color()
    assert len({line.get_color() for line in plot.bounds({"a": example(), "b": example()}).lines[1:]}) == 2


def test_each_tie_has_a_bar_of_its_flow():
    bars = plot.ties(example()).patches[1::2]
    assert [bar.get_width() for bar in bars] == [float(tie.flow_mw) for tie in example().ties]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("draw", [plot.network, plot.ties, lambda r: plot.bounds({r.study: r})])
def test_names_are_not_mathematics(draw, tmp_path):
    plot.save(draw(oddly_named()), tmp_path / "a.svg")
    assert "frac{" in (tmp_path / "a.svg").read_text("utf-8")
