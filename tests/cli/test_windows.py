"""The branches for Windows, against stand-ins that behave as its documentation says."""

import errno
import os
import subprocess
import sys
from unittest.mock import Mock, call

import pytest

from kangaroo_fzn.cli import flattening
from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.native import build
from kangaroo_fzn.runtime import console


@pytest.mark.parametrize(("platform", "raised"), [("win32", BrokenPipeError), ("linux", KangarooError)])
def test_an_invalid_argument_is_a_closed_pipe_only_on_windows(platform, raised, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(raised):
        patch.setattr(sys, "platform", platform)
        patch.setattr(os, "write", Mock(side_effect=OSError(errno.EINVAL, "Invalid argument")))
        console.answer("x = 1;\n")


def test_minizinc_has_time_to_print_before_it_is_killed(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    minizinc = Mock(**{"wait.side_effect": subprocess.TimeoutExpired("minizinc", 0)})
    flattening._stop(minizinc)
    assert minizinc.mock_calls == [call.wait(flattening.PRINT_SECONDS), call.terminate()]


@pytest.mark.parametrize("may_leave", [True, False])
def test_the_compiler_leaves_its_job_where_it_may(may_leave, monkeypatch, tmp_path):
    detached, new_group, breakaway = 0x8, 0x200, 0x1000000

    def start(*_, creationflags, **__):
        if creationflags & breakaway and not may_leave:
            raise PermissionError
        return creationflags

    flags = {"DETACHED_PROCESS": detached, "CREATE_NEW_PROCESS_GROUP": new_group}
    monkeypatch.setattr(build, "subprocess", Mock(Popen=start, CREATE_BREAKAWAY_FROM_JOB=breakaway, **flags))
    monkeypatch.setattr(sys, "platform", "win32")
    assert build._start_process(tmp_path, None, False) == detached | new_group | breakaway * may_leave
