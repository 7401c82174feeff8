//! Live input from UDP sockets.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr, ToSocketAddrs, UdpSocket};
use std::sync::mpsc::{self, SyncSender};
use std::time::{Duration, Instant, SystemTime};

use socket2::{Domain, InterfaceIndexOrAddress, Socket, Type};

use super::pace::{Arrival, Paced};
use super::{Content, Failure, Frame, Receiver};
use crate::time::Stamp;

/// Datagrams that wait for the decoder. Beyond these the socket's own buffer fills, and then drops.
const QUEUE: usize = 256;
const SOCKET_BUFFER: usize = 8 << 20;
const DROP_CHECK: Duration = Duration::from_secs(1);

/// `udp://ADDR:PORT`, with `?interface=` and `source=` for multicast.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    socket: SocketAddr,
    /// A name, or one of its addresses.
    interface: Option<String>,
    source: Option<IpAddr>,
}

impl Address {
    /// `None` if the text is no UDP address at all.
    pub fn parse(text: &str) -> Option<Result<Self, String>> {
        text.strip_prefix("udp://").map(Self::parse_rest)
    }

    fn parse_rest(text: &str) -> Result<Self, String> {
        let (place, options) = text.split_once('?').unwrap_or((text, ""));
        let place = if place.starts_with(':') {
            format!("0.0.0.0{place}")
        } else {
            place.to_owned()
        };
        let socket = place
            .trim_end_matches('/')
            .to_socket_addrs()
            .ok()
            .and_then(|mut found| found.next());
        let socket = socket.ok_or(
            "expected udp://ADDR:PORT, such as udp://232.1.1.1:8600 or udp://0.0.0.0:8600",
        )?;
        let mut address = Self {
            socket,
            interface: None,
            source: None,
        };
        for option in options.split('&').filter(|option| !option.is_empty()) {
            match option.split_once('=') {
                Some(("interface", name)) if socket.ip().is_multicast() => {
                    address.interface = Some(name.to_owned())
                }
                Some(("interface", _)) => {
                    return Err(
                        "interface= is for multicast; name the interface's own address".into(),
                    );
                }
                Some(("source", ip)) => {
                    address.source = Some(ip.parse().map_err(|_| format!("{ip} is no IP address"))?)
                }
                _ => {
                    return Err(format!(
                        "`{option}` is no option; the options are interface=NAME and source=IP"
                    ));
                }
            }
        }
        Ok(address)
    }

    /// The index of the chosen interface and its IPv4 address. Zeros leave the choice to the routing table.
    fn interface(&self) -> io::Result<(u32, Ipv4Addr)> {
        let Some(wanted) = &self.interface else {
            return Ok((0, Ipv4Addr::UNSPECIFIED));
        };
        let all = if_addrs::get_if_addrs()?;
        let matching = || {
            all.iter()
                .filter(|found| found.name == *wanted || wanted.parse() == Ok(found.ip()))
        };
        let index = matching().find_map(|found| found.index).ok_or_else(|| {
            let names: Vec<String> = all
                .iter()
                .map(|found| format!("{} ({})", found.name, found.ip()))
                .collect();
            io::Error::other(format!(
                "there is no interface {wanted} with an address; there are {}",
                names.join(", ")
            ))
        })?;
        let v4 = matching().find_map(|found| {
            if let IpAddr::V4(ip) = found.ip() {
                Some(ip)
            } else {
                None
            }
        });
        Ok((index, v4.unwrap_or(Ipv4Addr::UNSPECIFIED)))
    }

    fn join(&self, socket: &Socket) -> io::Result<SocketAddr> {
        let (index, local) = self.interface()?;
        let mut bound = self.socket;
        // Other programs may listen to the same group.
        socket.set_reuse_address(true)?;
        match (&mut bound, self.source) {
            (SocketAddr::V4(group), Some(IpAddr::V4(source))) => {
                socket.join_ssm_v4(&source, group.ip(), &local)?
            }
            (SocketAddr::V4(group), _) => {
                socket.join_multicast_v4_n(group.ip(), &InterfaceIndexOrAddress::Address(local))?
            }
            (SocketAddr::V6(group), _) => {
                socket.join_multicast_v6(group.ip(), index)?;
                group.set_scope_id(index.max(group.scope_id()));
            }
        }
        // Linux otherwise also delivers what any other socket has joined, on any interface.
        #[cfg(target_os = "linux")]
        let _ = if bound.is_ipv4() {
            socket.set_multicast_all_v4(false)
        } else {
            socket.set_multicast_all_v6(false)
        };
        // Binding to the group keeps two groups on one port apart. Windows forbids that, and goes by membership.
        if cfg!(windows) {
            bound.set_ip(if bound.is_ipv4() {
                Ipv4Addr::UNSPECIFIED.into()
            } else {
                std::net::Ipv6Addr::UNSPECIFIED.into()
            });
        }
        Ok(bound)
    }

    pub fn open(&self, file: u32) -> io::Result<Listener> {
        let socket = Socket::new(Domain::for_address(self.socket), Type::DGRAM, None)?;
        // The system may grant less, which only makes drops more likely.
        let _ = socket.set_recv_buffer_size(SOCKET_BUFFER);
        let bound = if self.socket.ip().is_multicast() {
            self.join(&socket)?
        } else {
            self.socket
        };
        socket.bind(&bound.into())?;
        let socket = UdpSocket::from(socket);
        let local = SocketAddr::new(self.socket.ip(), socket.local_addr()?.port());
        Ok(Listener {
            socket,
            local,
            source: self.source,
            file,
            drops: 0,
        })
    }
}

pub struct Listener {
    socket: UdpSocket,
    pub local: SocketAddr,
    source: Option<IpAddr>,
    /// Index among the inputs.
    file: u32,
    /// Dropped datagrams that have been reported.
    drops: u64,
}

struct ReceivedDatagram {
    listener: usize,
    src: SocketAddr,
    time: Stamp,
    data: Vec<u8>,
}

/// How many datagrams the system has dropped because the socket's buffer was full.
#[cfg(target_os = "linux")]
fn dropped(socket: &UdpSocket) -> Option<u64> {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::MetadataExt;
    let inode = std::fs::metadata(format!("/proc/self/fd/{}", socket.as_raw_fd()))
        .ok()?
        .ino()
        .to_string();
    let table = if socket.local_addr().ok()?.is_ipv4() {
        "/proc/self/net/udp"
    } else {
        "/proc/self/net/udp6"
    };
    let table = std::fs::read_to_string(table).ok()?;
    let row = table
        .lines()
        .find(|row| row.split_whitespace().nth(9) == Some(&inode))?;
    row.split_whitespace().last()?.parse().ok()
}

#[cfg(not(target_os = "linux"))]
fn dropped(_socket: &UdpSocket) -> Option<u64> {
    None
}

fn receive(
    socket: &UdpSocket,
    listener: usize,
    source: Option<IpAddr>,
    sender: &SyncSender<io::Result<ReceivedDatagram>>,
) {
    let mut buffer = vec![0; 1 << 16];
    loop {
        let datagram = match socket.recv_from(&mut buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Ok((_, src)) if source.is_some_and(|source| source != src.ip().to_canonical()) => {
                continue;
            }
            result => result.map(|(length, src)| {
                let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
                let time = Stamp::unix(
                    now.as_secs() as i64,
                    u64::from(now.subsec_micros()) * 1000,
                    false,
                );
                ReceivedDatagram {
                    listener,
                    src,
                    time,
                    data: buffer[..length].to_vec(),
                }
            }),
        };
        let failed = datagram.is_err();
        if sender.send(datagram).is_err() || failed {
            return;
        }
    }
}

fn report_drops(
    listeners: &mut [Listener],
    number: u64,
    receiver: &mut impl Receiver,
) -> Result<(), Failure> {
    for listener in listeners {
        let total = dropped(&listener.socket).unwrap_or(0).max(listener.drops);
        let count = total - std::mem::replace(&mut listener.drops, total);
        if count > 0 {
            let content = Content::Dropped(format!(
                "the socket for {} dropped {count} datagrams",
                listener.local
            ));
            receiver.switch_to(listener.file);
            receiver.frame(Frame {
                number,
                time: Stamp::Unknown,
                offset: 0,
                data: &[],
                content,
            })?;
        }
    }
    Ok(())
}

/// Receives from all listeners at once, until Ctrl-C or until the receiver has enough.
pub fn listen(listeners: &mut [Listener], receiver: &mut impl Receiver) -> Result<(), Failure> {
    let (sender, channel) = mpsc::sync_channel(QUEUE);
    for (index, listener) in listeners.iter().enumerate() {
        let socket = listener.socket.try_clone().map_err(Failure::Read)?;
        let source = listener.source;
        let sender = sender.clone();
        std::thread::spawn(move || receive(&socket, index, source, &sender));
    }
    let mut arrivals = Paced::new(channel);
    let mut number = 0;
    let mut checked = Instant::now();
    loop {
        let arrival = arrivals.next();
        let ended = matches!(arrival, Arrival::Closed | Arrival::Interrupted);
        if ended || checked.elapsed() >= DROP_CHECK {
            checked = Instant::now();
            report_drops(listeners, number, receiver)?;
        }
        match arrival {
            Arrival::Data(datagram) => {
                let ReceivedDatagram {
                    listener,
                    src,
                    time,
                    data,
                } = datagram.map_err(Failure::Read)?;
                number += 1;
                receiver.switch_to(listeners[listener].file);
                let content = Content::Datagram {
                    src,
                    dst: listeners[listener].local,
                };
                receiver.frame(Frame {
                    number,
                    time,
                    offset: 0,
                    data: &data,
                    content,
                })?;
            }
            Arrival::Pause => receiver.idle()?,
            Arrival::Closed | Arrival::Interrupted => return Ok(()),
        }
    }
}
