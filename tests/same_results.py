"""Compare two results folders byte for byte: python tests/same_results.py FIRST SECOND"""

import sys
from pathlib import Path


def _contents(folder):
    files = (file for file in Path(folder).rglob("*") if file.is_file() and file.name != "README.md")
    return {str(file.relative_to(folder)): file.read_bytes() for file in files if file.suffix != ".log"}


def differences(first, second):
    ours, theirs = _contents(first), _contents(second)
    assert "report.html" in ours
    return sorted(name for name in ours.keys() | theirs.keys() if ours.get(name) != theirs.get(name))


if __name__ == "__main__":
    if different := differences(*sys.argv[1:]):
        sys.exit("These differ:\n" + "\n".join(different))
    print(f"All {len(_contents(sys.argv[1]))} files are identical.")
