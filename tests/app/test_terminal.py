"""What reaches the terminal, and the limits of Windows, which are imitated."""

import errno
import io
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import transport
from rmt import InputError
from weakloc.cli import folder, main
from weakloc.cli.printing import note, print_json, print_tables
from weakloc.cli.progress import progress_display
from weakloc.cli.terminal import guarded_streams, printable
from weakloc.files.disk import write_together
from weakloc.jobs import executors
from weakloc.report.outcome import Outcome

# A colour, a window title, the one-byte form of an escape, and a reversal of the text's direction.
ESCAPES = "\x1b[31mred\x1b]0;title\x07\x9b2J\r\x08\u202e"


def is_clean(text):
    return text.replace("\n", "").isprintable()


def test_escapes_in_a_heading(command, write):
    done = command("table", write("B \x1b[31mred\x1b]0;title\x1b\\ (mT),G (e^2/h)\n1,2\n2,3\n"))
    assert (done.status, "red" in done.out, is_clean(done.out + done.err)) == (0, True, True)


@given(st.text(max_size=8).map(ESCAPES.__add__))
def test_no_place_for_text_lets_a_control_character_through(capsys, text):
    places = dict.fromkeys(("title", "subject", "drawing"), text)
    table = {"rows": [(text, text)], "columns": {text: [text]}, "print_columns": True}
    print_tables(Outcome(result=None, data={}, **places, **table))
    print_json({text: text})
    note(text)
    out, err = capsys.readouterr()
    assert (out.count("red"), is_clean(out + err)) == (9, True)


def test_what_a_library_writes_is_cleaned_too(command, monkeypatch):
    def library(*_):
        sys.stderr.write(ESCAPES)
        raise InputError(ESCAPES)

    monkeypatch.setattr(transport, "delta_g", library)
    err = command("dg").err
    assert (err.count("red"), is_clean(err)) == (2, True)


def test_a_traceback_is_cleaned_too(capsys, monkeypatch):
    def faulty(*_):
        raise RuntimeError(ESCAPES)

    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(transport, "delta_g", faulty)
    with pytest.raises(RuntimeError) as raised:
        main(["dg"])
    sys.excepthook(raised.type, raised.value, raised.tb)
    err = capsys.readouterr().err
    assert ("RuntimeError" in err, is_clean(err)) == (True, True)


def test_progress_bars_keep_their_own_escapes_only(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen)
    with guarded_streams(), progress_display() as update:
        update(ESCAPES, 1, 2)
        sys.stderr.write(ESCAPES + "\n")
    shown = screen.getvalue()
    assert "\x1b[?25l" in shown  # hides the cursor
    assert "1/2" in shown
    assert not any(escape in shown for escape in ("\x1b[31m", "\x1b]", "\x9b", "\u202e"))


def test_an_early_end_of_file_is_not_taken_for_ctrl_c(command, monkeypatch):
    def short(*_):
        raise EOFError("Ran out of input")

    monkeypatch.setattr(transport, "delta_g", short)
    done = command("dg")
    assert (done.status, "Ran out of input" in done.err) == (1, True)


@pytest.mark.parametrize(
    ("text", "encoding", "spelt"),
    [
        ("γ = 2 ± 1, τ_φ", "cp1252", "gamma = 2 ± 1, tau_phi"),
        ("δg in e²/h, φ/φ₀ ≤ √t", "cp1252", "delta g in e²/h, phi/phi_0 <= sqrt t"),
        ("10¹¹ cm⁻², 5 kΩ, 1 μm", "ascii", "10^11 cm^-2, 5 kOhm, 1 um"),
        ("Dvořák 点", "cp1252", "Dvorák \\u70b9"),
        ("γ 点", "utf-8", "γ 点"),
    ],
)
def test_what_an_encoding_lacks_is_spelt(text, encoding, spelt):
    assert printable(text, encoding) == spelt


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["table", "table.csv"], "gamma"),
        (["stats", "--help"], "nabla"),
        (["stats", "τ_φ.txt"], "tau_phi"),
    ],
)
def test_a_cp1252_pipe_gets_no_question_marks(monkeypatch, write, words, expected):
    write("γ,τ_φ (ns)\n1,2\n2,3\n")
    pipe = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", pipe)
    monkeypatch.setattr(sys, "stderr", pipe)
    with pytest.raises(SystemExit):
        main(words)
    text = pipe.buffer.getvalue().decode("cp1252")
    assert (expected in text, "?" in text, "\\u" in text) == (True, False, False)


def refuse(*_):
    raise PermissionError(errno.EACCES, "")


def lock(monkeypatch, name):
    """As Windows treats a file that a spreadsheet has open: it cannot be replaced or deleted."""
    for owner, action in (os, "replace"), (Path, "unlink"):
        plain = getattr(owner, action)

        def guarded(*paths, plain=plain, **options):
            return refuse() if Path(name) in map(Path, paths) else plain(*paths, **options)

        monkeypatch.setattr(owner, action, guarded)


def snapshot():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize("locked", ["a.html", "a.csv", "old.png", "a.h5"])
def test_a_locked_file_leaves_all_as_it_was(monkeypatch, locked):
    write_together({Path(name): b"old" for name in ("a.html", "a.csv", "old.png", "a.h5")})
    before = snapshot()
    files = {Path(name): b"new" for name in ("a.html", "new.png", "a.csv", "a.h5")}
    lock(monkeypatch, locked)
    with pytest.raises(InputError, match=f"{locked}.*close any program"):
        write_together({Path("old.png"): None} | files, overwrite=True)
    assert snapshot() == before


def test_a_locked_csv_gets_no_new_report_and_the_numbers_are_shown(command, monkeypatch):
    assert command("dg", "--out", ".").status == 0
    before = snapshot()
    lock(monkeypatch, "dg.csv")
    done = command("dg", "--channels", 4, "--out", ".", "--overwrite")
    assert (done.status, "dg.csv" in done.err, "depth" in done.out) == (2, True, True)
    assert snapshot() == before


def test_a_file_that_cannot_be_put_back_is_kept(monkeypatch):
    write_together({Path("a"): b"old a", Path("b"): b"old b"})
    replacements = iter([os.replace, refuse, refuse])
    monkeypatch.setattr(os, "replace", lambda *paths: next(replacements)(*paths))
    with pytest.raises(InputError, match=r"rename \S+ to a"):
        write_together({Path("a"): b"new", Path("b"): b"new"}, overwrite=True)
    assert sorted(snapshot().values()) == [b"new", b"old a", b"old b"]


def test_windows_finds_a_locked_file_before_computing(command, monkeypatch):
    Path("dg.csv").touch()
    monkeypatch.setattr(folder, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(folder, "open", refuse, raising=False)
    assert "close any program" in command("dg", "--out", ".", "--overwrite").error


def test_windows_allows_61_workers(command, monkeypatch):
    monkeypatch.setattr(executors, "sys", SimpleNamespace(platform="win32"))
    assert "at most 61" in command("kappa", "sinai", "--workers", 62).error
    with executors.local_processes(61) as pool:  # no process starts before the first task
        assert pool._max_workers == 61
