#!/usr/bin/env python3
"""Builds the workloads, runs tshark beside the release binary, and prints the ratios. Linux only.

With --captures DIR it repeats the public recordings that docs/performance.md names; without, our own sample.
"""
from __future__ import annotations

import argparse
import os
import random
import statistics
import struct
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DUMP = str(ROOT / "target/release/asterix-dump")
EXAMPLES = ROOT / "target/release/examples"
RECORDS = 1_620_000
# As multiples of tshark's records a second in the same run.
AIMS = {
    "--json, --threads 1": 100, "--json": 240, "--json --derived": 110, "table": 100, "CSV": 100, "summary": 100, "check": 100,
    "--source": 300, "--where": 300, "diff with a golden file": 30, "encode": 30, "Parquet with all fields": 50,
    "--json from gzip": 100,
}
TSHARK = "tshark -d udp.port==1-65535,asterix -T ek -J asterix -r"


def shell(command: str) -> str:
    return subprocess.run(command, shell=True, text=True, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL).stdout


def size(recording: Path) -> tuple[int, int]:
    """Records, and bytes of JSON."""
    records, length = shell(f"{DUMP} --json {recording} | wc -lc").split()
    return int(records), int(length)


def repeat(recording: Path, header: int, records: int, name: Path) -> Path:
    """A file of at least this many records. A capture's clock moves on, so that no copy counts as a duplicate."""
    data, copies = recording.read_bytes(), -(-records // size(recording)[0])
    body, stamps, at = bytearray(data[header:]), [], 0
    while recording.suffix == ".pcap" and at < len(body):
        seconds, _, length = struct.unpack_from("<III", body, at)
        stamps.append((at, seconds))
        at += 16 + length
    with name.open("wb") as out:
        out.write(data[:header])
        for copy in range(copies):
            for at, seconds in stamps:
                struct.pack_into("<I", body, at, seconds + copy * (stamps[-1][1] - stamps[0][1] + 2))
            out.write(body)
    return name


def timed(commands: dict[str, str], rounds: int) -> dict[str, float]:
    """The median time of each command. They take turns, so that a slow spell of the machine hits all alike."""
    times: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            start = time.perf_counter()
            shell(f"{command} >/dev/null")
            times[name].append(time.perf_counter() - start)
    return {name: statistics.median(all_times) for name, all_times in times.items()}


def processor_ticks() -> tuple[int, int]:
    """The ticks for which this machine has worked, and those that the host of a virtual one has kept from it."""
    user, nice, system, _, _, _, _, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return user + nice + system, stolen


def with_memory(command: str) -> tuple[float, float]:
    """Seconds and MiB."""
    seconds, kib = shell(f"env time -q -f '%e %M' {command} -q 2>&1 >/dev/null").split()
    return float(seconds), int(kib) / 1024


def row(job: str, figure: str, target: str = "", met: bool = True) -> None:
    print(f"{job:<40} {figure:<48} {target}{'' if met else '  MISSED'}", flush=True)


def radar(source: Path, only: str, work: Path, rounds: int) -> float:
    """The jobs on the main workload. Returns tshark's records a second."""
    big, small = repeat(source, 24, RECORDS, work / "big.pcap"), repeat(source, 24, RECORDS // 20, work / "small.pcap")
    records, one, saved = size(big)[0], work / "one.pcap", work / "saved.json"
    shell(f"{DUMP} {source} -n 1 -w {one}; {DUMP} --json {big} >{saved}; gzip --fast --keep {big}")
    single, tenfold = f"{DUMP} --threads 1 {big}", repeat(source, 24, 10 * RECORDS, work / "tenfold.pcap")
    os.sync()  # Or the kernel would write these files out while it is being timed.
    before = processor_ticks()
    took = timed({
        "tshark": f"{TSHARK} {small}", "tshark start": f"{TSHARK} {one}", "--json, --threads 1": f"{single} --json",
        "library": f"{EXAMPLES}/fields {big}", "five columns": f"{single} -f csv --fields tod,callsign,fl,I040.RHO,I040.THETA",
        "--json": f"{DUMP} {big} --json", "--json --derived": f"{DUMP} {big} --json --derived",
        "--json from gzip": f"{DUMP} {big}.gz --json", "diff with a golden file": f"{DUMP} diff {saved} {big}",
        "encode": f"{DUMP} encode {saved} -o -", "Parquet with all fields": f"{DUMP} {big} --fields all -w {work}/{{cat}}.parquet",
        "pipe": f"{DUMP} {big} --json | cat", "cat": f"cat {saved} | cat", "table": single, "CSV": f"{single} -f csv",
        "summary": f"{DUMP} summary {big}", "check": f"{DUMP} check {big}", "--source": f"{single} --json --source {only}",
        "--where": f"{single} --json --where 'fl > 395 && callsign ~ \"DLH*\"'", "tenfold": f"{DUMP} {tenfold} --json",
    }, rounds)
    worked, stolen = (now - then for now, then in zip(processor_ticks(), before))
    share = stolen / (worked + stolen)
    row("time that the host kept back", f"{share:.0%}", "at most 5%, for a fair run", share <= 0.05)
    tshark = size(small)[0] / (took["tshark"] - took["tshark start"])
    row("tshark", f"{tshark:,.0f} records/s")
    for job, target in AIMS.items():
        rate = records / took[job]
        row(job, f"{rate:,.0f} records/s, {rate / tshark:.0f} times tshark", f"{target} times", rate >= target * tshark)
    row("--json into a pipe", f"{took['pipe'] / took['cat']:.2f} times the time of cat", "at most 1.25", took["pipe"] <= 1.25 * took["cat"])
    ratio = took["library"] / took["five columns"]
    row("five fields through the library", f"{ratio:.2f} times the time of CSV", "at most 1.5", ratio <= 1.5)
    (_, less), (_, more) = with_memory(f"{DUMP} --json {big}"), with_memory(f"{DUMP} --json {tenfold}")
    growth = took["tenfold"] / took["--json"]
    row("10 times the input", f"{growth:.1f} times the time; {less:.0f} and {more:.0f} MiB", "11 times, 64 MiB", growth <= 11 and more < 64)
    start = timed({"one": f"{DUMP} {one}"}, 51)["one"] * 1000
    row("a one-packet file", f"{start:.1f} ms, with the shell", "10 ms", start < 10)
    tenfold.unlink()
    saved.unlink()
    return tshark


def diff(simulated: Path, work: Path) -> None:
    """Ten million records, against the same with one block in a thousand lost or changed."""
    raw, rng = work / "raw.ast", random.Random(1)
    shell(f"{DUMP} {simulated} -w {raw}")
    data, edited, at = raw.read_bytes(), bytearray(), 0
    while at < len(data):
        block = bytearray(data[at:at + int.from_bytes(data[at + 1:at + 3], "big")])
        at, luck = at + len(block), rng.random()
        if luck < 0.0005:
            block[-1] ^= 1
        if not 0.0005 <= luck < 0.001:
            edited += block
    for copies in (1, -(-10**7 // size(raw)[0])):
        for name, content in (("a", data), ("b", bytes(edited))):
            (work / name).write_bytes(content * copies)
        seconds, memory = with_memory(f"{DUMP} diff --json {work}/a {work}/b")
        row(f"diff of {size(raw)[0] * copies:,} records", f"{seconds:.1f} s, {memory:.0f} MiB", "linear, 256 MiB", memory < 256)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--captures", type=Path, help="holds cat_034_048.pcap, canalA.gps and cat062_063_065.ff")
    parser.add_argument("--rounds", type=int, default=15)
    args = parser.parse_args()
    subprocess.run(["cargo", "build", "--quiet", "--release", "--bins", "--examples"], cwd=ROOT, check=True)
    with tempfile.TemporaryDirectory() as directory:
        work, simulated = Path(directory), Path(directory, "simulated.pcap")
        subprocess.run([EXAMPLES / "simulate", simulated, "125000"], check=True)
        source, only = (args.captures / "cat_034_048.pcap", "25/1") if args.captures else (ROOT / "samples/capture.pcap", "200/3")
        tshark = radar(source, only, work, args.rounds)
        others = {"simulated traffic": simulated}
        for name, header in (("canalA.gps", 2200), ("cat062_063_065.ff", 0)) if args.captures else ():
            others[name] = repeat(args.captures / name, header, RECORDS, work / name)
        os.sync()
        took = timed({name: f"{DUMP} --json --threads 1 {path}" for name, path in others.items()}, args.rounds)
        for name, path in others.items():
            ratio = size(path)[0] / took[name] / tshark
            row(f"--json, --threads 1, on {name}", f"{ratio:.0f} times tshark", "50 times", ratio >= 50)
        took = timed({job: f"{DUMP} {job} -q {simulated}" for job in ("summary", "flights")}, args.rounds)
        for job, seconds in took.items():
            ratio = size(simulated)[0] / seconds / tshark
            row(f"{job} on simulated traffic", f"{ratio:.0f} times tshark", "100 times", ratio >= 100)
        diff(simulated, work)


if __name__ == "__main__":
    main()
