"""`georisk.load_model`: the fuzzy model on its own."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from georisk._feedback import collect_warnings
from georisk._fuzzy.files import LoadedModel, load
from georisk._types import PathLike


class FuzzyModel:
    """A checked fuzzy model. Get one from `load_model`."""

    def __init__(self, _loaded: LoadedModel, _warnings: Sequence[str] = ()) -> None:
        self._engine = _loaded.engine
        #: The name in the model's file.
        self.name: str = self._engine.model.name
        #: The most that risk falls, in points, while strain or points rise.
        self.greatest_dip: float = _loaded.dip
        #: What an assessment with this model would warn of.
        self.warnings: list[str] = list(_warnings)

    def risk(self, strain: ArrayLike, points: ArrayLike) -> np.ndarray:
        """Score strain in mm/m, of either sign, for a pipe with these points.

        The two broadcast against each other and are clamped to the model's ranges. NaN gives NaN.
        """
        strain, points = np.broadcast_arrays(np.asarray(strain, float), np.asarray(points, float))
        return self._engine.risk(strain.ravel(), points.ravel()).reshape(strain.shape)

    def to_control_system(self, steps: int = 200) -> Any:
        """Return a scikit-fuzzy ``ControlSystem`` from ``strain`` and ``points`` to ``risk``.

        Each universe has `steps` intervals, and the sets' corners. Its strain input is a
        magnitude. Only a model with min implication and max aggregation can be exported.
        """
        from georisk._fuzzy.control_system import control_system

        return control_system(self._engine.model, steps)

    def __repr__(self) -> str:
        return f"<FuzzyModel {self.name!r}, greatest dip {self.greatest_dip:g}>"


def load_model(model: PathLike = "mamdani") -> FuzzyModel:
    """Load ``mamdani``, ``monotone``, a TOML model file or a MATLAB ``.fis`` file.

    Raises `InputError` for a model in which some input fires no rule.
    """
    with collect_warnings() as warnings:
        return FuzzyModel(load(model), [*map(str, warnings)])
