"""Where the workflow is: inside an installed wheel, or at the top of a checkout."""

from collections.abc import Sequence
from pathlib import Path

from skewfield.errors import require_choice

STUDY_FILE = "study.yaml"
_PACKAGE = Path(__file__).resolve().parent.parent


def workflow_root() -> Path:
    """The folder that holds the Snakefile."""
    return _PACKAGE / "packaged" if (_PACKAGE / "packaged" / "Snakefile").exists() else _PACKAGE.parent.parent


def snakefile() -> str:
    """The path of the workflow's Snakefile, for the `module` block of another.

    Returns:
        An absolute path, in the installed package or in the checkout.

    Examples:
        >>> Path(snakefile()).is_file()
        True
    """
    return str(workflow_root() / "Snakefile")


def ready_configs() -> dict[str, Path]:
    """Each kind's examples, and the configs of whole workflows."""
    from skewfield.kinds.registry import example_configs

    workflows = {file.stem: file for file in (workflow_root() / "workflow" / "studies").glob("*.yaml")}
    return dict(sorted({**example_configs(), **workflows}.items()))


def ready_config(name: str) -> Path:
    """The file that `skewfield init --example NAME` copies."""
    configs = ready_configs()
    require_choice("example", name, configs)
    return configs[name]


def _default_profile() -> list[str]:
    """As arguments, since Snakemake announces a profile and then parses its arguments all over again."""
    import yaml

    profile = yaml.safe_load((workflow_root() / "profiles" / "default" / "config.yaml").read_text(encoding="utf-8"))
    flags = [f"--{name}" if value is True else f"--{name}={value}" for name, value in profile.items()]
    return ["--workflow-profile", "none", *flags]


def snakemake_arguments(arguments: Sequence[str]) -> list[str]:
    """All the cores, and the folder's study.yaml, unless the arguments say otherwise. Configs are mended."""
    import argparse

    from skewfield.study.config_files import for_snakemake
    from skewfield.study.safekeeping import require_room

    known = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    known.add_argument("--directory", "-d", default="")
    known.add_argument("--configfile", "--configfiles", nargs="*")
    known.add_argument("--cores", "-c", "--jobs", "-j", "--profile", nargs="?", const=True)
    known.add_argument("--workflow-profile")
    given = known.parse_known_args(arguments)[0]
    root = workflow_root()
    if Path(given.directory).is_dir():
        require_room(Path(given.directory))  # Snakemake writes here before the workflow can check
    defaults = [] if given.cores else ["--cores", "all"]
    if not given.workflow_profile:
        defaults += _default_profile()
    if given.configfile is None and (study := Path(given.directory, STUDY_FILE)).is_file():
        defaults += ["--configfile", for_snakemake(str(study), given.directory)]
    mended = {name: for_snakemake(name, given.directory) for name in given.configfile or ()}
    mended |= {
        f"{flag}={name}": f"{flag}={mended[name]}" for name in mended for flag in ("--configfile", "--configfiles")
    }
    arguments = [mended.get(argument, argument) for argument in arguments]
    return [*defaults, "--snakefile", str(root / "Snakefile"), *arguments]
