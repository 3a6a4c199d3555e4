"""The branches for Windows, against stand-ins that behave as its documentation says."""

import errno
import os
import subprocess
import sys
from unittest.mock import Mock, call, mock_open

import pytest

from kangaroo_fzn.cli import driver, flattening
from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.native import build
from kangaroo_fzn.runtime import ancestors, console


@pytest.mark.parametrize(("platform", "raised"), [("win32", BrokenPipeError), ("linux", KangarooError)])
def test_an_invalid_argument_is_a_closed_pipe_only_on_windows(platform, raised, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(raised):
        patch.setattr(sys, "platform", platform)
        patch.setattr(os, "write", Mock(side_effect=OSError(errno.EINVAL, "Invalid argument")))
        console.answer("x = 1;\n")


def test_minizinc_has_time_to_print_before_it_is_killed(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(flattening, "open", pipe := mock_open(), raising=False)
    minizinc = Mock(pid=7, **{"poll.return_value": None, "wait.side_effect": subprocess.TimeoutExpired("minizinc", 0)})
    flattening._stop(minizinc)
    assert pipe.call_args.args[0] == r"\\.\pipe\minizinc-7" and pipe.return_value.write.called
    assert minizinc.mock_calls[-2:] == [call.wait(flattening.PRINT_SECONDS), call.terminate()]


def test_a_minizinc_that_is_yet_to_be_installed_will_find_the_registration(monkeypatch, tmp_path):
    monkeypatch.setattr(driver, "find", lambda: None)
    monkeypatch.setenv("APPDATA", str(tmp_path))
    monkeypatch.setattr(sys, "platform", "win32")
    assert driver.user_solver_folder() == tmp_path / "MiniZinc/solvers"


def test_a_parent_that_cannot_be_read_is_no_fault(monkeypatch):
    parent = Mock(**{"exe.side_effect": OSError(errno.EINVAL, "Invalid parameter")})
    monkeypatch.setattr("psutil.Process", lambda: Mock(parents=lambda: [parent]))
    monkeypatch.setattr(sys, "platform", "win32")
    assert list(ancestors.ancestors()) == [] and parent.exe.called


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
