"""The scenarios that come with the package, wherever pip or colcon has put them."""

from __future__ import annotations

from pathlib import Path

from sm_filters_ros.core.errors import InputError, RunError, suggest


def config_folder() -> Path:
    """`config/` in a checkout, or else under the install prefix's `share/`."""
    package = Path(__file__).resolve().parents[1]
    installed = (prefix / "share" / package.name / "config" for prefix in package.parents)
    for folder in (package.parents[1] / "config", *installed):
        if (folder / "uav.yaml").is_file():
            return folder
    raise RunError(f"the bundled scenarios are not installed beside {package}. Install the package again.")


def scenario_names() -> list[str]:
    return sorted(path.stem for path in config_folder().glob("*.yaml"))


def scenario_path(name: str) -> Path:
    names = scenario_names()
    if name not in names:
        raise InputError(f'there is no bundled scenario "{name}". {suggest(name, names)}')
    return config_folder() / f"{name}.yaml"
