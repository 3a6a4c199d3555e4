"""Every flag, listed once for the command line, for MiniZinc and for its IDE."""

import argparse
from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple, NoReturn

from kangaroo_fzn import __version__
from kangaroo_fzn.cli import flag_values
from kangaroo_fzn.run.request import Request
from kangaroo_fzn.runtime import console, process
from kangaroo_fzn.settings import SEARCHES, Settings

MOST_WALKS = 1024


class Flag(NamedTuple):
    names: str
    help: str
    value: str = ""  # its name in the help; a switch has none
    read: Callable[[str], Any] = str
    ide_type: str = "string"
    ide_default: str = ""

    @property
    def name(self) -> str:
        return self.names.split()[0]

    @property
    def key(self) -> str:
        return self.names.split()[-1].lstrip("-").replace("-", "_")


STANDARD_FLAGS = (
    Flag("-a --all-solutions", "print all distinct solutions, or all improving ones"),
    Flag("-i --intermediate", "print improving solutions as they are found"),
    Flag("-n --num-solutions", "stop after N solutions (0 for all)", "N", flag_values.whole(0)),
    Flag("-t --time-limit", "end within MS milliseconds of the start (0 for no limit)", "MS", flag_values.whole()),
    Flag("-r --random-seed", "seed the random choices", "SEED", flag_values.whole(highest=inf)),
    Flag("-p --parallel", "run N walks at once", "N", flag_values.whole(1, MOST_WALKS)),
    Flag("-f --free-search", "ignore search annotations"),
    Flag("-s --statistics", "print statistics"),
    Flag("-v --verbose", "show the model's structure and the search's progress on stderr"),
)
EXTRA_FLAGS = (
    Flag("--target", "stop at an objective this good", "VALUE", flag_values.number),
    Flag("--gap", "stop within this share of the optimum, as in 0.01", "SHARE", flag_values.share),
    Flag(
        "--patience", "give up after so many seconds without progress", "SECONDS", flag_values.positive, "float", "10"
    ),
    Flag("--iterations", "stop each walk after this many iterations", "N", flag_values.whole(0), "int", "1000000"),
    Flag("--least-violated", "without a solution, print the closest assignment as comments", "", str, "bool", "false"),
    Flag("--explain", "say on stderr what the answer costs and why, or why there is none", "", str, "bool", "false"),
    Flag("--explanation", "save the reasons for the answer as JSON", "FILE"),
    Flag("--start", "begin from the solution in this file, repaired if need be", "FILE"),
    Flag("--save", "keep the best solution in this file", "FILE"),
    Flag("--pin", "keep these values of the start, as in machine,start where start < 600", "RULES"),
    Flag("--price", "charge for each change of the start, as in 50 or machine,start~15 = 50", "RULES"),
    Flag("--trace", "save objective, violation and bound over time as CSV", "FILE"),
    Flag("--plot", "draw objective and violation over time (.png, .svg or .pdf)", "FILE", flag_values.picture),
    Flag("--cluster", "search on a Dask scheduler: its address, or local", "ADDRESS"),
    Flag("--float-step", "the step between the values tried for a float", "STEP", flag_values.positive),
    Flag(
        "--search", f"one of {', '.join(SEARCHES)}", "NAME", flag_values.search, ":".join(("opt", *SEARCHES)), "default"
    ),
    Flag("--tenure", "tabu tenure of the paper's searches", "N", flag_values.whole(0, 2**30), "int", "5"),
    Flag("--restart-every", "iterations between the paper's restarts", "N", flag_values.whole(1)),
    Flag(
        "--without", "switch techniques off, to measure them (the names are internal)", "LIST", flag_values.techniques
    ),
)
COMMANDS = {
    "install": "compile the kernels and register Kangaroo with MiniZinc for this user",
    "uninstall": "remove the registration and the compiled kernels",
    "doctor": "check the set-up and say how to mend it",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        console.complain(f"{message} (see --help)")
        raise SystemExit(process.BAD_USAGE)

    def _print_message(self, message: str, file: Any = None) -> None:
        console.answer(message)  # so that a closed pipe is met as everywhere else


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = _parser()
    options = parser.parse_intermixed_args(_tidied(arguments))
    if options.command and options.files:
        parser.error(f"--{options.command} takes no file")
    if options.baseline and options.command != "install":
        parser.error("--baseline goes with --install")
    if not options.command and not options.files:
        parser.error("give a model to solve")
    if (options.files[1:] or options.data) and not needs_flattening(options):
        parser.error("give one FlatZinc file, or a .mzn model with its data")
    return options


def needs_flattening(options: argparse.Namespace) -> bool:
    return any(name.lower().endswith(".mzn") for name in options.files)


def request_of(options: argparse.Namespace) -> Request:
    solutions = 0 if options.all_solutions and options.num_solutions is None else options.num_solutions
    settings = Settings(
        seed=(options.random_seed or 0) % 2**63,  # MiniZinc passes -7 as 2**64 - 7
        search=options.search or Settings.search,
        tenure=Settings.tenure if options.tenure is None else options.tenure,
        restart_every=options.restart_every,
        iterations=options.iterations,
        free_search=options.free_search,
        all_solutions=solutions not in (None, 1),
        float_step=options.float_step,
        without=options.without or frozenset(),
    )
    # MiniZinc passes on what flattening left of the time limit, which can be less than nothing.
    seconds = max(options.time_limit, 1) / 1000 if options.time_limit else None
    same = ("intermediate", "patience", "target", "cluster", "statistics", "verbose", "trace", "plot", "least_violated")
    more = ("explain", "explanation", "start", "save", "pin", "price", "gap")
    rest = {name: getattr(options, name) for name in (*same, *more)}
    return Request(options.files[0], settings, solutions, seconds=seconds, walks=options.parallel or 1, **rest)


def _parser() -> _Parser:
    parser = _Parser(
        prog="fzn-kangaroo",
        usage="%(prog)s [options] model.fzn\n       %(prog)s [options] model.mzn [data.dzn ...]",
        description="Kangaroo, a constraint-based local search solver for MiniZinc.",
        allow_abbrev=False,
    )
    parser.add_argument("files", nargs="*", metavar="FILE", help="FlatZinc (- for stdin), or a model and its data")
    parser.add_argument("-D", dest="data", action="append", default=[], help="data for a .mzn model, as in -D n=8")
    parser.add_argument("--version", action="version", version=f"Kangaroo {__version__}")
    for title, flags in ("MiniZinc's standard options", STANDARD_FLAGS), ("Kangaroo's options", EXTRA_FLAGS):
        group = parser.add_argument_group(title)
        for flag in flags:
            kind: Any = {"metavar": flag.value, "type": flag.read} if flag.value else {"action": "store_true"}
            group.add_argument(*flag.names.split(), dest=flag.key, help=flag.help, **kind)
    set_up = parser.add_argument_group("set-up")
    commands = set_up.add_mutually_exclusive_group()
    for name, purpose in COMMANDS.items():
        commands.add_argument(f"--{name}", dest="command", action="store_const", const=name, help=purpose)
    set_up.add_argument("--baseline", action="store_true", help="with --install, also compile for other processors")
    return parser


def _tidied(arguments: list[str]) -> list[str]:
    """Drop the flags that the IDE sends without a value, and stop argparse from taking `-1e6` for a flag."""
    valued = {flag.name for flag in EXTRA_FLAGS if flag.value}
    tidy: list[str] = []
    for argument in arguments:
        if tidy and tidy[-1] in valued and not argument.startswith("--"):
            tidy[-1:] = [f"{tidy[-1]}={argument}"] if argument else []
        else:
            tidy.append(argument)
    return tidy
