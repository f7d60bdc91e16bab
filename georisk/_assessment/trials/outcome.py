"""What a trial comes to, and whether that is materially worse than another."""

from dataclasses import astuple, dataclass

from georisk._language import Message

#: A length over a limit grows materially by this share, if that is also so many metres.
_MATERIAL_SHARE, _MATERIAL_M = 0.2, 20.0


@dataclass(frozen=True)
class OnGround:
    """The greatest strain in mm/m, and the metres past each of its two limits."""

    strain: float
    #: The greatest share of a segment's lower limit.
    share: float
    over_m: float
    beyond_m: float

    def against(self, given: "OnGround") -> list[Message]:
        """Say how it is materially worse, if it is."""
        strains = {"strain": self.strain, "given_strain": given.strain}
        if _grows(given.over_m, self.over_m):
            return [
                Message(
                    "Then {length:distance} goes over the admissible risk instead of "
                    "{given:distance}, and the greatest strain is {strain:.2f} mm/m instead of "
                    "{given_strain:.2f}.",
                    length=self.over_m,
                    given=given.over_m,
                    **strains,
                )
            ]
        if _grows(given.beyond_m, self.beyond_m):
            return [
                Message(
                    "Then {length:distance} is beyond its admissible strain instead of "
                    "{given:distance}, and the greatest strain is {strain:.2f} mm/m instead of "
                    "{given_strain:.2f}.",
                    length=self.beyond_m,
                    given=given.beyond_m,
                    **strains,
                )
            ]
        return []


@dataclass(frozen=True)
class InPipe:
    """The greatest stress ratio and the metres overstressed; the existing compensators' state."""

    ratio: float = 0.0
    overstressed_m: float = 0.0
    movement_mm: float = 0.0
    past_stroke: int = 0
    #: Some of the pipe finds no equilibrium.
    is_lost: bool = False
    is_untried: bool = False

    @property
    def fails(self) -> bool:
        """Whether it rules out that the pipe holds."""
        return bool(self.overstressed_m or self.past_stroke or self.is_lost)

    def worst(self, other: "InPipe") -> "InPipe":
        """Return the greater of each figure."""
        return InPipe(*map(max, astuple(self), astuple(other)))

    def against(self, given: "InPipe") -> list[Message]:
        """Say how it is materially worse, if it is."""
        if self.is_untried and not given.is_untried:
            return [Message("The network is too large to try that on the pipe's stress.")]
        sentences = []
        if _grows(given.overstressed_m, self.overstressed_m):
            sentences.append(
                Message(
                    "Then {length:distance} of pipe is overstressed instead of {given:distance}, "
                    "and the stress ratio is {ratio:ratio} instead of {given_ratio:ratio}.",
                    length=self.overstressed_m,
                    given=given.overstressed_m,
                    ratio=self.ratio,
                    given_ratio=given.ratio,
                )
            )
        if self.is_lost and not given.is_lost:
            sentences.append(Message("Then some of the pipe finds no equilibrium in the soil."))
        if self.past_stroke > given.past_stroke:
            sentences.append(
                Message(
                    "Then the compensators past their stroke number {count:,} instead of "
                    "{given:,}, and they move by up to {movement:,.0f} mm.",
                    count=self.past_stroke,
                    given=given.past_stroke,
                    movement=self.movement_mm,
                )
            )
        return sentences


def _grows(given: float, tried: float) -> bool:
    if not given:
        return tried > 0
    return tried - given >= max(_MATERIAL_SHARE * given, _MATERIAL_M)
