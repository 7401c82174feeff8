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

/// `udp://ADDR:PORT`, with `?interface=`, `source=` and `ttl=` for multicast.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    socket: SocketAddr,
    /// A name, or one of its addresses.
    interface: Option<String>,
    source: Option<IpAddr>,
    ttl: u8,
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
            ttl: 1,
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
                Some(("ttl", hops)) => {
                    address.ttl = hops
                        .parse()
                        .map_err(|_| format!("{hops} is no TTL from 0 to 255"))?
                }
                Some(("source", ip)) => {
                    address.source = Some(ip.parse().map_err(|_| format!("{ip} is no IP address"))?)
                }
                _ => {
                    return Err(format!(
                        "`{option}` is no option; the options are interface=NAME, source=IP and ttl=N"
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
                // This join names an interface by its address, and would take none for any interface.
                if index != 0 && local.is_unspecified() {
                    return Err(io::Error::other(
                        "source= needs an interface with an IPv4 address",
                    ));
                }
                socket.join_ssm_v4(&source, group.ip(), &local)?
            }
            (SocketAddr::V4(group), _) => {
                socket.join_multicast_v4_n(group.ip(), &InterfaceIndexOrAddress::Index(index))?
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

    /// A socket for sending to this address, and the address. Multicast stays on its own network unless `ttl=` is given.
    pub fn sender(&self) -> io::Result<(UdpSocket, SocketAddr)> {
        if self.socket.ip().is_unspecified() || self.socket.port() == 0 {
            return Err(io::Error::other("name the host and the port"));
        }
        let socket = Socket::new(Domain::for_address(self.socket), Type::DGRAM, None)?;
        let (index, local) = self.interface()?;
        match self.socket.ip() {
            IpAddr::V4(ip) if ip.is_multicast() => {
                if index != 0 && local.is_unspecified() {
                    return Err(io::Error::other("the interface has no IPv4 address"));
                }
                socket.set_multicast_ttl_v4(self.ttl.into())?;
                socket.set_multicast_if_v4(&local)?;
            }
            IpAddr::V6(ip) if ip.is_multicast() => {
                socket.set_multicast_hops_v6(self.ttl.into())?;
                socket.set_multicast_if_v6(index)?;
            }
            _ => {}
        }
        Ok((socket.into(), self.socket))
    }

    pub fn open(&self, file: u32) -> io::Result<Listener> {
        let socket = Socket::new(Domain::for_address(self.socket), Type::DGRAM, None)?;
        // The system may grant less, which only makes drops more likely.
        let _ = socket.set_recv_buffer_size(SOCKET_BUFFER);
        let bound = if self.socket.ip().is_multicast() {
            self.join(&socket).map_err(|error| match self.interface {
                None => io::Error::other(format!(
                    "{error}; if there is no route to the group, add ?interface=NAME"
                )),
                Some(_) => error,
            })?
        } else {
            self.socket
        };
        // Without the kernel's times, a datagram gets the time at which it is read.
        #[cfg(target_os = "linux")]
        let _ = nix::sys::socket::setsockopt(
            &socket,
            nix::sys::socket::sockopt::ReceiveTimestamp,
            &true,
        );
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

fn now() -> Stamp {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    Stamp::unix(
        now.as_secs() as i64,
        u64::from(now.subsec_micros()) * 1000,
        false,
    )
}

/// Waits for a datagram. Returns its length, its sender, and when it reached this machine.
#[cfg(target_os = "linux")]
fn receive_one(socket: &UdpSocket, buffer: &mut [u8]) -> io::Result<(usize, SocketAddr, Stamp)> {
    use nix::sys::socket::{ControlMessageOwned, MsgFlags, SockaddrStorage, recvmsg};
    use std::os::fd::AsRawFd;

    let mut control = nix::cmsg_space!(nix::sys::time::TimeVal);
    let mut parts = [io::IoSliceMut::new(buffer)];
    let message = recvmsg::<SockaddrStorage>(
        socket.as_raw_fd(),
        &mut parts,
        Some(&mut control),
        MsgFlags::empty(),
    )?;
    let time = message.cmsgs()?.find_map(|control| match control {
        ControlMessageOwned::ScmTimestamp(time) => Some(Stamp::unix(
            time.tv_sec() as _,
            time.tv_usec() as u64 * 1000,
            false,
        )),
        _ => None,
    });
    let src = message.address.and_then(|address| {
        let v4 = address.as_sockaddr_in().map(|&v4| SocketAddr::from(v4));
        v4.or_else(|| address.as_sockaddr_in6().map(|&v6| SocketAddr::from(v6)))
    });
    let src = src.ok_or_else(|| io::Error::other("a datagram has no sender"))?;
    Ok((message.bytes, src, time.unwrap_or_else(now)))
}

#[cfg(not(target_os = "linux"))]
fn receive_one(socket: &UdpSocket, buffer: &mut [u8]) -> io::Result<(usize, SocketAddr, Stamp)> {
    socket
        .recv_from(buffer)
        .map(|(length, src)| (length, src, now()))
}

fn receive(
    socket: &UdpSocket,
    listener: usize,
    source: Option<IpAddr>,
    sender: &SyncSender<io::Result<ReceivedDatagram>>,
) {
    let mut buffer = vec![0; 1 << 16];
    loop {
        let datagram = match receive_one(socket, &mut buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Ok((_, src, _)) if source.is_some_and(|source| source != src.ip().to_canonical()) => {
                continue;
            }
            result => result.map(|(length, src, time)| ReceivedDatagram {
                listener,
                src,
                time,
                data: buffer[..length].to_vec(),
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
