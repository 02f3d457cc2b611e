"""Generates the message packages that PyPI has no wheels of, into this Python's environment.

Each folder here is a package, with just the definitions that the tests use. It needs the extra `messages`.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE, PREFIX = Path(__file__).parent, Path(sys.prefix)
MANIFEST = """<package format="3">
  <name>{}</name><version>0.0.0</version><description>For tests</description>
  <maintainer email="maintainers@example.org">sm_filters_ros
  maintainers</maintainer><license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export> </package>"""


def point_at_this_python():
    """The wheels' CMake files hold the paths of the Python that built them."""
    for file in (PREFIX / "share").rglob("*.cmake"):
        text = file.read_text()
        mended = re.sub(r"/opt/python/cp\w+-cp\w+", str(PREFIX), text)
        if mended != text:
            file.write_text(mended)


def build(package):
    found = {"AMENT_PREFIX_PATH": str(PREFIX), "CMAKE_PREFIX_PATH": str(PREFIX)}
    environment = os.environ | found | {"PATH": f"{PREFIX / 'bin'}:{os.environ['PATH']}"}
    options = {"PACKAGE": package, "CMAKE_INSTALL_PREFIX": PREFIX, "Python3_EXECUTABLE": sys.executable}
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder)
        shutil.copytree(HERE / package, source / "msg")
        shutil.copy(HERE / "CMakeLists.txt", source)
        (source / "package.xml").write_text(MANIFEST.format(package))
        for arguments in (
            ["-B", "build", "-DBUILD_TESTING=OFF", *(f"-D{key}={value}" for key, value in options.items())],
            ["--build", "build", "--target", "install"],
        ):
            done = subprocess.run(
                ["cmake", *arguments], cwd=source, env=environment, capture_output=True, text=True
            )
            if done.returncode:
                sys.exit(f"{package} did not build:\n{done.stdout}{done.stderr}")


if __name__ == "__main__":
    point_at_this_python()
    packages = {each.parent.name for each in HERE.glob("*/*.msg")}
    with ThreadPoolExecutor() as pool:
        list(pool.map(build, packages))
