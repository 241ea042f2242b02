"""Problem and solution files."""

import json
from dataclasses import replace

import pytest

from polytie import MPLP, InputError, PolytieError, Solution
from polytie.files.documents import read_json
from polytie.mplp.problem_file import same_problem
from polytie.mplp.solution import parse_solution
from polytie.mplp.solution_file import _SIGNED, _digest, solution_document
from tests.fuzz import fuzz
from tests.mplp.samples import PROBLEMS, cube, degenerate, load

FORMATS = PROBLEMS.parents[1] / "formats"
SMALL = '{"name": "Zürich", "c": [1], "A": [[-1], [-1]], "b": [0.1, "1/3"], "F": [[1], [-1]]}'
SPECIAL = [
    MPLP([0, 1], [[1, 0], [-1, 0], [0, -1]], [1, 1, 2], H=[[1], [1]], theta=cube(1)),
    MPLP([1], [[-1], [-1]], ["1e5000", "1e-5000"], [[1], [-1]]),
    MPLP([0], [], [], A_eq=[[1]], b_eq=[1], F_eq=[[1, 2]]),
    MPLP([1], [[-1]], [2], [[]]),
    MPLP([0], [], [], theta=cube(2, 1).affine_hull()),
]


@pytest.mark.parametrize("problem", [*map(degenerate, range(25)), *SPECIAL])
def test_nothing_is_lost(problem, tmp_path):
    problem.save(tmp_path / "problem.json")
    assert same_problem(MPLP.load(tmp_path / "problem.json"), problem)
    solution = problem.solve()
    solution.save(tmp_path / "solution.json")
    loaded = Solution.load(tmp_path / "solution.json")
    assert loaded == solution and solution_document(loaded) == solution_document(solution)


@pytest.mark.parametrize(
    "data",
    [
        SMALL.encode("utf-16"),
        SMALL.encode("utf-8-sig"),
        SMALL.replace(", ", ",\r\n").encode("cp1252"),
        SMALL.replace('"A"', '" a "').replace('"1/3"', '" 1 / 3 "').encode(),
        SMALL.replace("{", '{"A_eq": [], "b_eq": [], "theta": null,').encode(),
    ],
)
def test_a_problem_is_read_however_it_was_saved(data, tmp_path):
    (tmp_path / "my problem.JSON").write_bytes(data)
    expected = MPLP([1], [[-1], [-1]], ["1/10", "1/3"], [[1], [-1]])
    assert same_problem(MPLP.load(tmp_path / "my problem.JSON"), expected)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ('"name"', '"thetta"', "did you mean 'theta'"),
        ('"1/3"', "true", r"b\[1\]: expected a rational"),
        ("0.1", "1e999999999", "line 1: the exponent"),
        ("[[1], [-1]]", "[[1], [-1, 2]]", r"F\[1\]: expected 1 numbers, found 2"),
        ("[[1], [-1]]", "[" * 100_000, "nesting"),
        ("[[1], [-1]]", str([[0] * 100_001]), "F: 100,001 columns"),
        ('"name": "Zürich"', '"version": 3, "later": 1', "upgrade"),
        ('"name": "Zürich"', '"theta": {"A": [[1]], "b": []}', "theta: b: expected 1"),
    ],
    ids=lambda text: text[:20],
)
def test_a_wrong_problem_is_refused_with_its_place(old, new, message, tmp_path):
    (tmp_path / "p.json").write_text(SMALL.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"p.json.*{message}"):
        MPLP.load(tmp_path / "p.json")


def test_a_solution_may_be_reformatted_but_not_edited(tmp_path):
    path, solution = tmp_path / "s.json", load("pyramid_dup").solve()
    solution.save(path)
    document = json.loads(path.read_text())
    path.write_text(json.dumps(document, indent=2, sort_keys=True), encoding="utf-16")
    assert Solution.load(path) == solution
    document["regions"][3]["b"][0] = "77"
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match="edited or damaged"):
        Solution.load(path)


def test_a_saved_solution_that_lacks_facets_opens_but_gives_no_answer(tmp_path):
    stored, far = (
        Solution.load(PROBLEMS.parents[1] / "certificate" / "far_kink_solution_0.1.0.json"),
        [10**7, -10],
    )
    assert len(stored.regions) == 3 and "lacks facets" in stored._repr_html_()
    for ask in (
        lambda: stored.value(far),
        lambda: stored.evaluate([far]),
        stored.to_c,
        stored.to_sympy,
        stored.volumes,
    ):
        with pytest.raises(PolytieError, match="lacks facets"):
            ask()
    for earlier in (stored, replace(stored, stopped_by="interrupt")):
        stored.problem.solve(resume=earlier).save(tmp_path / "s.json")
        assert Solution.load(tmp_path / "s.json").value(far) == 8999999


def test_stored_files_of_version_2():
    """The largest t u - u^2 / 2 - t^2 for u from 0 to 1, and a partition with two regions on one facet."""
    problem = MPLP.load(FORMATS / "problem-2.json")
    solution = problem.solve()
    assert (solution.variables({"t": "1/2"}), solution.value([2])) == ({"u": 0.5}, -2.5)
    stored = Solution.load(FORMATS / "solution-2.json")
    assert stored == stored.problem.solve()
    assert [r.across for r in stored.regions] == [r.across for r in stored.problem.solve().regions]


def test_fuzz_problems(tmp_path):
    samples = [SMALL, *((PROBLEMS / f"{n}.json").read_text() for n in ("degenerate_dual", "lowdim_diagonal"))]
    samples.append((FORMATS / "problem-2.json").read_text())
    words = ['"H"', '"theta"', '"A_eq"', '"cost_slope"', '"cost_offset"']
    assert fuzz(
        lambda path: solution_document(MPLP.load(path).solve()), samples, tmp_path / "p.json", words=words
    )


def test_fuzz_solutions_past_their_checksum(tmp_path):
    def read(path):
        document = read_json(path)
        if isinstance(document, dict) and set(_SIGNED) <= set(document):
            document["sha256"] = _digest(document)
        parse_solution(document, "s.json")

    samples = []
    for solution in (load("lowdim_diagonal").solve(max_regions=2), SPECIAL[0].solve()):
        solution.save(tmp_path / "s.json")
        samples.append((tmp_path / "s.json").read_text())
    samples.append((FORMATS / "solution-2.json").read_text())
    assert fuzz(read, samples, tmp_path / "s.json")
