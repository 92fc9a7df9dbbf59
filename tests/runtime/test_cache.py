"""The life of a cache, with a few bytes in place of compiled code."""

import os
import shutil

import pytest

from carefulsync.runtime.cache import CodeCache

from support import posix_only

OLD, NEW, ZEN, XEON = "0" * 12, "1" * 12, "a" * 12, "b" * 12


def filled(root, sources=NEW, machine=ZEN):
    cache = CodeCache([root], sources, machine)
    cache.store("moves.measure", b"code")
    return cache


def aged(root):
    for path in root.rglob("*"):
        os.utime(path, (0, 0))


def contents(root):
    return {path: path.is_file() and path.read_bytes() for path in root.rglob("*")}


@pytest.mark.parametrize("damage", [lambda _: b"", lambda b: b[:-1], lambda b: b[:-1] + b"3"])
def test_a_damaged_file_is_noticed_and_replaced(damage, tmp_path):
    cache = filled(tmp_path)
    (file,) = cache.writable_folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert not list(cache.copies("moves.measure"))
    assert list(filled(tmp_path).copies("moves.measure")) == [b"code"]


def test_every_root_is_read_and_only_the_first_writable_one_is_written(tmp_path):
    filled(tmp_path / "last")
    (tmp_path / "file").touch()
    cache = CodeCache([tmp_path / "file/cache", tmp_path / "next", tmp_path / "last"], NEW, ZEN)
    assert list(cache.copies("moves.measure")) == [b"code"]
    assert not (tmp_path / "next").exists()
    assert cache.writable_folder.parent == tmp_path / "next"


@pytest.mark.parametrize("is_own_root", [False, True])
def test_unused_caches_go_and_those_of_other_machines_stay(is_own_root, tmp_path):
    filled(tmp_path, NEW, "c" * 12)
    aged(tmp_path)
    kept = [filled(tmp_path), filled(tmp_path, NEW, XEON), filled(tmp_path, OLD, ZEN)]
    kept[0].remove_outdated(tmp_path if is_own_root else tmp_path / "elsewhere")
    # In a shared root, other sources may belong to another installation.
    assert set(tmp_path.iterdir()) == {cache.writable_folder for cache in kept[: 3 - is_own_root]}


@posix_only
def test_nothing_of_the_users_is_removed(tmp_path):
    ours = filled(tmp_path, OLD, XEON).writable_folder
    (compiled,) = ours.iterdir()
    shutil.copytree(ours, tmp_path / "backup")
    (tmp_path / f"kernel-{OLD}-{'c' * 12}").symlink_to(tmp_path / "backup")
    (tmp_path / f"kernel-{OLD}-{'d' * 12}").mkdir()
    shutil.copy(compiled, ours / "copy.bak")
    for file in ("results/table.csv", "unfinished-1/a", "notes.txt", ours / "mine.compiled"):
        (tmp_path / file).parent.mkdir(exist_ok=True)
        (tmp_path / file).write_text("the user's")
    aged(tmp_path)
    cache = filled(tmp_path)
    before = contents(tmp_path)
    cache.remove_outdated(tmp_path)
    del before[compiled]
    assert contents(tmp_path) == before
