"""The studies that come with the engine."""

import tomllib
from pathlib import Path

from liabilities.arguments import checked
from liabilities.errors import InputError, suggestion

DEFAULT = "us_pension"


def examples() -> dict[str, Path]:
    """Each example's folder, by name. A wheel holds them inside the package."""
    package = Path(__file__).parents[1]
    root = package / "examples" if (package / "examples").is_dir() else package.parent / "scenarios"
    return {file.parent.name: file.parent for file in sorted(root.glob("*/*.toml"))}


def schema_file(command: str) -> Path:
    """The JSON Schema of that command's scenarios."""
    return Path(__file__).parents[1] / "schemas" / f"alm-{command}.schema.json"


def command_for(scenario: bytes) -> str:
    from alm.inputs.schema.loading import COMMANDS

    return next(COMMANDS[key] for key in tomllib.loads(scenario.decode()) if key in COMMANDS)


@checked
def init(folder: str | Path, example: str = DEFAULT) -> list[Path]:
    """Copy an example study into a folder, to start your own from, as `alm init` does.

    Each scenario points to a JSON Schema beside it, by which an editor completes its keys.

    Parameters
    ----------
    folder : str or Path
        It is created if need be. If one of the files is there already, nothing is written.
    example : str, default "us_pension"
        Which example, such as "spain_1997", "tips", "annuity_book" or "non_life".

    Returns
    -------
    list of Path
        The files written.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     "scenario.toml" in [file.name for file in init(folder, "tips")]
    True
    """
    known, folder = examples(), Path(folder)
    source = known.get(example.replace("-", "_"))
    if source is None:
        raise InputError(f'there is no example "{example}". {suggestion(example, known)}')
    files = {}
    for path in filter(Path.is_file, sorted(source.iterdir())):
        files[folder / path.name] = content = path.read_bytes()
        if path.suffix == ".toml":
            schema = schema_file(command_for(content))
            files[folder / path.name] = f"#:schema ./{schema.name}\n".encode() + content
            files[folder / schema.name] = schema.read_bytes()
    for target in files:
        if target.exists():
            raise InputError(f"{target} exists, and would be overwritten. Choose an empty folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for target, content in files.items():
            target.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}. Choose another.") from None
    return list(files)
