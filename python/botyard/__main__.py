"""The `botyard` command, without the window."""

import sys

from . import _native


def main() -> None:
    sys.exit(_native.main(["botyard", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
