"""What a study is made from: its keys, not yet checked, and the place to which they refer."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from alm.inputs.schema.loading import check_kind, read_keys, validate, with_settings
from alm.inputs.schema.scenario import Scenario
from alm.study.cache import Cache
from alm.study.parts import as_keys, own_date
from liabilities.files import Files, keeping


@dataclass(frozen=True, eq=False)
class Source:
    """A scenario file is read once, and kept as `text`. The files that it names are not."""

    keys: dict[str, Any]
    file: Path | None = None
    text: bytes = b""
    directory: Path = field(default_factory=Path.cwd)
    """The working directory at the time, from which relative paths go on counting."""
    cache: Cache = field(default_factory=Cache)

    @classmethod
    def of(cls, given: str | Path | Mapping[str, Any]) -> Self:
        if isinstance(given, Mapping):
            return cls(as_keys(given, ""))
        file = Path(given)
        with keeping() as files:
            return cls(read_keys(file), file, files.contents[file])

    def set(self, settings: Mapping[str, Any]) -> Self:
        changes = {key: as_keys(value, key) for key, value in settings.items()}
        return replace(self, keys=with_settings(deepcopy(self.keys), changes))

    @property
    def place(self) -> str:
        return str(self.file or "the study")

    @property
    def folder(self) -> Path:
        folder = self.file.parent if self.file else Path()
        return folder if Path.cwd() == self.directory else self.directory / folder

    @property
    def dated_keys(self) -> dict[str, Any]:
        """With no `valuation_date` of its own, a study takes that of the objects in it."""
        day = own_date(self.keys)
        return {"valuation_date": day, **self.keys} if day else self.keys

    def files(self) -> Files:
        """Those with which a run starts."""
        contents = {self.folder / self.file.name: self.text} if self.file else {}
        return Files(contents, home=self.folder)

    def scenario(self) -> Scenario:
        """What is in memory joins the files that are being kept."""
        check_kind(Scenario, self.keys, self.place)
        return validate(Scenario, self.dated_keys, folder=self.folder, place=self.place)
