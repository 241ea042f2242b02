"""Studies, split files and tables of version 2, as users may have stored them."""

import csv
from pathlib import Path

import polytie
from polytie.grid.boundary import anchor
from polytie.remote.split_files import read_private, read_public

FORMATS = Path(__file__).parent.parent / "formats"
STUDY = FORMATS / "study-2.toml"


def test_a_study():
    # 40 MW leave at 10 $/MWh. 15 of them pay 1 more on the link, which loses 0.75. The rest of 50 costs 40.
    assert polytie.schedule(STUDY).cost == 40 * 10 + 15 + 10.75 * 40


def test_split_files():
    study, boundary = anchor(polytie.load_study(STUDY))
    assert read_public(FORMATS / "split-2" / "public.toml").boundary == boundary
    for row, area in enumerate(study.areas, 1):
        stored = read_private(FORMATS / "split-2" / f"area-{area.name}.toml").area
        assert stored == area and stored.generators[0].row == row


def test_tables_only_gain_columns(tmp_path):
    polytie.schedule(STUDY).to_csv(tmp_path)
    for path in (FORMATS / "tables-2").glob("*.csv"):
        old, new = (list(csv.reader(p.read_text().splitlines())) for p in (path, tmp_path / path.name))
        compared = 1 if path.stem == "summary" else None
        assert [row[: len(old[0])] for row in new[:compared]] == old[:compared], path.name
