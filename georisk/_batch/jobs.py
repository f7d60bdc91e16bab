"""The job file: pipelines crossed with mining scenarios and pipe variants."""

import glob
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from georisk._batch.merging import merged
from georisk._feedback import Naming, listing, naming, option, suggestion
from georisk._findings import Finding
from georisk._io.geopackage.writing import read_record
from georisk._io.keywords import keywords_from
from georisk._io.toml import Section, read_toml
from georisk._language import Message, together
from georisk._options.assess import AssessOptions
from georisk._options.declaration import INPUTS, as_list
from georisk._types import PathLike

_JOB_KEYS = ("pipelines", "output", "scenarios", "variants")
_OF_THE_BATCH = ("overwrite", "lang")


@dataclass(frozen=True)
class Job:
    """One assessment. `keywords` are those of `georisk.assess`, with absolute paths."""

    name: str
    keywords: dict[str, Any]
    naming: Naming
    #: Doubts about how its tables were laid over each other.
    warnings: tuple[Finding, ...] = ()

    @property
    def output(self) -> Path:
        """The GeoPackage to write."""
        return self.keywords["output"]


@dataclass(frozen=True)
class JobFile:
    """The jobs, and the segment-years above which a cluster shares out one of them."""

    jobs: list[Job]
    part_size: int


def read_jobs(path: PathLike) -> JobFile:
    """Expand a job file, whose options are the keywords of `georisk.assess`."""
    root = read_toml(Path(path).absolute())
    root.allow(["defaults", "jobs", "scenarios", "variants", "part_size"])
    if (part_size := root.integer("part_size", 1_000_000)) < 1:
        raise root.error(Message("must be 1 or more."), "part_size")

    def options(section: Section, own: tuple[str, ...] = ()) -> dict[str, Any]:
        if misplaced := [
            key for key in (*_JOB_KEYS[:2], *_OF_THE_BATCH) if key in section and key not in own
        ]:
            raise section.error(
                Message(
                    "is not allowed here. Each job has its pipelines and output; {overwrite} and "
                    "{lang} belong to the batch.",
                    overwrite=option("overwrite", True),
                    lang=option("lang"),
                ),
                misplaced[0],
            )
        rest = {key: value for key, value in section.data.items() if key not in own}
        return keywords_from(Section(rest, section.file, section.place), AssessOptions, own)

    names = replace(naming(), keys=frozenset(AssessOptions.options()) - set(_OF_THE_BATCH))
    defaults = options(root.section("defaults", {}))
    scenarios, variants = (
        {name: options(group.section(name)) for name in group.data}
        for group in (root.section(key, {}) for key in ("scenarios", "variants"))
    )
    jobs, named = [], set()
    for entry in root.sections("jobs"):
        own = options(entry, _JOB_KEYS)
        files = _pipelines(entry)
        named |= {file for file, outright in files.items() if outright}
        for lines, scenario, variant in product(
            files,
            _chosen(entry, "scenarios", scenarios),
            _chosen(entry, "variants", variants),
        ):
            tables = defaults, own, scenarios.get(scenario, {}), variants.get(variant, {})
            keywords, doubts = merged(tables)
            output = _output(entry, pipelines=lines.stem, scenario=scenario, variant=variant)
            name = " / ".join(filter(None, (lines.stem, scenario, variant)))
            jobs.append(Job(name, keywords | {"pipelines": lines, "output": output}, names, doubts))
    # A pattern may also match an earlier output that is too damaged to be known as one.
    outputs = {job.output for job in jobs if job.output != job.keywords["pipelines"]} - named
    jobs = [job for job in jobs if job.keywords["pipelines"] not in outputs]
    if not jobs:
        raise root.error(
            Message("is empty. Add a [[jobs]] table with pipelines and output."), "jobs"
        )
    _check_outputs(root, jobs)
    return JobFile(jobs, part_size)


def _pipelines(entry: Section) -> dict[Path, bool]:
    """List the files, each with whether it was named outright."""
    written = entry.data.get("pipelines")
    files: dict[Path, bool] = {}
    for item in written if isinstance(written, list) else [written]:
        text = Section({} if item is None else {"pipelines": item}, entry.file, entry.place).text(
            "pipelines"
        )
        path = entry.resolve(text, "pipelines")
        if path.exists() or not glob.has_magic(text):
            files[path] = True  # a missing file fails its own job, and no other
            continue
        found = glob.glob(text.replace("\\", "/"), root_dir=entry.file.parent, recursive=True)  # noqa: PTH207
        matches = [
            file for name in sorted(found) if not _is_result(file := entry.file.parent / name)
        ]
        if not matches:
            raise entry.error(
                Message(
                    "{text!r} matches no file. Check it: it is relative to this file.", text=text
                ),
                "pipelines",
            )
        files |= {file: file in files for file in matches}
    return files


def _is_result(path: Path) -> bool:
    """Keep a pattern from picking up the outputs of an earlier run."""
    return bool(read_record(path))


def _chosen(entry: Section, key: str, known: Mapping[str, Any]) -> list[str]:
    names = [str(name) for name in entry.array(key, list(known))]
    if unknown := [name for name in names if name not in known]:
        raise entry.error(
            together(
                Message("there is no [{key}.{name}].", key=key, name=unknown[0]),
                suggestion(unknown[0], known),
            ),
            key,
        )
    return names or [""]


def _output(entry: Section, **names: str) -> Path:
    text = entry.text("output")
    for key, name in names.items():
        text = text.replace(f"{{{key}}}", name)
    if "{" in text and not any("{" in name for name in names.values()):
        raise entry.error(
            Message("may hold only {{pipelines}}, {{scenario}} and {{variant}} in braces."),
            "output",
        )
    return entry.resolve(text, "output")


def _check_outputs(root: Section, jobs: list[Job]) -> None:
    def identity(path: Path) -> str:
        return str(path.resolve()).casefold()  # as on Windows, so that a job file works everywhere

    keys = [key for key, declared in AssessOptions.options().items() if declared.kind in INPUTS]
    inputs = {
        identity(path) for job in jobs for key in keys for path in as_list(job.keywords.get(key))
    }
    writers: dict[str, Job] = {}
    for job in jobs:
        if identity(job.output) in inputs:
            raise root.error(
                Message("the output {file} is also an input. Choose another name.", file=job.output)
            )
        if (other := writers.setdefault(identity(job.output), job)) is not job:
            raise root.error(
                Message(
                    "two jobs would write {file}: {names}. Put {{pipelines}}, {{scenario}} and "
                    "{{variant}} in the output's name.",
                    file=job.output,
                    names=listing(map(repr, (other.name, job.name))),
                )
            )
