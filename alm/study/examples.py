"""The studies that come with the engine."""

import shutil
from pathlib import Path

from liabilities.arguments import checked
from liabilities.errors import InputError, suggestion

DEFAULT = "us_pension"


def examples() -> dict[str, Path]:
    """Each example's folder, by name. A wheel holds them inside the package."""
    package = Path(__file__).parents[1]
    root = package / "examples" if (package / "examples").is_dir() else package.parent / "scenarios"
    return {file.parent.name: file.parent for file in sorted(root.glob("*/*.toml"))}


@checked
def init(folder: str | Path, example: str = DEFAULT) -> list[Path]:
    """Write an example's files into `folder`, unless one of them is there already."""
    known, folder = examples(), Path(folder)
    source = known.get(example.replace("-", "_"))
    if source is None:
        raise InputError(f'there is no example "{example}". {suggestion(example, known)}')
    files = {path: folder / path.name for path in sorted(source.iterdir()) if path.is_file()}
    for target in files.values():
        if target.exists():
            raise InputError(f"{target} exists, and would be overwritten. Choose an empty folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return [Path(shutil.copyfile(path, target)) for path, target in files.items()]
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}. Choose another.") from None
