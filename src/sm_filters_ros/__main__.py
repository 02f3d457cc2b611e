"""The entry point of `smf`, and of `python -m sm_filters_ros`."""

import sys

_INTERRUPTED = 130


def smf() -> None:
    try:
        from sm_filters_ros.cli.main import main
        from sm_filters_ros.core.signals import outlive_reader

        outlive_reader("stderr")  # stdout has only results, which are printed once the files are whole
        main()
    except ModuleNotFoundError as error:  # colcon and rosdep install only what the nodes need
        sys.exit(
            f"error: smf needs the package {error.name}. Run `pip install .` in a clone of sm_filters_ros."
        )
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)


if __name__ == "__main__":
    smf()
