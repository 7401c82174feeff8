//! Wraps datagrams as multicast UDP in a pcap file. The addresses are those reserved for documentation.

use std::io::Write;

use anyhow::Result;
use etherparse::PacketBuilder;

use super::radar::{Datagram, START};

/// From the antenna to the recorder, in seconds.
const DELAY: f64 = 0.04;

pub fn header(out: &mut impl Write) -> Result<()> {
    let magic = 0xA1B2_C3D4_u32;
    let version = 0x0004_0002;
    let snap_length = 65_535;
    let ethernet = 1;
    [magic, version, 0, 0, snap_length, ethernet]
        .iter()
        .try_for_each(|word| out.write_all(&word.to_le_bytes()))?;
    Ok(())
}

pub fn packet(out: &mut impl Write, datagram: &Datagram) -> Result<()> {
    let host = datagram.sic;
    let port = 4000 + u16::from(datagram.sic);
    let builder = PacketBuilder::ethernet2([2, 0, 0, 0, 0, host], [1, 0, 0x5E, 0x7C, 0, host])
        .ipv4([192, 0, 2, host], [233, 252, 0, host], 8)
        .udp(port + 40_000, port);
    let micros = START * 1_000_000 + ((datagram.sent + DELAY) * 1e6).round() as u64;
    let size = builder.size(datagram.payload.len()) as u32;
    let words = [
        (micros / 1_000_000) as u32,
        (micros % 1_000_000) as u32,
        size,
        size,
    ];
    words
        .iter()
        .try_for_each(|word| out.write_all(&word.to_le_bytes()))?;
    Ok(builder.write(out, &datagram.payload)?)
}
