import os
from pathlib import Path

import numpy as np
import pytest

import billiard
import weakloc
from rmt import InputError
from rmt.common.tasks import run_tasks, task_setting
from weakloc.jobs import cache, fingerprint

COMPUTED = []


def square(x, *_):
    COMPUTED.append(x)
    return {"value": x * x}


def squares(values, *more):
    COMPUTED.clear()
    with weakloc.checkpoint("tasks"), task_setting(threads=1):
        tasks = run_tasks(square, [(x, *more) for x in values], label="squares")
    return [task["value"] for task in tasks]


def test_only_new_tasks_are_computed():
    assert squares([1, 2, 3]) == [1, 4, 9]
    assert (squares([3, 2, 4]), COMPUTED) == ([9, 4, 16], [4])


def test_a_damaged_task_is_computed_again():
    squares([5])
    (path,) = Path("tasks").iterdir()
    path.write_bytes(path.read_bytes()[:500])
    assert (squares([5]), COMPUTED) == ([25], [5])
    assert (squares([5]), COMPUTED) == ([25], [])


def test_other_code_does_not_get_old_results(monkeypatch):
    squares([5])
    monkeypatch.setattr(fingerprint, "code_version", lambda: "another")
    assert (squares([5]), COMPUTED) == ([25], [5])


def test_a_users_function_is_never_taken_for_another():
    assert squares([2], lambda: 9) == [4]
    assert os.listdir("tasks") == []


def test_different_arguments_have_different_keys():
    big = np.zeros(5000)
    arguments = [
        *[
            (1,),
            (1.0,),
            (True,),
            ("1",),
            (None,),
            ((1,),),
            (1, 1),
            ((1,), 1),
            (1, (1,)),
            (1 + 2**-52,),
        ],
        *[("a", "bc"), ("ab", "c"), ({"a": 1},), ({"b": 1},), ((("a", 1),),)],
        *[
            (big,),
            (big.reshape(2, -1),),
            (big.astype(int),),
            (np.where(np.arange(5000) == 2500, 1, big),),
        ],
        *[(billiard.sinai(),), (billiard.sinai().moved(1e-12, 0),)],
    ]
    assert len({fingerprint.fingerprint(square, task) for task in arguments}) == len(arguments)
    assert fingerprint.fingerprint(square, (1,)) != fingerprint.fingerprint(squares, (1,))


def test_an_unusable_checkpoint_folder_is_refused():
    Path("tasks").touch()
    with pytest.raises(InputError, match="cannot keep checkpoints"):
        squares([1])


def test_an_unwritable_cache_does_not_stop_a_command(command, monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("WEAKLOC_CACHE", "file/cache")
    done = command("shape", "sinai", "--json")
    assert done.json["chaotic"]
    assert "WEAKLOC_CACHE" in done.err


def test_a_finished_command_leaves_no_tasks_in_the_cache(command, monkeypatch):
    monkeypatch.setenv("WEAKLOC_CACHE", "cache")
    assert command("shape", "sinai").status == 0
    assert os.listdir("cache/tasks") == []


def test_pruning_takes_only_our_old_files(tmp_path):
    old, recent, foreign = (
        tmp_path / name for name in ("a" * 40 + ".h5", "b" * 40 + ".h5", "c.h5")
    )
    for path in (old, recent, foreign):
        path.touch()
    os.utime(old, (0, 0))
    os.utime(foreign, (0, 0))
    cache.prune(tmp_path)
    assert sorted(tmp_path.iterdir()) == [recent, foreign]
