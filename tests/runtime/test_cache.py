"""The life of a cache folder, with small files in place of compiled code."""

import os

import pytest

from carefulsync.runtime.cache import CacheFolder, CacheKey, writable_root

KEY = CacheKey("here", "new", "zen")


def fill(root, key, content=b"code"):
    folder = CacheFolder(root, key)
    with folder.staging() as staging:
        (staging / "kernel.nbc").write_bytes(content)
        folder.publish(staging)
    return folder


def test_the_first_of_two_writers_wins(tmp_path):
    fill(tmp_path, KEY, b"first")
    folder = fill(tmp_path, KEY, b"second")
    assert folder.is_intact()
    assert [file.read_bytes() for file in tmp_path.glob("*/*.nbc")] == [b"first"]


@pytest.mark.parametrize("name", ["kernel.nbc", "checksum"])
@pytest.mark.parametrize("content", [b"", b"co", b"cod3", None])
def test_a_damaged_folder_is_noticed_and_replaced(name, content, tmp_path):
    folder = fill(tmp_path, KEY)
    (folder.path / name).unlink()
    if content is not None:
        (folder.path / name).write_bytes(content)
    assert not folder.is_intact()
    assert fill(tmp_path, KEY).is_intact()


def test_old_folders_go_and_those_of_other_machines_stay(tmp_path):
    fill(tmp_path, KEY._replace(sources="old", machine="xeon"))
    os.utime(fill(tmp_path, KEY._replace(installation="deleted")).path, (0, 0))
    (tmp_path / "unfinished-0").mkdir()
    os.utime(tmp_path / "unfinished-0", (0, 0))
    kept = [KEY._replace(machine="xeon"), KEY._replace(installation="there", sources="old"), KEY]
    assert {fill(tmp_path, key).path for key in kept} == set(tmp_path.iterdir())


def test_a_root_that_cannot_be_written_is_passed_over(tmp_path):
    (tmp_path / "file").touch()
    assert writable_root([tmp_path / "file/cache", tmp_path / "cache"]) == tmp_path / "cache"
