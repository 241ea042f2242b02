"""DC ties and interfaces, with each area behind a server."""

import random
from contextlib import ExitStack
from fractions import Fraction

import pytest

from polytie import schedule
from polytie.remote import split_files
from polytie.remote.service import Service
from tests.grid.whole_grid import operated_study
from tests.remote.servers import addresses, relay, solved


@pytest.mark.parametrize(("seed", "flags"), [(5, ["--robust"]), (6, ["--float"]), (11, [])])
def test_they_cost_what_they_do_in_one_process(tmp_path, seed, flags):
    study = operated_study(random.Random(seed))
    public, privates = split_files.split(study, {area.name: "http://127.0.0.1:1" for area in study.areas})
    (tmp_path / "public.toml").write_text(split_files.public_text(public))
    with ExitStack() as stack:
        servers = {
            p.area.name: stack.enter_context(relay(Service(p, lambda *_: None).answer)) for p in privates
        }
        status, result, errors, *_ = solved(tmp_path / "public.toml", *addresses(servers), *flags)
    expected = schedule(study, robust="--robust" in flags)
    assert (status, errors, result["cost"]) == (0, "", pytest.approx(float(expected.cost)))
    assert "--float" in flags or Fraction(result["cost_exact"]) == expected.cost
    assert "DC" in [tie["kind"] for tie in result["ties"]]
    assert all(tie["from_price"] is not None for tie in result["ties"])
