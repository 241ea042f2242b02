"""Rises and quadratic pieces, between processes and in a stored transcript."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

from polytie import Piece, load_study, schedule
from polytie.remote.messages import Codec, decode
from polytie.remote.service import Service
from tests.coordination.test_quadratic import CASE, COST
from tests.remote.servers import messages, solved
from tests.remote.test_client import altered, areas  # noqa: F401

FORMATS = Path(__file__).parents[1] / "formats"


@pytest.fixture
def squares(tmp_path):
    (tmp_path / "squares.m").write_text(CASE)
    return load_study(tmp_path / "squares.m", quadratic="exact")


@pytest.mark.parametrize("options", [[], ["--method", "explore"], ["--float"]])
def test_split_areas_keep_their_quadratic_costs(areas, squares, options):  # noqa: F811
    with areas(squares) as arguments:
        status, result, _ = solved(*arguments, *options)
    assert status == 0 and result["cost"] == pytest.approx(float(COST), rel=1e-9)
    assert "--float" in options or Fraction(result["cost_exact"]) == COST


def test_a_robust_run_gets_chords_from_them(areas, squares):  # noqa: F811
    with areas(squares) as arguments:
        status, result, _ = solved(*arguments, "--robust")
    assert status == 0 and Fraction(result["cost_exact"]) == schedule(squares, robust=True).cost > COST


def test_one_operator_may_withhold_its_rises(areas, tmp_path):  # noqa: F811
    with areas(South=lambda private: Service(private, lambda *_: None, rises=False).answer) as arguments:
        status, result, _ = solved(*arguments, "--transcript", tmp_path / "t")
    senders = {e["area"] for e in messages(tmp_path / "t") if e["from"] == "area" and "rises" in e["message"]}
    assert (status, senders) == (0, {"North"}) and Fraction(result["cost_exact"]) == schedule("example").cost


def test_a_negative_rise_names_the_area(areas):  # noqa: F811
    lie = altered("piece", lambda reply: {"version": 2, "rises": ["-1"] * len(reply["region"])})
    with areas(South=lie) as arguments:
        assert "rises are negative" in solved(*arguments)[2]


def test_the_pieces_of_a_stored_transcript_are_read():
    sent = [e["message"] for e in messages(FORMATS / "transcript-2.jsonl") if e["message"]["type"] == "piece"]
    pieces = [Codec(2, True).read_reply(decode(json.dumps(text), "reply", ["piece"])) for text in sent]
    assert all(isinstance(piece, Piece) for piece in pieces)
    assert any(piece.quadratic for piece in pieces) and any(piece.rises for piece in pieces)
