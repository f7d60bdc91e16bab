"""Hard synthetic fault trees beside SCRAM: ``python -m benchmarks.fault_trees``. Linux only.

Both programs run as whole processes, and find the probability and the number of cut sets, which
must agree. Only georisk also finds importances, and only SCRAM writes out every cut set, so its run
for the probability alone is shown too. Times are CPU seconds.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from benchmarks import hard_trees
from benchmarks.harness import ratio

TARGET = 5
TREES = {
    "plant, two trains": hard_trees.plant(2, 20, 12),
    "plant, 2 of 3 trains": hard_trees.plant(5, 10, 9, trains=3),
    "plant with negations": hard_trees.plant(4, 16, 10, negations=5),
    "random tangle": hard_trees.tangle(1, 44, 128),
}


@dataclass(frozen=True)
class Run:
    """A process's cost, and the start of what it printed."""

    seconds: float
    mib: float
    printed: str


def run(*words: object) -> Run:
    """Run a command to its end."""
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(list(map(str, words)), stdout=output, stderr=output)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        output.seek(0)
        return Run(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, output.read(1 << 20))


def compare(name: str, path: Path) -> bool:
    """Print two rows, and say whether the programs agree and the target is met."""
    ours = run(sys.executable, "-m", "georisk", "fault-tree", path, "--json")
    report = path.with_name("report.xml")
    scram = ("scram", "--bdd", "--probability", "true", path, "--output-path", report)
    alone, whole = run(*scram, "--limit-order", 1), run(*scram)
    with report.open() as lines:
        totals = next(line for line in lines if "<sum-of-products " in line)
    found = json.loads(ours.printed)
    theirs = dict(re.findall(r'(\w+)="(.*?)"', totals))
    agree = found["cut_set_count"] == int(theirs["products"])
    agree &= abs(found["probability"] / float(theirs["probability"]) - 1) < 1e-5
    what = f"Fault tree, {name}{'' if agree else ' (DIFFERENT RESULT)'}"
    ratio(f"{what} / SCRAM", ours.seconds, whole.seconds, f"at most {TARGET}", "s of CPU")
    ratio(f"{what} / SCRAM's probability alone", ours.seconds, alone.seconds, "", "s of CPU")
    return agree and ours.seconds <= TARGET * whole.seconds


def main() -> int:
    """Compare every tree, and time one refusal."""
    if not shutil.which("scram"):
        sys.exit("This needs SCRAM: apt-get install scram")
    with tempfile.TemporaryDirectory() as folder:
        path, met = Path(folder, "tree.xml"), True
        for name, gates in TREES.items():
            path.write_text(hard_trees.document(gates))
            met &= compare(name, path)
        path.write_text(hard_trees.document(hard_trees.grid(30)))
        refusal = run(sys.executable, "-m", "georisk", "fault-tree", path)
    met &= "over the limit" in refusal.printed
    what = f"Memory of a tree that is refused, after {refusal.seconds:.0f} s / 1.5 GB"
    ratio(what, refusal.mib, 1.5e9 / 2**20, "under 1", "MiB")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
