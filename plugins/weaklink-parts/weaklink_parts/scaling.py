"""From a file's model to the whole part, in the units of its material."""

from dataclasses import dataclass, replace

from weaklink.plugin import Caution, InputError, units, wording
from weaklink_parts.material import PartMaterial
from weaklink_parts.options import PartOptions
from weaklink_parts.region import FileContents

# The unit of length that goes with a unit of stress, as loads in N or lbf imply.
_USUAL_LENGTHS = {"MPa": "mm", "ksi": "in", "psi": "in"}


@dataclass(frozen=True)
class Conversion:
    """A factor on the file's numbers. source, target: the file's and the material's unit."""

    factor: float
    source: str | None
    target: str | None

    @property
    def unit(self) -> str | None:
        """The unit of the converted numbers."""
        return self.target or (self.source if self.factor == 1 else None)

    def described(self, what: str, otherwise: str) -> str:
        """The conversion in words. `otherwise` stands for a target unit that is not known."""
        if units.factor(self.source, self.target) == self.factor:
            converted = f", and were converted to {self.target}" if self.factor != 1 else ""
            return f"{what} are in {self.source}{converted}"
        stated = f" in {self.source}" if self.source else ""
        times = f", times {wording.plain(self.factor)}," if self.factor != 1 else ""
        return f"{what}{stated}{times} were taken to be in {self.target or otherwise}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Part(FileContents):
    """All the copies of a model, in the material's units. Shapes keep the file's coordinates."""

    stress: Conversion
    length: Conversion


def scaled_part(model: FileContents, material: PartMaterial, options: PartOptions) -> Part:
    """The whole part that a file's model stands for."""
    name = model.name
    stress_unit = _file_unit(name, model.stress_unit, options.stress_unit, "stress")
    length_unit = _file_unit(name, model.length_unit, options.length_unit, "length")
    if options.stress_unit and not material.unit:
        remedy = (
            "The material's strengths have no unit to convert it to. Fit with material.unit, give "
            "the scale of part.weibull a unit, as in 600MPa, or set part.stress_scale instead."
        )
        raise InputError.of_key("part.stress_unit", options.stress_unit, remedy)
    target, cautions = material.length_unit, model.cautions
    if length_unit and not target and not options.length_scale:
        matches = (each for unit, each in _USUAL_LENGTHS.items() if units.same(unit, material.unit))
        usual = next(matches, None)
        target = usual if material.fit else None
        if not units.same(length_unit, usual or "mm"):
            cautions += (_assumed_length(name, length_unit, target, material),)
    stress = _conversion(name, "stress", stress_unit, material.unit, options.stress_scale)
    length = _conversion(name, "length", length_unit, target, options.length_scale)
    factors = length.factor, stress.factor, options.copies
    regions = {kind: each.scaled(*factors) for kind, each in model.regions.items()}
    volume = model.volume and model.volume * length.factor**3 * options.copies
    whole = replace(model, regions=regions, volume=volume, cautions=cautions)
    return Part(**vars(whole), stress=stress, length=length)


def _assumed_length(name: str, length: str, target: str | None, material: PartMaterial) -> Caution:
    unstated = "The size for which the Weibull scale holds has"
    remedy = "give that size in part.weibull, as in size:1mm3"
    if material.fit:
        unstated, remedy = "Those of the specimens have", "fit with units on the lengths"
    return Caution.unsafe(
        "part_length_unit_assumed",
        f"The lengths of {name} are in {length}. {unstated} no stated unit, so "
        f"{target or length} was assumed.",
        f"If that is wrong, set part.length_scale, or {remedy}.",
    )


def _file_unit(name: str, by_file: str | None, by_key: str | None, what: str) -> str | None:
    if by_file and by_key and not units.same(by_file, by_key):
        remedy = f"The headers of {name} say {by_file}. Leave out the key, or mend the headers."
        raise InputError.of_key(f"part.{what}_unit", by_key, remedy)
    return by_file or by_key


def _conversion(
    name: str, what: str, source: str | None, target: str | None, scale: float | None
) -> Conversion:
    """The conversion between two units, unless the user gives a scale in its place."""
    if scale:
        return Conversion(scale, source, target)
    if not (source and target):
        return Conversion(1.0, source, target)
    if (factor := units.factor(source, target)) is None:
        raise InputError(
            f"{name} gives each {what} in '{source}', which cannot be converted to the material's "
            f"'{target}'. Set part.{what}_scale to the factor, or to 1 if they are the same."
        ).at(key=f"part.{what}_scale")
    return Conversion(factor, source, target)
