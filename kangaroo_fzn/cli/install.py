"""`--install` and `--uninstall`."""

from contextlib import suppress

from kangaroo_fzn.cli import driver
from kangaroo_fzn.cli.configuration import FILE_NAME, REGISTERED_ID, write_configuration
from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.native import build, cache
from kangaroo_fzn.runtime import console, process


def install(with_baseline: bool) -> int:
    if not cache.missing() and not (with_baseline and cache.missing(is_baseline=True)):
        _tell(f"The kernels in {cache.folder_in_use()} are up to date.")
    build.compile_missing(_tell)
    if with_baseline:
        build.compile_missing(_tell, is_baseline=True)
    folder = driver.user_solver_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _tell(f"Registered Kangaroo in {write_configuration(folder, REGISTERED_ID)}.")
    except OSError as error:
        raise KangarooError(f"cannot register Kangaroo in {folder}: {error.strerror}") from None
    if driver.find():
        _tell("Try it: minizinc --solver kangaroo model.mzn")
    else:
        _tell(f"MiniZinc was not found, so only FlatZinc can be solved for now: {driver.HOW_TO_GET}.")
    return process.ANSWERED


def uninstall() -> int:
    registration = driver.user_solver_folder() / FILE_NAME
    folder = cache.folder_in_use()
    # The user may have chosen a folder that holds other things too.
    kernels = [path for path in folder.glob("*") if cache.CACHED_FILE.fullmatch(path.name)]
    report = f"Removed {registration}." if registration.exists() else "Kangaroo was not registered."
    try:
        for path in (registration, *kernels):
            path.unlink(missing_ok=True)
    except OSError as error:
        raise KangarooError(f"cannot remove {error.filename}: {error.strerror}") from None
    with suppress(OSError):
        (folder / "compile.lock").unlink(missing_ok=True)
        folder.rmdir()
    _tell(report)
    if kernels:
        _tell(f"Removed the kernels in {folder}.")
    return process.ANSWERED


def _tell(line: str) -> None:
    console.answer(line + "\n")
