"""From a package, files or text to a model."""

import os
from collections.abc import Mapping

from . import _native
from ._errors import translated
from ._model import Model
from ._requests import Source
from ._values import Language


def load(
    *paths: str | os.PathLike[str],
    module: str | None = None,
    language: Language | None = None,
    defines: Mapping[str, int] | None = None,
    max_ground: int | None = None,
    offline: bool = False,
    locked: bool = False,
    timeout: float | None = None,
) -> Model:
    """Reads and grounds a package's folder, or files that make up one description.

    With no path it is the package around the current folder. The keywords are the flags of
    `madpkg run`; `defines` is `-D`.
    """
    source = Source(
        paths=[os.fspath(path) for path in paths],
        texts=[],
        language=language,
        module=module,
        defines=list((defines or {}).items()),
        max_ground=max_ground,
        offline=offline,
        locked=locked,
    )
    with translated():
        return Model(_native.Model(source, timeout))


def loads(
    text: str,
    *more: str,
    language: Language = "mad",
    module: str | None = None,
    defines: Mapping[str, int] | None = None,
    max_ground: int | None = None,
    timeout: float | None = None,
) -> Model:
    """Grounds texts that make up one description, such as a PDDL domain and its problem.

    MAD can import the standard modules. Messages call the texts `<text>`, `<text 2>` and so on.
    """
    texts = [("<text>", text), *((f"<text {at}>", own) for at, own in enumerate(more, 2))]
    source = Source(
        paths=[name for name, _ in texts],
        texts=texts,
        language=language,
        module=module,
        defines=list((defines or {}).items()),
        max_ground=max_ground,
    )
    with translated():
        return Model(_native.Model(source, timeout))
