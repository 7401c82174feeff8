#!/usr/bin/env python3
"""Pipes huge and hostile inputs through the release binary under a memory cap, each at two sizes. Linux only."""
from __future__ import annotations

import random
import struct
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BINARY = ROOT / "target/release/asterix-dump"
CAP = 64 << 20
CAPTURE = (ROOT / "samples/capture.pcap").read_bytes()
RECORDING = (ROOT / "samples/recording.ast").read_bytes()
NORTH = bytes.fromhex("02000ad0010201000080")
Chunks = Iterator[bytes]


def packet(host: int, protocol: int, payload: bytes, fragment: int = 0) -> bytes:
    ip = struct.pack(">BBHIBBHII", 0x45, 0, 20 + len(payload), fragment, 8, protocol, 0, host, 0xE9FC0001)
    size = 14 + len(ip) + len(payload)
    return struct.pack("<IIII", 1_700_000_000, 0, size, size) + bytes(12) + b"\x08\x00" + ip + payload


def capture(count: int, make: Callable[[int], bytes]) -> Chunks:
    yield CAPTURE
    for start in range(0, count, 1000):
        yield b"".join(make(number) for number in range(start, start + 1000))


def udp(payload: bytes) -> bytes:
    return struct.pack(">HHHH", 40000, 4001, 8 + len(payload), 0) + payload


def tcp(sequence: int, payload: bytes) -> bytes:
    return struct.pack(">HHIIBBHHH", 40000, 4001, sequence, 0, 0x50, 0x18, 65535, 0, 0) + payload


def repeated(megabytes: int) -> Chunks:
    yield CAPTURE[:24]
    yield from (CAPTURE[24:] for _ in range(megabytes * 10**6 // len(CAPTURE)))


def interrupted(megabytes: int, noise: Callable[[], bytes]) -> Chunks:
    yield RECORDING
    yield from (noise() for _ in range(megabytes))
    yield RECORDING


RANDOM = random.Random(1)
WORKLOADS: list[tuple[str, int, Callable[[int], Chunks]]] = [
    ("MB of capture", 10_000, repeated),
    ("ASTERIX flows", 10**6, lambda n: capture(n, lambda i: packet(i, 17, udp(NORTH)))),
    ("other UDP flows", 10**6, lambda n: capture(n, lambda i: packet(i, 17, udp(RANDOM.randbytes(200))))),
    ("TCP streams with holes", 10**6, lambda n: capture(2 * n, lambda i: packet(i // 2, 6, tcp(i % 2 * 999, NORTH * 9 + NORTH[:5])))),
    ("unfinished fragments", 10**6, lambda n: capture(n, lambda i: packet(i, 17, bytes(64), 0x2000 | i % 8000))),
    ("MB of noise", 100, lambda n: interrupted(n, lambda: RANDOM.randbytes(10**6))),
    ("MB of false block headers", 100, lambda n: interrupted(n, lambda: b"\x30" * 10**6)),
]


def measure(chunks: Chunks) -> str:
    """Processor time, peak memory and exit status, as GNU time reports them."""
    with tempfile.NamedTemporaryFile("r") as report:
        command = ["time", "-qo", report.name, "-f", "%U %S %M %x", "prlimit", f"--data={CAP}", str(BINARY), "--json"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
            assert child.stdin
            child.stdin.writelines(chunks)
        user, system, kib, status = report.read().split()
    return f"{float(user) + float(system):7.2f} s {int(kib) / 1024:5.1f} MiB  exit {status}"


def main() -> None:
    for name, size, make in WORKLOADS:
        if all(word in name for word in sys.argv[1:]):
            print(f"{size:>9,} {name:<26} a tenth: {measure(make(size // 10))}   all: {measure(make(size))}", flush=True)


if __name__ == "__main__":
    main()
