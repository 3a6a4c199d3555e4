"""Has MiniZinc flatten edited copies of the model. They lie as the originals do, so that includes find each other."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from kangaroo_fzn.cli.source_model import SourceModel, failure_of
from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.explaining.source import Flat


class SourceCopies(SourceModel):
    @property
    def models(self) -> list[Path]:
        return [model.resolve() for model in self._invocation.models]

    @property
    def folders(self) -> list[Path]:
        return [Path(folder).resolve() for folder in self._invocation.folders]

    def copy_of(self, file: Path) -> Path:
        return self._scratch().joinpath("copies", *file.parts[1:])

    def flatten(self, texts: Mapping[Path, str], *flags: str, with_paths: bool = False) -> Flat:
        invocation, folder = self._invocation, self._scratch()
        copies = replace(
            invocation,
            files=[str(self._input(Path(name).resolve(), texts)) for name in invocation.files],
            folders=[str(self.copy_of(each)) for each in self.folders],
        )
        flags += ("--output-paths-to-file", str(folder / "model.paths")) * with_paths
        try:
            self._write(texts)
            done = self._ask("-c", *invocation.printing, *flags, without=self.displaced, writes=True, of=copies)
            if done.returncode:
                raise failure_of(done)
            paths = (folder / "model.paths").read_text("utf-8", "replace") if with_paths else ""
            return Flat((folder / "model.fzn").read_text("utf-8", "replace"), paths)
        except OSError as error:
            raise KangarooError(f"a copy of the model cannot be flattened: {error.strerror}") from None

    def members(self, sets: Sequence[str]) -> dict[str, list[str]]:
        return self._members_of(sets)

    def _input(self, file: Path, texts: Mapping[Path, str]) -> Path:
        return self.copy_of(file) if file in texts else file

    def _write(self, texts: Mapping[Path, str]) -> None:
        (self._scratch() / "model.fzn").unlink(missing_ok=True)  # An earlier one must never pass for this one.
        for folder in (*self.folders, *(file.parent for file in texts)):
            self.copy_of(folder).mkdir(parents=True, exist_ok=True)
        for file, text in texts.items():
            self.copy_of(file).write_text(text, "utf-8", "surrogateescape")
