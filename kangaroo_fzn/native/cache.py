"""Where compiled pieces are kept, and under which names.

A piece's name holds a hash of its source, of all it imports from this package, and of the
processor, so a stale piece is never loaded. The cache may be deleted at any time.
"""

import hashlib
import os
import re
import stat
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.native import target

PACKAGE = Path(__file__).resolve().parent.parent
TOOLCHAIN = ("calls", "kernels", "numba_types", "piece", "records", "target", "translation")
IMPORT = re.compile(r"\nfrom (kangaroo_fzn[\w.]*) import (\([^)]*\)|.*)")
KERNEL_MARK = re.compile(r"\n@(?:entry|inline|kernel)\n")
CACHED_FILE = re.compile(r"[\w.]+-[0-9a-f]{24}\.(o|bc|\d+\.part)")
DIGEST_SIZE = hashlib.sha256().digest_size
ROOT_USER = 0
DAY = 24 * 3600
KEPT_UNUSED = 30 * DAY


def folder() -> Path:
    """Returns where pieces are kept, unless we cannot write it or others can."""
    if chosen := os.environ.get("KANGAROO_CACHE_DIR"):
        return Path(chosen).absolute()
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(base or os.path.expanduser("~/.cache")).absolute() / "kangaroo-fzn"


def _has_own_group(status: os.stat_result) -> bool:
    """Many systems give each user a group of their own, and let it write all that they create."""
    import grp
    import pwd

    try:
        group = grp.getgrgid(status.st_gid)
        return {group.gr_name, *group.gr_mem} == {pwd.getpwuid(status.st_uid).pw_name}
    except KeyError:
        return False


def _is_trusted(place: Path, follow_link: bool = True) -> bool:
    """Says whether only this user and the administrator can put code in a folder."""
    try:
        status = place.stat(follow_symlinks=follow_link)
    except OSError:
        return False
    if not hasattr(os, "getuid"):  # Windows gives each user both folders
        return True
    is_shared = status.st_mode & stat.S_IWOTH or (status.st_mode & stat.S_IWGRP and not _has_own_group(status))
    return status.st_uid in (os.getuid(), ROOT_USER) and not is_shared


def _is_usable(place: Path, mode: int, follow_link: bool = True) -> bool:
    """Makes the folder if need be."""
    with suppress(OSError):
        place.mkdir(mode, parents=True, exist_ok=True)
    return _is_trusted(place, follow_link) and place.is_dir() and os.access(place, os.W_OK | os.X_OK)


def _usable_folder() -> Path | None:
    """Returns the usual folder, or else a private one among the temporary files."""
    if _is_usable(folder(), 0o755):
        return folder()
    import tempfile

    with suppress(OSError):
        spare = Path(tempfile.gettempdir()) / f"kangaroo-fzn-{os.getuid() if hasattr(os, 'getuid') else 0}"
        if _is_usable(spare, 0o700, follow_link=False):
            return spare
    return None


def writable_folder() -> Path:
    if place := _usable_folder():
        return place
    raise KangarooError(f"{objection()}: set KANGAROO_CACHE_DIR to a folder of your own")


def objection() -> str:
    """Why the usual folder is not used, given that it is not."""
    if folder().is_dir() and not _is_trusted(folder()):
        return f"another user can write the kernel cache {folder()}"
    return f"cannot write the kernel cache {folder()}"


def digest(texts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:24]


@cache
def toolchain_sources() -> list[str]:
    return [(PACKAGE / "native" / f"{name}.py").read_text(encoding="utf-8") for name in TOOLCHAIN]


@cache
def _sources() -> dict[str, str]:
    """Returns the modules of each package that has kernels."""
    sources = {}
    for package in sorted(filter(Path.is_dir, PACKAGE.iterdir())):
        texts = {path: path.read_text(encoding="utf-8") for path in sorted(package.rglob("*.py"))}
        if any(map(KERNEL_MARK.search, texts.values())):
            sources.update(texts)
    return {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): text for path, text in sources.items()}


@cache
def _direct_imports(module: str) -> set[str]:
    named = set()
    for origin, names in IMPORT.findall(_sources()[module]):
        named |= {origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))}
        if origin == PACKAGE.name:  # A package that is imported whole stands for all of its modules.
            named |= {other for other in _sources() if other.split(".")[1] in re.findall(r"\w+", names)}
    return named & _sources().keys()


def _imports(module: str) -> list[str]:
    """Returns the module and all the kernel modules that it imports, however indirectly."""
    found = [module]
    for importer in found:
        found += sorted(_direct_imports(importer).difference(found))
    return found


@cache
def piece_names(is_baseline: bool = False) -> dict[str, str]:
    """Returns the file name of each piece, by module."""
    common = digest([target.description(is_baseline), *toolchain_sources()])
    digests = {module: digest([source]) for module, source in _sources().items()}
    return {
        module: f"{module.partition('.')[2]}-{digest([common, *map(digests.__getitem__, _imports(module))])}.o"
        for module, source in _sources().items()
        if "\n@entry\n" in source
    }


def pieces_for(module: str) -> list[str]:
    """Returns a piece and those whose entries it may call."""
    return [name for name in _imports(module) if name in piece_names()]


def read(path: Path) -> bytes | None:
    """Returns the code in a file, unless it is missing or damaged."""
    try:
        content, age = path.read_bytes(), time.time() - path.stat().st_mtime
    except OSError:
        return None
    if age > DAY:
        with suppress(OSError):
            os.utime(path)  # tells `prune` that it is still in use
    checksum, code = content[:DIGEST_SIZE], content[DIGEST_SIZE:]
    return code if hashlib.sha256(code).digest() == checksum else None


def write(path: Path, code: bytes) -> None:
    draft = path.with_suffix(f".{os.getpid()}.part")
    draft.touch(0o644)  # whatever the umask allows, others may not write it
    draft.write_bytes(hashlib.sha256(code).digest() + code)
    draft.replace(path)


def code_of(module: str, is_baseline: bool = False) -> bytes | None:
    """Returns a piece's object code, if it has been compiled."""
    name = piece_names(is_baseline)[module]
    code = read(folder() / name) if _is_trusted(folder()) else None
    if code is None and (place := _usable_folder()):
        return read(place / name)
    return code


def folder_in_use() -> Path:
    """Returns where the pieces are, or would be put."""
    is_complete = _is_trusted(folder()) and any(
        all(read(folder() / name) for name in piece_names(is_baseline).values()) for is_baseline in (False, True)
    )
    return folder() if is_complete else _usable_folder() or folder()


def missing(is_baseline: bool = False) -> list[str]:
    """Returns the pieces still to be compiled."""
    return [module for module in piece_names() if code_of(module, is_baseline) is None]


def prune(place: Path) -> None:
    """Delete what no run has used for a long time. Other versions may share the folder."""
    in_reserve = {place / name for name in piece_names(is_baseline=True).values()}
    for path in set(place.iterdir()) - in_reserve:
        with suppress(OSError):
            if CACHED_FILE.fullmatch(path.name) and time.time() - path.stat().st_mtime > KEPT_UNUSED:
                path.unlink()
