from polytie.experiments import published
from polytie.experiments.catalogue import EXPERIMENTS
from polytie.experiments.tables import Column, ExperimentTable, beside

COLUMNS = Column("ok", "OK"), Column("cost", "Cost", ",.1f", published=True)
ROWS = (
    beside({"cost": 1200.25}, ok=True, cost=1234.56),
    beside(None, ok=False, cost=None),
    beside({"cost": "at least 2"}, ok=True, cost=-3.0),
)
TABLE = ExperimentTable("t", "Title", COLUMNS, ROWS)


def test_markdown_has_the_papers_figures_in_brackets():
    assert TABLE.markdown().splitlines() == [
        "| OK | Cost |",
        "| --- | --: |",
        "| yes | 1,234.6 (1,200.25) |",
        "| no | none |",
        "| yes | -3.0 (at least 2) |",
    ]


def test_csv_is_versioned_and_not_rounded(tmp_path):
    TABLE.to_csv(tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text().splitlines()[:3] == [
        "format,version,ok,cost,paper_cost",
        "polytie-experiments,1,True,1234.56,1200.25",
        "polytie-experiments,1,False,,",
    ]


def test_every_published_figure_has_a_column():
    sources = {
        "table1": published.STEPS,
        "histograms": published.SAMPLES,
        "regions": published.REGIONS,
        "table2": published.RIVALS,
        "table3": published.SYSTEMS,
    }
    for name, rows in sources.items():
        columns = {column.key for column in EXPERIMENTS[name].columns if column.published}
        assert columns == {key for figures in rows.values() for key in figures}, name
