import json
import os
import signal
import subprocess
import sys
from types import SimpleNamespace

import click
import pytest
from click.testing import CliRunner

from polytie import InfeasibleError, InputError, UnboundedError, __version__, cli, load_study
from polytie.cli.options.as_json import json_option
from polytie.cli.options.paths import InputPath, OutputPath
from polytie.cli.printing import print_table, progress
from polytie.files.output import write_text
from polytie.files.text import read_text
from tests.grid.case_texts import CASE


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Run ``polytie probe``, a command whose work is the given function."""
    monkeypatch.chdir(tmp_path)

    def run(work, *arguments, **runner_options):
        @click.command()
        @click.argument("source", type=InputPath(), required=False)
        @click.option("-o", type=OutputPath(usual=(".m", ".png")))
        @click.option("--csv", type=OutputPath(folder=True))
        @click.option("--plot", type=OutputPath(".png"))
        @json_option
        def command(**options):
            work()

        monkeypatch.setitem(cli.COMMANDS, "probe", "")
        monkeypatch.setitem(sys.modules, "polytie.cli.commands.probe", SimpleNamespace(command=command))
        return CliRunner(**runner_options).invoke(cli.main, ["probe", *arguments], catch_exceptions=False)

    return run


def raising(error):
    def work():
        raise error

    return work


@pytest.mark.parametrize(
    ("error", "status", "line"),
    [
        (InputError("a\nb\x1b[2J"), 2, r"a\nb\x1b[2J"),
        (InfeasibleError("empty"), 1, "empty"),
        (UnboundedError("no end"), 1, "no end"),
        (KeyboardInterrupt(), 3, "interrupted"),
        (MemoryError(), 3, "out of memory"),
        (OSError(28, "No space left"), 2, "No space left"),
    ],
)
def test_failures_are_one_line_and_a_status(run, error, status, line):
    result = run(raising(error))
    assert (result.exit_code, result.stdout, result.stderr) == (status, "", f"polytie: {line}\n")


def test_a_command_chooses_its_status(run):
    assert run(lambda: click.get_current_context().exit(3)).exit_code == 3
    assert run(lambda: None).exit_code == 0


def test_json_is_printed_when_infeasible(run):
    result = run(raising(InfeasibleError("empty")), "--json")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (1, "infeasible")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--jsn", "--json"),
        ("-o missing/a", "folder does not exist"),
        ("--plot a.doc", "must end in"),
        ("-o a.XLSX", "will be no .xlsx file"),
        ("--csv out.csv", "will be a folder"),
        ("input -o ./input", "this command's input"),
        ("-o input input", "this command's input"),
        ("-o a.PNG --plot a.PNG", "two outputs"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(run, tmp_path, arguments, cause):
    (tmp_path / "input").touch()
    result = run(raising(AssertionError()), *arguments.split())
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert cause in result.stderr


def test_an_input_that_another_names_is_protected_too(run, tmp_path):
    (tmp_path / "study.toml").write_text('case = "three"')
    (tmp_path / "three.m").write_text(CASE)
    result = run(lambda: load_study("study.toml"), "-o", "three.m")
    assert (result.exit_code, "three.m: is this command's input" in result.stderr) == (2, True)


def test_a_command_may_read_back_what_it_wrote(run):
    for _ in range(2):
        assert run(lambda: (write_text("a", "text"), read_text("a")), "-o", "a").exit_code == 0


def test_tables_keep_every_digit_and_no_markup(run):
    def work():
        with progress("working") as update:
            update("still working")
        print_table(["area", "cost"], [["[red]Zü:smile:\x1b", "1" * 300]])

    result = run(work, charset="ascii", env={"COLUMNS": "20"})
    assert result.stdout.splitlines()[-1].split() == [r"[red]Z\xfc:smile:\x1b", "1" * 300]
    assert result.stderr == ""


def test_sigterm_is_an_interrupt_and_its_echo_spares_the_saving(run):
    def work():
        try:
            signal.raise_signal(signal.SIGTERM)
        finally:
            signal.raise_signal(signal.SIGTERM)
            write_text("kept", "work")

    before = signal.getsignal(signal.SIGTERM)
    assert run(work).exit_code == 3 and read_text("kept") == "work"
    assert signal.getsignal(signal.SIGTERM) == before


@pytest.mark.parametrize("handler, status", [(signal.default_int_handler, 3), (signal.SIG_IGN, 0)])
def test_a_hang_up_is_an_interrupt_except_under_nohup(run, handler, status):
    def work():
        assert signal.getsignal(signal.SIGHUP) is not signal.default_int_handler
        signal.raise_signal(signal.SIGHUP)

    before = signal.signal(signal.SIGHUP, handler)
    try:
        assert run(work).exit_code == status
    finally:
        signal.signal(signal.SIGHUP, before)


def test_a_guessed_encoding_gets_one_note(run, tmp_path, caplog):
    (tmp_path / "old").write_bytes(b"a\r\nZ\xfcrich")
    errors = run(lambda: (read_text("old"), read_text("old"))).stderr
    assert errors.startswith("Note: old, line 2: is not UTF-8") and errors.count("\n") == 1
    assert "Note" not in run(lambda: load_study("old")).stderr
    assert read_text("old") == "a\nZürich" and "Windows-1252" in caplog.text


@pytest.mark.parametrize("formula", ["", " $y_1$"])
def test_a_name_that_the_font_lacks_gets_one_note(run, formula):
    from matplotlib.figure import Figure

    from polytie.plot import save

    figure = Figure(figsize=(1, 1))
    figure.text(0, 0, "東京 Zürich" + formula)
    errors = run(lambda: save(figure, "a.png")).stderr
    assert "font lacks '東京'" in errors and errors.count("\n") == 1


def test_a_read_only_folder_is_told_before_the_run(monkeypatch, tmp_path):
    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("polytie.files.output._create_beside", refuse)
    result = CliRunner().invoke(cli.main, ["regions", "example", "--max-regions", "1"])
    assert result.exit_code == 3 and result.output.startswith("Note: this folder is read-only")


def test_version_and_unknown_command():
    assert CliRunner().invoke(cli.main, ["--version"]).stdout == f"polytie {__version__}\n"
    assert "did you mean 'solve'" in CliRunner().invoke(cli.main, ["slove"]).stderr


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "polytie", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "click" in imported and not imported & {"numpy", "rich", "gmpy2", "highspy"}
    assert all(name in result.stdout for name in cli.COMMANDS)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
@pytest.mark.parametrize(
    ("words", "files"),
    [("--help", []), ("solve example --csv tables --certificate proof.json", ["proof.json", "tables"])],
)
def test_a_closed_pipe_ends_quietly_and_loses_no_file(words, files, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "polytie", *words.split()]
    result = subprocess.run(command, cwd=tmp_path, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.stderr, sorted(os.listdir(tmp_path))) == (b"", files)
