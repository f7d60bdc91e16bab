"""A plan's drawn panels and their numbers, from which the panels that move the ground are made."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from georisk._language import Message
from georisk._strain.knothe import offsets
from georisk._strain.knothe.panel import Panel
from georisk._strain.knothe.seam import Seam
from georisk.errors import InputError

_LEAST_COVER = 5.0  # metres above an inclined panel's upper edge
_MITRE = 5  # offsets: so far can a mitred corner reach


@dataclass(frozen=True)
class Workings:
    """Every array has an item for each drawn panel. Azimuths turn from the y axis towards x."""

    file: str
    names: list[str]
    #: Before their offsets, in metres.
    outlines: np.ndarray
    numbers: dict[str, np.ndarray]
    first_days: np.ndarray
    last_days: np.ndarray
    #: Each panel's seam, or an empty text where it is not named.
    seams: np.ndarray
    #: For each number that has a default, the panels for which the user gave none.
    assumed: dict[str, np.ndarray]
    #: The top of a fit's interval for the peak strain, over its estimate; 1 if it was not fitted.
    leeway: np.ndarray
    #: Whether panels that only may share an edge are taken to.
    is_loose: bool = False

    def __len__(self) -> int:
        return len(self.names)

    def panels(self, only: np.ndarray | None = None, **values: float | np.ndarray) -> list[Panel]:
        """Return what moves the ground, for the drawn panels that the mask `only` picks.

        `values` replace some of the numbers. A drawn panel gives one `Panel`, and one more for each
        strip of its offset that a neighbour frees later.
        """
        return [panel for _, panel in self._led_parts(only, values)]

    def following(self, faces: np.ndarray, only: np.ndarray, **values: np.ndarray) -> list[Panel]:
        """Return those of `panels` that sink as the drawn panels of the mask `faces` are mined."""
        owners = only & np.isin(self.districts, self.districts[faces])
        return [panel for leader, panel in self._led_parts(owners, values) if faces[leader]]

    def _led_parts(
        self, only: np.ndarray | None, values: Mapping[str, float | np.ndarray]
    ) -> list[tuple[int, Panel]]:
        numbers = self.numbers | {k: np.broadcast_to(v, len(self)) for k, v in values.items()}
        chosen = np.arange(len(self)) if only is None else np.flatnonzero(only)
        return [part for index in chosen.tolist() for part in self._parts(index, numbers)]

    @property
    def _gap(self) -> float:
        return offsets.LOOSE_GAP if self.is_loose else offsets.GAP

    @cached_property
    def touching(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The pairs that share an edge and may be of one seam, and whether each surely is."""
        one, other = offsets.side_by_side(self.outlines, self._gap)
        edges = shapely.shortest_line(self.outlines[one], self.outlines[other])
        points = shapely.get_coordinates(edges)[::2]
        at_edge = np.array([self._depths(index, points) for index in (one, other)])
        # One depth may have been copied to all parcels of a dipping wall.
        as_given = self.numbers["depth"][np.array([one, other])]
        step, given_step = (np.ptp(pair, axis=0) / pair.max(axis=0) for pair in (at_edge, as_given))
        named = (self.seams[one] != "") & (self.seams[other] != "")
        is_near = np.minimum(step, given_step) < offsets.LOOSE_STEP
        possible = np.where(named, self.seams[one] == self.seams[other], is_near)
        return one[possible], other[possible], (named | (step <= offsets.STEP))[possible]

    @cached_property
    def districts(self) -> np.ndarray:
        """A label for each panel, shared by those that hang together in one seam."""
        labels = np.arange(len(self))
        for one, other, is_sure in zip(*self.touching, strict=True):
            if is_sure or self.is_loose:
                labels[labels == labels[other]] = labels[one]
        return labels

    def _shrunk(self, rows: np.ndarray | list[int], offset: float) -> shapely.Geometry:
        return offsets.shrunk(self.outlines[rows], offset, self._gap)

    @cached_property
    def widest_offsets(self) -> np.ndarray:
        """For each panel, an offset that leaves something of its district."""
        widest = np.zeros(len(self))
        for label in np.unique(self.districts):
            members = self.districts == label
            ground = self._shrunk(members, 0.0)
            offset = 0.95 * shapely.maximum_inscribed_circle(ground, 0.05).length
            # Mitred corners eat further into a concave panel than a circle does.
            while self._shrunk(members, offset / 0.97).is_empty:
                offset *= 0.95
            widest[members] = offset
        return widest

    def _depths(self, index: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Return the depth of each panel's seam under its one of (n, 2) points."""
        centres = shapely.get_coordinates(shapely.centroid(self.outlines[index]))
        angle = np.radians(np.nan_to_num(self.numbers["dip_direction"][index]))
        east, north = (points - centres).T
        down = east * np.sin(angle) + north * np.cos(angle)
        return self.numbers["depth"][index] + down * np.tan(np.radians(self.numbers["dip"][index]))

    def _parts(self, index: int, numbers: dict[str, np.ndarray]) -> list[tuple[int, Panel]]:
        """Return a panel as it is first mined, and the strips along neighbours that come later.

        Each comes after the index of the drawn panel whose mining it follows.
        """
        value = {name: float(column[index]) for name, column in numbers.items()}
        drawn, offset = self.outlines[index], value["offset"]
        if not offset:
            return [(index, self._panel(index, drawn, value))]
        district = self.districts == self.districts[index]
        reach = _MITRE * offset + self._gap
        near = np.flatnonzero(district & shapely.dwithin(drawn, self.outlines, reach))
        near = near[~offsets.overlaid(drawn, self.outlines[near])]
        first = np.maximum(self.first_days, self.first_days[index])
        last = np.maximum(self.last_days, self.last_days[index])
        is_older = (first[near] == first[index]) & (last[near] == last[index])
        mined = [index, *near[is_older]]
        acting = self._shrunk(mined, offset)
        own = offsets.solid(drawn & acting) if len(mined) > 1 else acting
        parts = [] if own.is_empty else [(index, self._panel(index, own, value))]
        for later in sorted(near[~is_older], key=lambda other: (last[other], first[other])):
            mined.append(later)
            before, acting = acting, self._shrunk(mined, offset)
            strip = offsets.solid(drawn & (acting - before))
            if not strip.is_empty:
                # The strip goes with whichever of the two is finished last.
                leader = later if self.last_days[later] >= self.last_days[index] else index
                front = offsets.solid(self.outlines[leader] & acting)
                azimuth = float(numbers["azimuth"][leader])
                begin, end = self._passing(leader, azimuth, front, strip)
                begin = max(begin, first[later].item())
                freed = self._panel(index, strip, value | {"azimuth": azimuth})
                parts.append((leader, replace(freed, first_day=begin, last_day=max(begin, end))))
        if not parts and self._shrunk(district, offset).is_empty:
            raise InputError(
                Message(
                    "{file}: panel {panel}: offset swallows the whole panel. Make it smaller.",
                    file=self.file,
                    panel=self.names[index],
                )
            )
        return parts

    def _passing(
        self, index: int, azimuth: float, ground: shapely.Geometry, strip: shapely.Geometry
    ) -> tuple[date, date]:
        """Return the first and last day on which a panel's face across `ground` is by a strip."""
        first, last = self.first_days[index].item(), self.last_days[index].item()
        if math.isnan(azimuth) or ground.is_empty:
            return first, last
        ahead = (math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth)))
        run, beside = (shapely.get_coordinates(shape) @ ahead for shape in (ground, strip))
        shares = (np.array([beside.min(), beside.max()]) - run.min()) / np.ptp(run)
        begin, end = (shares.clip(0, 1) * (last - first).days).round().tolist()
        return first + timedelta(days=begin), first + timedelta(days=end)

    def _panel(self, index: int, shape: shapely.Geometry, value: dict[str, float]) -> Panel:
        seam, shallowest = None, value["depth"]
        if value["dip"]:
            facts = (value[key] for key in ("depth", "dip", "dip_direction", "dip_k", "tan_beta"))
            seam = Seam(self.outlines[index].centroid.coords[0], *facts)
            shallowest = float(seam.depths(shapely.get_coordinates(shape)).min())
            if shallowest < _LEAST_COVER:
                raise InputError(
                    Message(
                        "{file}: panel {panel}: at this dip its upper edge would lie at a depth of "
                        "{depth:.0f} m. Give the depth at the panel's centre, and check the dip.",
                        file=self.file,
                        panel=self.names[index],
                        depth=shallowest,
                    )
                )
        return Panel(
            name=self.names[index],
            shape=shape,
            r=shallowest / value["tan_beta"],
            w_max_mm=1000 * value["a"] * value["thickness"] * math.cos(math.radians(value["dip"])),
            b=value["b"],
            c=value["c"],
            first_day=self.first_days[index].item(),
            last_day=self.last_days[index].item(),
            azimuth=None if math.isnan(value["azimuth"]) else value["azimuth"],
            seam=seam,
        )

    @staticmethod
    def joined(plans: Sequence["Workings"]) -> "Workings":
        """Return several plans as one."""
        first = plans[0]
        return Workings(
            file=first.file,
            names=[name for plan in plans for name in plan.names],
            outlines=np.concatenate([plan.outlines for plan in plans]),
            numbers={k: np.concatenate([plan.numbers[k] for plan in plans]) for k in first.numbers},
            first_days=np.concatenate([plan.first_days for plan in plans]),
            last_days=np.concatenate([plan.last_days for plan in plans]),
            seams=np.concatenate([plan.seams for plan in plans]),
            assumed={k: np.concatenate([plan.assumed[k] for plan in plans]) for k in first.assumed},
            leeway=np.concatenate([plan.leeway for plan in plans]),
        )

    def stored(self) -> dict[str, Any]:
        """Return it as JSON, which has no NaN and no infinity: numbers are written as text."""
        return {
            "names": self.names,
            "outlines": shapely.to_wkt(self.outlines, rounding_precision=3).tolist(),
            "numbers": {name: column.astype(str).tolist() for name, column in self.numbers.items()},
            "first_days": self.first_days.astype(str).tolist(),
            "last_days": self.last_days.astype(str).tolist(),
            "seams": self.seams.tolist(),
            "assumed": {name: mask.tolist() for name, mask in self.assumed.items()},
            "leeway": self.leeway.tolist(),
        }

    @staticmethod
    def restored(stored: dict[str, Any], file: str) -> "Workings":
        """The inverse of `stored`."""
        return Workings(
            file=file,
            names=stored["names"],
            outlines=shapely.from_wkt(stored["outlines"]),
            numbers={name: np.array(column, float) for name, column in stored["numbers"].items()},
            first_days=np.array(stored["first_days"], "datetime64[D]"),
            last_days=np.array(stored["last_days"], "datetime64[D]"),
            seams=np.array(stored["seams"], object),
            assumed={name: np.array(mask, bool) for name, mask in stored["assumed"].items()},
            leeway=np.array(stored["leeway"], float),
        )
