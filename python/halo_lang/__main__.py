"""The `halo` command."""

import signal
import sys

from halo_lang import _native


def main() -> None:
    # Python's handler would only take note of Ctrl-C until the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command(["halo", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
