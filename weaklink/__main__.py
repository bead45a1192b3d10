import gc
import sys


def run() -> None:
    """`python -m weaklink`, and the `weaklink` command."""
    # The imports make a million lasting objects. Searching them for garbage, again and again and
    # once more at exit, would take a sixth of a short run.
    gc.set_threshold(100_000)
    try:
        from weaklink.cli.main import main
    except KeyboardInterrupt:
        sys.exit(130)
    code = main()
    gc.freeze()
    sys.exit(code)


if __name__ == "__main__":
    run()
