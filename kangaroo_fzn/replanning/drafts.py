"""A saved file is first written as a draft beside it, which a killed run leaves behind."""

import os
import re
import sys
import time
from contextlib import suppress
from pathlib import Path

from kangaroo_fzn.replanning.start_file import HEADING

LONGEST_WRITE = 600  # seconds, after which a draft's process number is taken to have been used again


def draft_of(file: Path) -> Path:
    return file.with_name(f"{file.name}.{os.getpid()}.part")


def remove_stale_drafts(file: Path) -> None:
    pattern = re.compile(rf"{re.escape(file.name)}\.([1-9]\d{{0,8}})\.part")
    with suppress(OSError):
        for draft in file.parent.glob("*.part"):
            with suppress(OSError):
                if (found := pattern.fullmatch(draft.name)) and _is_ours(draft) and _is_stale(draft, int(found[1])):
                    draft.unlink()


def _is_ours(draft: Path) -> bool:
    if not draft.is_file():
        return False
    with draft.open("rb") as stream:
        return HEADING.encode().startswith(stream.read(len(HEADING)))


def _is_stale(draft: Path, writer: int) -> bool:
    """Windows refuses to remove a draft that is being written, and has no harmless signal with which to ask."""
    if sys.platform == "win32" or time.time() - draft.stat().st_mtime > LONGEST_WRITE:
        return True
    try:
        os.kill(writer, 0)
    except ProcessLookupError:
        return True
    return False
