"""The ``pmuplan`` command: options in, one public function, an exit status out."""

import gc
import os
import sys
import threading
from collections.abc import Sequence
from typing import NoReturn

from pmuplan.errors import InfeasibleError, PmuplanError

from . import console, process
from .options import parse

DONE, NOT_MET, BAD_INPUT, DEFECT, ABORTED = 0, 1, 2, 70, 130


def main() -> NoReturn:
    """The console entry point."""
    process.prepare()
    status = run(sys.argv[1:])
    if threading.active_count() > 1:
        # A solver that was told to stop may take long to notice. All output is flushed by now.
        os._exit(status)
    gc.freeze()  # Spares the exit a search of all that is about to go anyway.
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    wants_json = "--json" in arguments
    try:
        from .commands import execute

        options = parse(arguments)
        return DONE if options is None or execute(options) else NOT_MET
    except InfeasibleError as error:
        console.show_error(str(error), wants_json, buses=list(error.buses))
        return NOT_MET
    except PmuplanError as error:
        console.show_error(str(error), wants_json)
        return BAD_INPUT
    except MemoryError:
        console.show_error("Out of memory. Try a smaller study or a larger machine.", wants_json)
        return BAD_INPUT
    except KeyboardInterrupt:
        console.show_error("Aborted.", wants_json)
        return ABORTED
    except Exception:
        # Python's own status for a crash is 1, which a script would take for a verdict on the grid.
        from traceback import format_exc

        console.note(format_exc().rstrip())
        console.show_error("This is a defect in pmuplan. Please report it.", wants_json)
        return DEFECT
