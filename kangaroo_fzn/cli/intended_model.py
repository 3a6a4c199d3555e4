"""Makes sure that we solve the model as written, although a file of our library took the place of one of its own."""

import re
from dataclasses import replace

from kangaroo_fzn.cli.source_model import SourceModel
from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.model import Model
from kangaroo_fzn.replanning.output_model import GENERATED
from kangaroo_fzn.runtime import console

NAMED_FOR_SOLVERS = ("kangaroo.mzn", "yuck.mzn")  # These are included so often, and on purpose, that doubt is noise.
_GENERATED_NAME = re.compile(rf"{GENERATED}\d+_")


def intended_model(model: Model, included: list[str], source: SourceModel) -> Model:
    """`included` names the files of our library that went into the model."""
    try:
        displaced = [file for name, file in source.displaced.items() if name in included]
    except KangarooError as obstacle:
        if doubtful := " and ".join(name for name in included if name not in NAMED_FOR_SOLVERS):
            console.complain(
                f"the model got {doubtful} from Kangaroo's library; if you have a file of that name, it was left out "
                f"and must be renamed. This could not be checked: {obstacle}"
            )
        return model
    if not displaced:
        return model
    fault = f"MiniZinc took a file of Kangaroo's library in the place of {' and '.join(map(str, displaced))}"
    cure = "rename that file, or run `fzn-kangaroo` on the .mzn model"
    try:
        intended = _in_place_of(model, source)
    except KangarooError as error:
        raise KangarooError(f"{fault}; rename that file. With it, {error}") from None
    if intended is None:
        raise KangarooError(f"{fault}: {cure}")
    console.complain(f"{fault}, so the model was flattened again with yours; to save that time, {cure}")
    return intended


def _in_place_of(model: Model, source: SourceModel) -> Model | None:
    """MiniZinc will print our answer with the output model that it has, so the intended one must be the same."""
    taken, intended = source.flattened_with_our_files().output_model, source.flattened(prints_all=False)
    if _GENERATED_NAME.split(taken) != _GENERATED_NAME.split(intended.output_model):
        return None
    pairs = set(zip(_GENERATED_NAME.findall(intended.output_model), _GENERATED_NAME.findall(taken), strict=True))
    renamed = dict(pairs)
    outputs = [output._replace(name=renamed.get(output.name, output.name)) for output in intended.model.outputs]
    are_alike = {(x.name, x.dimensions) for x in outputs} == {(x.name, x.dimensions) for x in model.outputs}
    if not are_alike or len(renamed) < len(pairs) or intended.model.goal != model.goal:
        return None
    return replace(intended.model, outputs=outputs, source=model.source)
