"""An infeasible study, with each area behind a server."""

from contextlib import ExitStack

import pytest

from polytie import load_study
from polytie.remote import split_files
from polytie.remote.service import Service
from tests.grid.test_infeasibility import CASES
from tests.remote.servers import addresses, messages, relay, solved


@pytest.mark.parametrize("flags", [[], ["--float"], ["--method", "newton"], ["--robust"]])
@pytest.mark.parametrize(
    ("case", "heard"),
    [
        ("stranded_load", {"2": ["whatever the others do", "70 MW of load at bus 6", "At least 70 MW"]}),
        (
            "below_pmin",
            {
                "1": ["180 MW of minimum output", "At least 20 MW must give, if only this area does"],
                "2": ["100 MW of minimum output", "the needs of the other areas on the ties"],
            },
        ),
    ],
)
def test_an_area_tells_only_its_own_operator_why(tmp_path, case, heard, flags):
    study, told = load_study(CASES / f"{case}.m"), {}
    public, privates = split_files.split(study, {area.name: "http://127.0.0.1:1" for area in study.areas})
    (tmp_path / "public.toml").write_text(split_files.public_text(public))

    def answer(private):
        return Service(
            private, print, on_blame=lambda _, lines: told.update({private.area.name: lines})
        ).answer

    with ExitStack() as stack:
        servers = {private.area.name: stack.enter_context(relay(answer(private))) for private in privates}
        arguments = *addresses(servers), "--transcript", tmp_path / "t.jsonl", *flags
        _, result, errors, *_ = solved(tmp_path / "public.toml", *arguments)
    assert (result["status"], errors, told.keys()) == ("infeasible", "", heard.keys())
    assert "diagnosis" not in result and ", ".join(heard) in result["message"]
    assert all(words in " ".join(told[area]) for area in heard for words in heard[area]), told
    assert "MW" not in str(messages(tmp_path / "t.jsonl"))
