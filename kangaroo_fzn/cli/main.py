"""The entry point of `fzn-kangaroo`. Start-up counts against the time limit, so imports wait until needed."""

import os
import sys

from kangaroo_fzn.runtime import process


def main() -> None:
    process.note_stop_signals()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # or numpy starts a thread for each core, which we never use
    try:
        code = _dispatch(sys.argv[1:])
    except Exception as error:
        from kangaroo_fzn.runtime.failures import exit_code_for

        code = exit_code_for(error)
    process.leave(code)


def _dispatch(arguments: list[str]) -> int:
    from kangaroo_fzn.cli import flags

    options = flags.parse(arguments)
    if options.command:
        from kangaroo_fzn.cli import doctor, install

        process.die_of_stop_signals()
        if options.command == "install":
            return install.install(options.baseline)
        return {"uninstall": install.uninstall, "doctor": doctor.examine}[options.command]()
    if flags.needs_flattening(options):
        from kangaroo_fzn.cli.flattening import solve_through_minizinc

        return solve_through_minizinc(options)
    from kangaroo_fzn.cli.invocation import note_start
    from kangaroo_fzn.cli.supervisor import supervise

    note_start()
    return supervise(flags.request_of(options))
