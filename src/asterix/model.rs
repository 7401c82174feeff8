//! What an edition of a category looks like once its definition is checked and laid out.

use std::ops::Bound;
use std::sync::{Arc, OnceLock};

use super::field_checks::FieldChecks;
use super::path::Path;
use super::profile::Profile;
use super::scale::Ratio;
use super::stride::Strides;

/// Presence fields are held in one machine word, which bounds items, FRNs and subfields alike.
pub const MAX_SLOTS: usize = 63;

/// One edition of one category, with its expansion field and scaling factors applied.
#[derive(Debug)]
pub struct Edition {
    /// Unique in its catalogue, and small: later stages index their per-edition plans with it.
    pub id: usize,
    pub cat: u8,
    pub name: Arc<str>,
    pub title: Arc<str>,
    pub nodes: Vec<Node>,
    pub items: Vec<NodeId>,
    /// The explicit-length items whose content an expansion defines, each with that expansion's edition.
    pub expansions: Vec<(NodeId, Arc<str>)>,
    pub uaps: Vec<Uap>,
    /// The field that chooses among several UAPs.
    pub selector: Option<Path>,
    /// How many leading FRNs can be read before the UAP is known.
    pub common_frns: usize,
    pub profile: Profile,
    pub(super) field_checks: OnceLock<FieldChecks>,
}

/// A User Application Profile: which item each FRN stands for.
#[derive(Debug)]
pub struct Uap {
    pub name: Arc<str>,
    /// The selector values that choose this UAP.
    pub when: Vec<u64>,
    pub slots: Vec<Option<Slot>>,
    /// The slots' items again, for splitting, which needs no check of the index.
    pub(super) items: [u8; MAX_SLOTS + 1],
    pub(super) strides: Strides,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    /// Index into [`Edition::items`].
    pub item: u8,
    pub node: NodeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeId(pub u32);

/// An item, or any part of one.
#[derive(Debug)]
pub struct Node {
    pub id: NodeId,
    /// The JSON key: `I040`, `RHO`. Empty for spare bits and list entries.
    pub name: Arc<str>,
    pub title: Arc<str>,
    /// Size in bits if that is fixed, else 0.
    pub bits: u32,
    /// Bits from the start of the enclosing group or extended item.
    pub offset: u32,
    pub shape: Shape,
}

#[derive(Debug)]
pub enum Shape {
    Element(Element),
    Spare,
    Group(Vec<NodeId>),
    Extended(Vec<Extent>),
    List {
        count: Count,
        entry: NodeId,
    },
    /// `None` parts are unused bits of the presence field.
    Compound {
        presence: Presence,
        parts: Vec<Option<NodeId>>,
        strides: Arc<Strides>,
    },
    /// A length octet and that many bytes, which `body` describes if it is known.
    Explicit {
        body: Option<NodeId>,
    },
    /// A field whose layout depends on other fields of the record.
    Case {
        selectors: Vec<Path>,
        cases: Vec<(Vec<u64>, NodeId)>,
        default: NodeId,
    },
    /// Random Field Sequencing: a count, then pairs of FRN and item.
    Rfs,
}

/// How a record or a compound says which of its parts are there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presence {
    /// Seven presence bits and an FX bit to an octet.
    Fx,
    Octets(u8),
    /// There is no presence field: this many parts are always there.
    All(u8),
}

/// How a list says where it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    Octets(u8),
    Fx,
}

impl From<Count> for Presence {
    fn from(size: Count) -> Self {
        match size {
            Count::Octets(octets) => Self::Octets(octets),
            Count::Fx => Self::Fx,
        }
    }
}

#[derive(Debug)]
pub struct Extent {
    pub fields: Vec<NodeId>,
    /// Octets from the start of the item to the end of this extent.
    pub end: usize,
    /// Only the last extent can be without an FX bit.
    pub fx: bool,
    /// It is a copy of the extent before it, with the names numbered on.
    pub is_repeat: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Unsigned,
    Signed,
    Octal,
    Hex,
    Ascii,
    Icao,
}

impl Kind {
    pub const ALL: [Self; 6] = [Self::Unsigned, Self::Signed, Self::Octal, Self::Hex, Self::Ascii, Self::Icao];

    /// How definitions spell this kind, in front of the width.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Unsigned => "u",
            Self::Signed => "s",
            Self::Octal => "octal",
            Self::Hex => "hex",
            Self::Ascii => "ascii",
            Self::Icao => "icao",
        }
    }

    /// Bits per character, for the kinds that are written as strings.
    pub fn char_bits(self) -> Option<u32> {
        match self {
            Self::Unsigned | Self::Signed => None,
            Self::Octal => Some(3),
            Self::Hex => Some(4),
            Self::Icao => Some(6),
            Self::Ascii => Some(8),
        }
    }

    /// The Latin-1 character for one code of a string.
    #[inline]
    pub fn character(self, code: u8) -> u8 {
        match self {
            Self::Ascii => code,
            Self::Icao if code < 32 => code + 64,
            Self::Icao => code,
            _ => b"0123456789ABCDEF"[usize::from(code & 15)],
        }
    }

    /// Whether this is text, which loses trailing spaces and zero codes.
    pub fn is_text(self) -> bool {
        matches!(self, Self::Ascii | Self::Icao)
    }
}

/// A single value.
#[derive(Clone, Debug)]
pub struct Element {
    pub kind: Kind,
    pub scale: Ratio,
    pub unit: Arc<str>,
    /// The default of the standard's scaling factor f, for the few fields that have one.
    pub factor: Option<i32>,
    pub range: (Bound<f64>, Bound<f64>),
    pub meanings: Arc<[(u64, Arc<str>)]>,
    /// Steps of the scale that are added to the raw value.
    pub bias: i64,
    pub gloss: Gloss,
    /// The field of the same group that is zero when this one holds no data.
    pub status: Option<Arc<str>>,
    /// How an earlier release read these bits. Its JSON lines may hold values that only this kind can reach.
    pub former_kind: Option<Kind>,
}

/// A five-bit Mode 1 code as the six bits of its two octal digits. The second digit has no bit for 4.
pub fn mode1_octal(raw: u64) -> u64 {
    (raw >> 2) << 3 | raw & 3
}

/// A further reading of a value, beyond what JSON shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gloss {
    None,
    /// A Mode C reply, which stands for an altitude.
    Gray,
    /// A Mode 1 code of five bits, which people read as two octal digits.
    Mode1,
    /// A Mode S register of this number, or else of the number in the octet after its 56 bits.
    Register(Option<u8>),
}

impl Element {
    pub fn new(kind: Kind) -> Self {
        let range = (Bound::Unbounded, Bound::Unbounded);
        Self {
            kind,
            scale: Ratio::ONE,
            unit: Arc::default(),
            factor: None,
            range,
            meanings: Arc::default(),
            bias: 0,
            gloss: Gloss::None,
            status: None,
            former_kind: None,
        }
    }

    pub fn meaning(&self, raw: u64) -> Option<&str> {
        self.meanings.iter().find(|(value, _)| *value == raw).map(|(_, meaning)| &**meaning)
    }

    /// The quantity that a raw value stands for.
    #[inline]
    pub fn quantity(&self, raw: i64) -> f64 {
        self.scale.times(raw.wrapping_add(self.bias) as f64)
    }
}

impl Node {
    pub fn element(&self) -> Option<&Element> {
        match &self.shape {
            Shape::Element(element) => Some(element),
            _ => None,
        }
    }

    /// The nodes directly below, in wire order. For a case, every layout that it can take.
    pub fn children(&self) -> Vec<NodeId> {
        match &self.shape {
            Shape::Element(_) | Shape::Spare | Shape::Rfs => Vec::new(),
            Shape::Group(fields) => fields.clone(),
            Shape::Extended(extents) => extents.iter().flat_map(|extent| &extent.fields).copied().collect(),
            Shape::List { entry, .. } => vec![*entry],
            Shape::Compound { parts, .. } => parts.iter().flatten().copied().collect(),
            Shape::Explicit { body } => body.iter().copied().collect(),
            Shape::Case { cases, default, .. } => cases.iter().map(|case| case.1).chain([*default]).collect(),
        }
    }
}

impl Edition {
    #[inline]
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }

    #[inline]
    pub fn item(&self, index: u8) -> &Node {
        self.node(self.items[usize::from(index)])
    }

    /// The item that the FRN at zero-based `index` stands for.
    #[inline]
    pub fn slot(&self, uap: u8, index: usize) -> Option<Slot> {
        *self.uaps[usize::from(uap)].slots.get(index)?
    }

    /// An item's name as the standards write it: `I048/040`, `I048/RE`.
    pub fn label(&self, item: &Node) -> String {
        format!("I{:03}/{}", self.cat, bare_name(&item.name))
    }
}

/// The JSON key of an item: `I040` for `040`, while `RE` stays.
pub fn item_key(name: &str) -> Arc<str> {
    if is_number(name) { format!("I{name}").into() } else { name.into() }
}

/// The reverse of [`item_key`].
pub fn bare_name(key: &str) -> &str {
    key.strip_prefix('I').filter(|rest| is_number(rest)).unwrap_or(key)
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
