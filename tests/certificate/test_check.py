import ast
import json
import subprocess
import sys
from pathlib import Path

import pytest

import polytie.certificate.check
from polytie import InputError, verify
from polytie.certificate.check.verdict import fingerprint
from polytie.files.documents import read_json
from polytie.files.output import write_json
from tests.certificate.samples import absolute, distance, edit, judged
from tests.fuzz import fuzz


def test_the_checker_imports_only_errors_files_and_the_standard_library():
    for path in Path(polytie.certificate.check.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for name in [node.module] if isinstance(node, ast.ImportFrom) else names:
                ours = name.startswith(("polytie.certificate.check.", "polytie.files.", "polytie.errors"))
                assert ours or name.split(".")[0] in sys.stdlib_module_names, (path, name)


@pytest.mark.parametrize("sample", [distance, absolute])
def test_the_command_loads_no_solver(tmp_path, sample):
    (tmp_path / "c.json").write_text(json.dumps(sample()))
    command = [sys.executable, "-X", "importtime", "-m", "polytie", "verify", tmp_path / "c.json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "polytie.certificate.check.verdict" in loaded
    assert not loaded & {"numpy", "scipy", "cdd", "gmpy2", "flint", "highspy", "sympy", "polytie.exact"}


def test_a_changed_problem_is_noticed_even_where_the_proof_still_holds(tmp_path):
    wider = edit(distance(), "problem/domain/1/1", -6)
    assert "fingerprint" in judged(wider, tmp_path, sign=False).reason
    assert judged(wider, tmp_path).fingerprint != judged(distance(), tmp_path).fingerprint


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_again_by_another_program_is_the_same(tmp_path, encoding):
    text = json.dumps(edit(distance(), "label/name", "Zürich"), indent=2, sort_keys=True, ensure_ascii=False)
    (tmp_path / "my proof.JSON").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    verdict = verify(tmp_path / "my proof.JSON")
    assert verdict.valid and verdict.label["name"] == "Zürich"


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("version", 3, "upgrade polytie"),
        ("format", "polytie-problem", "not a polytie-certificate file"),
        ("kind", "schedul", "did you mean 'schedule'"),
        ("proof/cots", 1, "did you mean 'cost'"),
        ("proof/cost", True, "proof: cost: expected a finite number, found true"),
        ("proof/cost", "1/0", "divides by zero"),
        ("proof/cost", "1e19999", 'such as "-7"'),
        ("proof/cost", "9" * 300_000, "over the limit"),
        ("proof/lower/domain", {"-1": 1}, "a row's number"),
        ("proof/lower/domain", {"00": 1}, "a row's number"),
        ("proof/lower/domain", [], "expected a table"),
        ("problem/dimension", 10**9, "over the limit"),
        ("problem/areas", "A", "expected a list"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_malformed_file_is_bad_input(tmp_path, place, value, message):
    with pytest.raises(InputError, match=f"c.json.*{message}"):
        judged(edit(distance(), place, value), tmp_path)


def test_keywords_may_be_in_any_letter_case(tmp_path):
    verdict = judged(edit(edit(distance(), "kind", " Schedule"), "proof/claim", "OPTIMAL"), tmp_path)
    assert (verdict.kind, verdict.claim, verdict.upper_bound) == ("schedule", "optimal", 1)


def test_a_file_cut_short_says_so(tmp_path):
    (tmp_path / "c.json").write_text(json.dumps(distance())[:-40])
    with pytest.raises(InputError, match="cut short"):
        verify(tmp_path / "c.json")


def test_a_common_denominator_cannot_fill_the_memory(tmp_path):
    law = {"xi0": "1/1" + "0" * 190_000, "1": "1/" + "9" * 190_000}
    assert "too long" in judged(edit(distance(), "proof/upper/areas/0/steps", [[law]]), tmp_path).reason


def test_fuzzed_files_raise_only_our_errors_and_prove_nothing_false(tmp_path):
    def read(path):
        document = read_json(path)
        if isinstance(document, dict) and "problem" in document and "fingerprint" in document:
            signed = fingerprint(document["problem"])
            write_json(path, document | {"fingerprint": signed})
        verdict = verify(path)
        if verdict and verdict.fingerprint in truths:
            assert (verdict.upper_bound, verdict.regions) == truths[verdict.fingerprint]

    truths = {distance()["fingerprint"]: (1, ()), absolute()["fingerprint"]: (None, (2,))}
    samples = [json.dumps(sample(), indent=1) for sample in (distance, absolute)]
    words = ['"x0"', '"t0"', '"t1"', '"y0"', '"xi0"', '"1"', '"0"', '"-1/2"', "null"]
    assert fuzz(read, samples, tmp_path / "c.json", 600, words) > 10


def test_a_count_may_be_written_with_a_point(tmp_path):
    (tmp_path / "c.json").write_text(json.dumps(edit(distance(), "problem/dimension", 1.0)))
    assert verify(tmp_path / "c.json")
