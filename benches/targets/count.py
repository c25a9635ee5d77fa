"""Instructions per word on aarch64, counted under qemu, and llvm-mca's estimate of their cycles.

    python3 benches/targets/count.py [--loops]

It needs the tools that `.ci/install` puts in $FARSIGHT_TOOLS, and Debian's `llvm-19`. The estimate takes each
block of code as a loop of its own, with all data in the cache and every branch predicted.
"""

import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
TOOLS = Path(os.environ["FARSIGHT_TOOLS"]) / "root/usr"
PROGRAM = TOP / "target/aarch64/aarch64-unknown-linux-gnu/release/counted"
CPUS = ["cortex-a76", "neoverse-n2", "neoverse-v2"]
TRACE = re.compile(rb"^Trace \d+: \S+ \[\w+/(\w+)/")
UNMODELLED = re.compile(r"(b|bl|blr|br|b\.\w+|cbn?z|tbn?z|ret|adrp?|dc|swp\w*|cas\w*|ldadd\w*)(\s|$)")

Block = tuple[int, list[str]]
"""How often a run of instructions was executed, and their text."""


def disassemble() -> tuple[dict[int, str], int]:
    """The instruction at each address, and the address of `mark`."""
    text = subprocess.check_output(["llvm-objdump-19", "-d", "--no-show-raw-insn", PROGRAM], text=True)
    lines = re.findall(r"^ *(\w+):\s+(.*?)(?: *//.*)?$", text, re.MULTILINE)
    [mark] = re.findall(r"^(\w+) <mark>:", text, re.MULTILINE)
    return {int(address, 16): line for address, line in lines if line[:4] != "file"}, int(mark, 16)


def trace(arguments: list[str], mark: int) -> Counter[int]:
    """How often each address of the program is executed between the two marks."""
    qemu = [TOOLS / "bin/qemu-aarch64-static", "-singlestep", "-d", "exec,nochain", "-D", "/dev/stdout"]
    process = subprocess.Popen([*qemu, PROGRAM, *arguments], stdout=subprocess.PIPE)
    assert process.stdout
    counts: Counter[int] = Counter()
    marks = 0
    for line in process.stdout:
        if found := TRACE.match(line):
            address = int(found[1], 16)
            marks += address == mark
            counts[address] += marks == 1
    assert process.wait() == 0 and marks == 2
    return +counts


def blocks(counts: Counter[int], code: dict[int, str]) -> list[Block]:
    """Without the branches and atomics, which llvm-mca does not model."""
    found: list[Block] = []
    for address, count in sorted(counts.items()):
        if counts[address - 4] != count:
            found.append((count, []))
        if not UNMODELLED.match(code[address]):
            found[-1][1].append(code[address])
    return [block for block in found if block[1]]


def cycles(found: list[Block], cpu: str) -> list[float]:
    """For one execution of each block."""
    source = "".join("# LLVM-MCA-BEGIN\n" + "\n".join(lines) + "\n# LLVM-MCA-END\n" for _, lines in found)
    command = ["llvm-mca-19", "-mtriple=aarch64", f"-mcpu={cpu}", "-iterations=20"]
    report = subprocess.check_output(command, input=source, text=True)
    return [int(total) / 20 for total in re.findall(r"Total Cycles: +(\d+)", report)]


def main() -> None:
    manifest = TOP / "benches/targets/Cargo.toml"
    build = ["build", "--release", "--manifest-path", manifest, "--features", "std", "--bin", "counted"]
    static = "target.aarch64-unknown-linux-gnu.rustflags=['-Ctarget-feature=+crt-static']"
    subprocess.run([".ci/aarch64", *build, "--config", static], cwd=TOP, check=True)
    code, mark = disassemble()
    print("| case | instructions |", " | ".join(CPUS), "|\n|---|---|" + "---|" * len(CPUS))
    for decoder, call, words in ("neon", "batch", 512), ("neon", "word", 64), ("fec", "word", 64):
        for errors in 0, 16:
            counts = trace([decoder, call, str(errors), str(words)], mark)
            found = blocks(counts, code)
            times = [cycles(found, cpu) for cpu in CPUS]
            totals = [sum(block[0] * time for block, time in zip(found, each, strict=True)) for each in times]
            cells = " | ".join(f"{total / words:,.0f}" for total in [counts.total(), *totals])
            print(f"| {decoder}, {call}, {errors} errors | {cells} |")
            if "--loops" in sys.argv and (call, errors) == ("batch", 16):
                for index in sorted(range(len(found)), key=lambda at: -found[at][0] * len(found[at][1]))[:12]:
                    count, lines = found[index]
                    cells = " | ".join(f"{each[index]:.0f}" for each in times)
                    print(f"| a loop, {count / words:.2f} times a word | {len(lines)} | {cells} |")


if __name__ == "__main__":
    main()
