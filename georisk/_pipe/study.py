"""What is known of the pipe before anything is solved."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from georisk._pipe.existing import Points
from georisk._pipe.pipe import Pipe
from georisk._pipe.pipe_file import PipeFile
from georisk._pipe.works import Work
from georisk._pipeline.junctions import Junctions
from georisk._pipeline.network import Network
from georisk._pipeline.routes import Routes, join
from georisk._pipeline.segments import Converter
from georisk._strain.source import Baseline, StrainSource


@dataclass(frozen=True)
class PipeStudy:
    """A pipe ready to be solved. `pipe` has one length for each segment of the network."""

    #: Its routes end where the pipe changes between continuous, socketed and unknown.
    network: Network
    #: The routes that the result shows, which go on through such changes.
    shown_routes: Routes
    #: The distance within which lines are joined, if they are, and where they are tied.
    snap: float | None
    junctions: Junctions
    #: With all its `works` done.
    pipe: Pipe
    works: list[Work]
    #: By segment too. Its own pipe is as it was laid.
    file: PipeFile
    existing: Points | None
    stroke_mm: float
    #: Gives the probability of first yield at each strain of the pipe.
    yield_probability: Callable[[np.ndarray], np.ndarray] | None


def by_kind(network: Network, pipe: Pipe, snap: float | None) -> Network:
    """Return the network as a `PipeStudy` has it. `pipe` is by segment."""
    group = np.where(pipe.is_solved, -1, pipe.kind)
    if (group == group[0]).all():
        return network
    return replace(network, routes=join(network.segments, snap, group))


@dataclass(frozen=True)
class Ground:
    """The ground that the pipe lies in, and the years of it that are assessed."""

    source: StrainSource
    #: From the network's metres to the source's system.
    to_source: Converter
    baselines: Mapping[date, Baseline]  # by day of laying
    years: list[int]
