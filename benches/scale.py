#!/usr/bin/env python3
"""Measures time and memory on long, crowded and many inputs. Words choose jobs: `scale.py day`. Linux only."""
from __future__ import annotations

import random
import socket
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DUMP = str(ROOT / "target/release/asterix-dump")
SIMULATE = str(ROOT / "target/release/examples/simulate")
PCAP_HEADER = 24
# The simulator's packets have Ethernet, IPv4 and UDP headers after their own 16 bytes.
PACKET_HEADERS = 16 + 42


def measure(arguments: list[str], chunks: Iterable[bytes] = ()) -> str:
    """The time and peak memory of one run, which reads `chunks` from a pipe."""
    with tempfile.NamedTemporaryFile("r") as report:
        command = ["time", "-qo", report.name, "-f", "%U %S %M %x", DUMP, *arguments, "-q"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as child:
            assert child.stdin
            child.stdin.writelines(chunks)
        user, system, kib, status = report.read().split()
    return f"{float(user) + float(system):.1f} s of processor time, {int(kib) / 1024:.0f} MiB, exit {status}"


def simulate(work: Path, seconds: int) -> Path:
    path = work / f"{seconds}.pcap"
    if not path.exists():
        subprocess.run([SIMULATE, path, str(seconds)], check=True)
    return path


def packets(capture: Path) -> Iterator[bytes]:
    data = capture.read_bytes()
    at = PCAP_HEADER
    while at < len(data):
        end = at + 16 + struct.unpack_from("<I", data, at + 8)[0]
        yield data[at:end]
        at = end


def hundred_sources(capture: Path) -> Iterator[bytes]:
    """Each few packets of the two radars as raw blocks, fifty times over with another SAC."""
    payloads = [packet[PACKET_HEADERS:] for packet in packets(capture)]
    for start in range(0, len(payloads), 16):
        chunk = b"".join(payloads[start:start + 16])
        parts = [part.split(b"\xc8\x02") for part in chunk.split(b"\xc8\x01")]
        for sac in range(200, 250):
            yield bytes([sac, 1]).join(bytes([sac, 2]).join(part) for part in parts)


def day(work: Path) -> None:
    capture = simulate(work, 86_400)
    for command in ("summary", "flights"):
        print(f"{command}, a day of 100 sources:", measure([command], hundred_sources(capture)))


def primary_plots(scans: int) -> Iterator[bytes]:
    """CAT048 with 5,000 plots at random places in each scan of 4 s."""
    luck = random.Random(1)
    for scan in range(scans):
        for sector in range(50):
            records = bytearray()
            for step in range(100 * sector, 100 * sector + 100):
                ticks = int((scan + step / 5000) * 4 * 128).to_bytes(3, "big")
                place = struct.pack(">HH", int(256 * 120 * luck.random() ** 0.5), step * 65536 // 5000)
                records += b"\xf0\x01\x02" + ticks + b"\x20" + place
            yield struct.pack(">BH", 48, 3 + len(records)) + records


def clutter(work: Path) -> None:
    for scans in (100, 1000):
        print(f"summary, {scans} scans of 5,000 primary plots:", measure(["summary"], primary_plots(scans)))


def diff(work: Path) -> None:
    """B has its datagrams swapped in pairs."""
    for seconds in (76_000, 760_000):
        first = simulate(work, seconds)
        second = work / "swapped.pcap"
        with first.open("rb") as source, second.open("wb") as out:
            out.write(source.read(PCAP_HEADER))
            each = packets(first)
            for packet in each:
                out.write(next(each, b"") + packet)
        options = ["--ignore", "order", "--renumber", "--shift", "auto"]
        print(f"diff with all options, {seconds:,} s:", measure(["diff", *options, str(first), str(second)]))


def merge(work: Path) -> None:
    capture = simulate(work, 7200)
    print("--merge of 200 inputs:", measure(["--merge", "--json", *[str(capture)] * 200]))


def parquet(work: Path) -> None:
    capture = simulate(work, 36_000)
    for name in ("{cat}", "cat={cat}/sac={sac}/{hour}"):
        arguments = ["--fields", "all", "--threads", "8", "-w", f"{work}/{name}.parquet"]
        print(f"Parquet, ten hours of 100 sources into {name}:", measure(arguments, hundred_sources(capture)))


def live(work: Path) -> None:
    """Records for a minute what `replay` sends on loopback."""
    capture = simulate(work, 7200)
    each = list(packets(capture))
    rate = 100_000
    burst = work / "burst.pcap"
    with burst.open("wb") as out:
        out.write(capture.read_bytes()[:PCAP_HEADER])
        for number in range(60 * rate):
            stamp = struct.pack("<II", 1_700_000_000 + number // rate, number % rate * 1_000_000 // rate)
            out.write(stamp + each[number % len(each)][8:])
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"udp://127.0.0.1:{probe.getsockname()[1]}"
    recorded = work / "recorded.pcap"
    with subprocess.Popen([DUMP, address, "-q", "--keep-errors", "--duration", "64s", "-w", recorded]):
        time.sleep(1)
        start = time.perf_counter()
        subprocess.run([DUMP, "replay", "-q", burst, "-o", address], check=True)
        took = time.perf_counter() - start
    print(f"live: {sum(1 for _ in packets(recorded)):,} of {60 * rate:,} datagrams recorded in {took:.1f} s")


def main() -> None:
    with tempfile.TemporaryDirectory() as directory:
        for job in (day, clutter, diff, merge, parquet, live):
            if job.__name__ in sys.argv[1:] or not sys.argv[1:]:
                job(Path(directory))
                sys.stdout.flush()


if __name__ == "__main__":
    main()
