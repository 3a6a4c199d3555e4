"""Reads the suites, and finds their files in this repository or in the Challenge archive."""

import json
import os
import re
from functools import cache
from pathlib import Path

from common import HERE, REPOSITORY, Instance, Options, Row


def read_suite(suite: str) -> Row:
    path = Path(suite) if suite.endswith(".json") else HERE / "suites" / f"{suite}.json"
    if not path.is_file():
        raise SystemExit(f"there is no suite {suite}: give one of those in {HERE / 'suites'}, or a .json file")
    return json.loads(path.read_text())


def select(suite: str, only: str = "") -> list[Row]:
    cases = [case for case in read_suite(suite)["cases"] if re.search(only, case["name"])]
    if not cases:
        raise SystemExit(f"no instance of {suite} matches {only}")
    return cases


def arguments(case: Row, options: Options) -> list[str]:
    """What to give MiniZinc for a case."""
    files = [str(_locate(name, options)) for name in case["files"]]
    return files + (["-D", case["data"]] if "data" in case else [])


def instance(case: Row, options: Options) -> Instance:
    return Instance(options, arguments(case, options))


def example(name: str, data: str, options: Options) -> Instance:
    return Instance(options, [REPOSITORY / "examples" / f"{name}.mzn", "-D", data])


def _locate(name: str, options: Options) -> Path:
    if name.startswith("data/"):
        paths = [folder / name.removeprefix("data/") for folder in options.data]
        if found := next(filter(Path.is_file, paths), None):
            return found
        raise SystemExit(f"give --data a folder that holds {name.removeprefix('data/')}")
    return _in_archive(name, options.challenge) if name.startswith("challenge/") else REPOSITORY / name


def _in_archive(name: str, archive: Path | None) -> Path:
    """The archive nests its years in several ways, so any path will do that has the year, problem and file."""
    if archive is None:
        raise SystemExit("these instances are in the Challenge archive: give --challenge DIR")
    _, year, problem, *_, file = name.split("/")
    for path in _files_by_name(archive).get(file, []):
        folders = path.relative_to(archive).parts[:-1]
        if problem in folders and any(year in folder for folder in folders):
            return path
    raise SystemExit(f"{year}/{problem}/{file} is not under {archive}: if its problems are packed, unpack them")


@cache
def _files_by_name(archive: Path) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    for folder, _, files in sorted(os.walk(archive, followlinks=True)):
        for file in files:
            found.setdefault(file, []).append(Path(folder, file))
    return found
