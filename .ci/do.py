"""Sets up a fresh clone and does one thing in it. Needs only Python.

python3 .ci/do.py example [NAME]   solve one of examples/
python3 .ci/do.py test [ARGS]      run pytest; without ARGS, also the reader's tests on the system's Python
python3 .ci/do.py lint             run ruff and mypy
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
SYSTEM_PYTHON = Path("/usr/bin/python3")
READER_TESTS, READER_PACKAGES = "tests/flatzinc/test_reader.py", ("lark", "numpy", "pytest")
CPMPY = "cpmpy>=1.1,<2"  # for one test, which needs none of the large solvers that it depends on
COMPILE_KERNELS = "from kangaroo_fzn.native.build import compile_missing; compile_missing(print)"


def announce(step: str) -> None:
    print(f"==> {step}", file=sys.stderr, flush=True)


def run(*command: object, **variables: str) -> None:
    if code := subprocess.run(list(map(str, command)), cwd=ROOT, env={**os.environ, **variables}).returncode:
        sys.exit(code)


def install_package(extras: str = "") -> None:
    """Make .venv and install this checkout in it, unless that was done for this pyproject.toml."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT) + extras.encode()).hexdigest()
    stamp = ENVIRONMENT / f"installed-{digest[:12]}"
    if stamp.exists():
        return
    announce("Installing Kangaroo and its dependencies into .venv")
    if subprocess.run([sys.executable, "-m", "venv", ENVIRONMENT]).returncode:
        install_system_packages(["python3-venv"], "Install Python's venv module, then run this again.")
        run(sys.executable, "-m", "venv", ENVIRONMENT)
    run(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", f".{extras}")
    stamp.touch()


def install_system_packages(packages: list[str], otherwise: str) -> None:
    """With apt, as root or where sudo needs no password."""
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    may_sudo = shutil.which("sudo") and not subprocess.run(["sudo", "-n", "true"], capture_output=True).returncode
    if not shutil.which("apt-get") or not (is_root or may_sudo):
        sys.exit(otherwise)
    announce(f"Installing from the system's packages: {', '.join(packages)}")
    apt = [*([] if is_root else ["sudo", "-n"]), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    subprocess.run([*apt, "update"])  # One unreachable source need not stop the install.
    run(*apt, "install", "--yes", "--no-install-recommends", *packages)


def has_gecode() -> bool:
    trial = ["minizinc", "--solver", "gecode", "-G", "std", "--input-from-stdin"]
    return b"----------" in subprocess.run(trial, input=b"var 1..2: x;", capture_output=True).stdout


def install_minizinc(with_gecode: bool) -> None:
    """The tests compare with Gecode, which MiniZinc's own bundle includes and Debian calls flatzinc."""
    if shutil.which("minizinc") and (not with_gecode or has_gecode()):
        return
    packages = ["minizinc", "flatzinc"] if with_gecode else ["minizinc"]
    advice = f"`sudo apt-get install {' '.join(packages)}`, or the bundle at https://www.minizinc.org"
    install_system_packages(packages, f"This needs MiniZinc on the PATH. Get it with {advice}, then run this again.")


def install_newest_minizinc() -> dict[str, str]:
    """As WebAssembly, which can only flatten. Returns the variable that names it to the tests."""
    package = ENVIRONMENT / "node_modules" / "minizinc"
    if not package.exists() and (npm := shutil.which("npm")):
        announce("Installing the newest MiniZinc from npm")
        run(npm, "install", "--silent", "--no-package-lock", "--prefix", ENVIRONMENT, "minizinc@latest")
    return {"KANGAROO_TEST_NPM_MINIZINC": str(package)} if package.exists() else {}


def example(name: str = "routing") -> None:
    model = Path("examples", f"{name}.mzn")
    if not (ROOT / model).exists():
        sys.exit(f"The examples are: {', '.join(sorted(path.stem for path in ROOT.glob('examples/*.mzn')))}")
    install_minizinc(with_gecode=False)
    install_package()
    run(PYTHON, "-u", "-c", COMPILE_KERNELS)
    announce(f"Solving {model} for up to 5 seconds")
    run(PYTHON, "-m", "kangaroo_fzn", "-t", 5000, model, model.with_suffix(".dzn"))


def version_of(python: Path) -> tuple[int, ...]:
    printed = subprocess.check_output([python, "-c", "import sys; print(*sys.version_info[:3])"])
    return tuple(map(int, printed.split()))


def test_reader_on_system_python() -> None:
    """The reader leans on regular expressions, which a distribution's older Python may match differently."""
    version = version_of(SYSTEM_PYTHON) if SYSTEM_PYTHON.exists() else ()
    if version < (3, 11) or version == version_of(PYTHON):
        return
    name = ".".join(map(str, version))
    announce(f"Testing the reader on the system's Python {name}")
    packages = ENVIRONMENT / f"packages-for-{name}"
    if not packages.exists():
        pip = (PYTHON, "-m", "pip", "--python", SYSTEM_PYTHON, "--quiet", "--disable-pip-version-check")
        run(*pip, "install", "--target", packages, *READER_PACKAGES)
    run(SYSTEM_PYTHON, "-S", "-m", "pytest", "-q", READER_TESTS, PYTHONPATH=str(packages))


def test(*arguments: str) -> None:
    install_minizinc(with_gecode=True)
    install_package("[dev]")
    run(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps", CPMPY)
    # Where Python writes no bytecode by itself, each of the many commands under test would compile the package again.
    run(PYTHON, "-m", "compileall", "-q", "kangaroo_fzn")
    run(PYTHON, "-u", "-c", COMPILE_KERNELS, KANGAROO_CHECK_BOUNDS="1")
    in_parallel = ("-n", "auto", "--maxprocesses", 8, "--dist", "worksteal")
    run(PYTHON, "-m", "pytest", "-q", *in_parallel, *arguments, **install_newest_minizinc())
    if not arguments:
        test_reader_on_system_python()


def lint() -> None:
    install_package("[dev]")
    run(PYTHON, "-m", "ruff", "check", ".")
    run(PYTHON, "-m", "mypy")


if __name__ == "__main__":
    tasks = {"example": example, "test": test, "lint": lint}
    if sys.version_info < (3, 11):  # noqa: UP036 - this script may be started with any Python
        sys.exit("Kangaroo needs Python 3.11 or later.")
    if len(sys.argv) < 2 or sys.argv[1] not in tasks:
        sys.exit(__doc__)
    tasks[sys.argv[1]](*sys.argv[2:])
