"""Run the quick tests on the lowest version of each dependency that pyproject.toml allows.

    python .ci/lowest_versions.py [pytest's arguments]

It installs them into .venv-lowest, and takes about five minutes.
"""

import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv-lowest"
# These start many workflows or a browser. The tests of Snakemake's internals stand in for them.
SLOW = ("tests/workflow", "tests/install", "tests/browser", "tests/test_collection.py")
KEPT = ("tests/workflow/test_snakemake_internals.py", "tests/workflow/test_quiet_and_portable.py")


def lowest(requirement: str) -> str:
    """From `name[extra]>=1.2,<2` to `name==1.2`."""
    match = re.fullmatch(r"([\w.-]+).*>=([\w.]+).*", requirement)
    if match is None:
        sys.exit(f"pyproject.toml gives no lowest version in '{requirement}'. Write it as name>=version.")
    return f"{match[1]}=={match[2]}"


def main() -> int:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = [lowest(each) for each in [*project["dependencies"], *project["optional-dependencies"]["bayes"]]]
    python = str(ENVIRONMENT / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python"))
    if not Path(python).exists():
        venv.create(ENVIRONMENT, with_pip=True)
    install = [python, "-m", "pip", "install", "--quiet", "--prefer-binary", "--editable", ".[dev]", *pins]
    subprocess.run(install, cwd=ROOT, check=True)
    tests = sorted(
        path.relative_to(ROOT).as_posix() for path in (ROOT / "tests").iterdir() if path.name != "__pycache__"
    )
    quick = [name for name in tests if name not in SLOW and (name.startswith("tests/test_") or (ROOT / name).is_dir())]
    arguments = sys.argv[1:] or [*quick, *KEPT]
    return subprocess.run([python, "-m", "pytest", "--numprocesses", "auto", *arguments], cwd=ROOT).returncode


if __name__ == "__main__":
    sys.exit(main())
