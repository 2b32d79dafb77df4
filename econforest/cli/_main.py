"""How the command starts and ends: results on standard output, and all else on standard error."""

import os
import shlex
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from econforest.cli._parser import build_parser
from econforest.cli._start import loaded_command
from econforest.cli._wording import in_options

_MISTAKE = 2
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or else the process's, and return its exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    options = build_parser().parse_args(arguments)
    options.command_line = shlex.join(["econforest", *arguments])
    try:
        with loaded_command(options, owns_process=argv is None) as run, warnings.catch_warnings():
            from econforest.cli._output import prepare_streams

            prepare_streams(options.format)
            warnings.showwarning = _show_warning
            run(options)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except (ValueError, OSError) as error:
        print(f"econforest: error: {in_options(str(error))}", file=sys.stderr)
        return _MISTAKE
    except KeyboardInterrupt:
        resumes = getattr(options, "checkpoint", None)
        print(f"\nStopped.{' Repeat the command to resume.' if resumes else ''}", file=sys.stderr)
        if argv is None:
            os._exit(_INTERRUPTED)  # Python would wait for threads that are compiling or fitting.
        return _INTERRUPTED
    return 0


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"econforest: warning: {in_options(str(message))}", file=sys.stderr)
