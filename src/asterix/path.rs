//! Field paths such as `I040.RHO`, resolved once against an edition and then followed in each record.

use std::sync::Arc;

use super::bits;
use super::model::{Edition, Element, Kind, Node, NodeId, Shape, item_key};
use super::suggestion;
use super::value::{Form, Record, Value};

#[derive(Clone, Debug)]
pub struct Path {
    /// The path in its canonical spelling.
    pub text: Arc<str>,
    /// Index into [`Edition::items`].
    pub item: u8,
    /// Where the path ends.
    pub node: NodeId,
    steps: Vec<PathStep>,
    /// The item as a mask.
    flag: u64,
    place: Placement,
}

/// Where a field lies in its item, and how its number is read.
#[derive(Clone, Copy, Debug, Default)]
struct Placement {
    access: Access,
    /// In bits.
    offset: u32,
    /// The FX bits among the item's first 64 that have to be set for the field to be there.
    extents: u64,
    /// The word at this octet of the item, moved down by `shift` and masked, is the raw value.
    octet: u32,
    shift: u32,
    mask: u64,
    /// The sign bit, or 0.
    sign: i64,
    step: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Access {
    /// One word holds the field, and one multiplication scales it exactly.
    Word,
    /// It is at a fixed offset.
    Placed,
    /// The offset varies.
    #[default]
    Walked,
}

impl Placement {
    fn of(node: &Node, offset: u32, extents: u64) -> Self {
        let place = Self { access: Access::Placed, offset, extents, ..Self::default() };
        let exact = |element: &&Element| element.bias == 0 && element.scale.den.is_power_of_two() && node.bits <= 57;
        node.element().filter(exact).map_or(place, |element| Self {
            access: Access::Word,
            octet: offset / 8,
            shift: 64 - offset % 8 - node.bits,
            mask: u64::MAX >> (64 - node.bits),
            sign: i64::from(element.kind == Kind::Signed) << (node.bits - 1),
            step: element.scale.times(1.0),
            ..place
        })
    }

    /// For an item that begins at octet `start`.
    #[inline(always)]
    fn raw(&self, record: &Record<'_>, start: usize) -> u64 {
        bits::window(record.bytes, start + self.octet as usize) >> self.shift & self.mask
    }

    #[inline(always)]
    fn signed(&self, raw: u64) -> i64 {
        (raw as i64 ^ self.sign) - self.sign
    }
}

/// Some bits of an item's first word, which are there if the FX bits of `extents` are set.
#[derive(Clone, Copy)]
pub struct FlagMask {
    pub item: u8,
    extents: u64,
    bits: u64,
}

impl FlagMask {
    /// Takes in the bits of another, if they are in the same extent.
    pub fn absorb(&mut self, other: &Self) -> bool {
        let is_near = (self.item, self.extents) == (other.item, other.extents);
        self.bits |= if is_near { other.bits } else { 0 };
        is_near
    }

    /// Whether any of them is set, in a record that has the item.
    #[inline(always)]
    pub fn is_set(&self, record: &Record<'_>) -> bool {
        let word = record.first_word(self.item);
        word & self.bits != 0 && word & self.extents == self.extents
    }
}

#[derive(Clone, Debug)]
enum PathStep {
    /// A field at a fixed offset, in the extent of this index if the parent is extended.
    Placed {
        field: NodeId,
        extent: usize,
    },
    /// A field that is found by walking: of a compound, an expansion or a case.
    Named(Arc<str>),
    EachEntry,
}

impl Edition {
    /// Resolves an item and its subfields, separated by `.` or `/`, in any case. Lists need no step of their own.
    pub fn path(&self, text: &str) -> Result<Path, String> {
        let mut names = text.split(['.', '/']);
        let key = item_key(names.next().unwrap_or_default());
        let items = || self.items.iter().map(|&id| &*self.node(id).name);
        let item = items().position(|name| name.eq_ignore_ascii_case(&key));
        let item = item.ok_or_else(|| format!("CAT{:03} has no item {key}{}", self.cat, suggestion(&key, items())))?;
        let node = self.node(self.items[item]);
        let mut path = Path {
            text: node.name.clone(),
            item: item as u8,
            node: node.id,
            steps: vec![],
            flag: bits::flag(item),
            place: Placement::of(node, 0, 0),
        };
        for name in names {
            path = path.entries(self);
            path.descend(self, name)?;
        }
        Ok(path)
    }

    /// Whether a path starts at an explicit-length item.
    pub fn is_in_expansion(&self, text: &str) -> bool {
        let item = self.path(text.split(['.', '/']).next().unwrap_or_default());
        item.is_ok_and(|item| matches!(self.node(item.node).shape, Shape::Explicit { .. }))
    }

    /// The fields that a name can pick below `node`, seeing through expansions and cases.
    pub fn named_fields<'a>(&'a self, node: &'a Node) -> Vec<&'a Node> {
        let children = node.children().into_iter().map(|id| self.node(id));
        match node.shape {
            Shape::Explicit { .. } | Shape::Case { .. } | Shape::List { .. } => {
                children.flat_map(|child| self.named_fields(child)).collect()
            }
            _ => children.filter(|child| !child.name.is_empty()).collect(),
        }
    }
}

impl Path {
    /// The path to each entry if this one ends at a list, else the same path.
    pub fn entries(mut self, edition: &Edition) -> Self {
        while let Shape::List { entry, .. } = edition.node(self.node).shape {
            self.steps.push(PathStep::EachEntry);
            self.node = entry;
            self.place = Placement::default();
        }
        self
    }

    fn descend(&mut self, edition: &Edition, name: &str) -> Result<(), String> {
        let parent = edition.node(self.node);
        let fields = edition.named_fields(parent);
        let field = fields.iter().find(|field| field.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<&str> = fields.iter().map(|field| &*field.name).collect();
            let hint = match suggestion(name, names.iter().copied()) {
                hint if hint.is_empty() && !names.is_empty() => format!("; it has {}", names.join(", ")),
                hint => hint,
            };
            format!("{} has no field {name}{hint}", self.text)
        })?;
        let extent = match &parent.shape {
            Shape::Group(_) => Some(0),
            Shape::Extended(extents) => extents.iter().position(|extent| extent.fields.contains(&field.id)),
            _ => None,
        };
        let place = extent.filter(|_| self.place.access != Access::Walked).and_then(|extent| {
            let earlier = if let Shape::Extended(extents) = &parent.shape { &extents[..extent] } else { &[] };
            let extents = earlier
                .iter()
                .try_fold(self.place.extents, |mask, extent| Some(mask | 1 << 64usize.checked_sub(8 * extent.end)?))?;
            Some(Placement::of(field, self.place.offset + field.offset, extents))
        });
        self.place = place.unwrap_or_default();
        self.steps.push(
            extent.map_or(PathStep::Named(field.name.clone()), |extent| PathStep::Placed { field: field.id, extent }),
        );
        self.text = format!("{}.{}", self.text, field.name).into();
        self.node = field.id;
        Ok(())
    }

    /// The bits of the field, if it lies in the first word of its item and is 0 when they are.
    pub fn flag_mask(&self) -> Option<FlagMask> {
        let Placement { access, offset, extents, mask, .. } = self.place;
        let spare = 64_u32.checked_sub(offset + mask.count_ones())?;
        (access == Access::Word).then(|| FlagMask { item: self.item, extents, bits: mask << spare })
    }

    /// Whether this is the path `outer`, or leads to a field below it.
    pub fn is_within(&self, outer: &Self) -> bool {
        self.text.strip_prefix(&*outer.text).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    }

    /// Whether the path passes through a list, and so can lead to several values.
    pub fn is_plural(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, PathStep::EachEntry))
    }

    /// The octet at which the item starts, unless it is absent or known to end before the field.
    #[inline(always)]
    fn start(&self, record: &Record<'_>) -> Option<usize> {
        if record.layout.items & self.flag == 0 {
            return None;
        }
        let start = record.layout.octet(self.item);
        let extents = self.place.extents;
        (extents == 0 || bits::window(record.bytes, start) & extents == extents).then_some(start)
    }

    /// The first value on this path.
    #[inline(always)]
    pub fn first<'a>(&self, record: &'a Record<'a>) -> Option<Value<'a>> {
        let start = self.start(record)?;
        match self.place.access {
            Access::Walked => self.search(record.item(self.item)?),
            _ => Some(record.value(self.node, 8 * start + self.place.offset as usize)),
        }
    }

    /// Whether the record has a value on this path.
    #[inline(always)]
    pub fn is_in(&self, record: &Record<'_>) -> bool {
        self.start(record).is_some()
            && (self.place.access != Access::Walked || self.read_slowly(record, |_| ()).is_some())
    }

    /// Reads the first value: `quickly` from its raw bits if one word holds them, and `slowly` otherwise.
    #[inline(always)]
    fn read<T>(&self, record: &Record<'_>, quickly: impl FnOnce(u64) -> T, slowly: fn(&Value<'_>) -> T) -> Option<T> {
        let start = self.start(record)?;
        let place = &self.place;
        if place.access != Access::Word {
            return self.read_slowly(record, slowly);
        }
        Some(quickly(place.raw(record, start)))
    }

    #[inline(never)]
    fn read_slowly<T>(&self, record: &Record<'_>, read: fn(&Value<'_>) -> T) -> Option<T> {
        self.first(record).map(|value| read(&value))
    }

    /// [`Value::raw`] of the first value.
    #[inline(always)]
    pub fn raw(&self, record: &Record<'_>) -> Option<u64> {
        self.read(record, |raw| raw, |value| value.raw())
    }

    /// Whether the field is at a fixed place, and narrow enough for [`Self::integer`].
    pub fn is_in_one_word(&self) -> bool {
        self.place.access == Access::Word
    }

    /// The raw value, with its sign, of a field that [`Self::is_in_one_word`].
    #[inline(always)]
    pub fn integer(&self, record: &Record<'_>) -> Option<i64> {
        Some(self.place.signed(self.place.raw(record, self.start(record)?)))
    }

    /// [`Value::number`] of the first value.
    #[inline(always)]
    pub fn number(&self, record: &Record<'_>) -> Option<f64> {
        self.read(record, |raw| self.place.signed(raw) as f64 * self.place.step, |value| value.number())
    }

    fn search<'a>(&self, item: Value<'a>) -> Option<Value<'a>> {
        let mut first = None;
        follow(&self.steps, item, &mut |value| first = first.or(Some(value)));
        first
    }

    /// Calls `visit` on every value on this path: each list entry, and each copy of the item in RFS.
    #[inline]
    pub fn each<'a>(&self, record: &'a Record<'a>, mut visit: impl FnMut(Value<'a>)) {
        if !record.layout.has(self.item) {
            return;
        }
        if !record.layout.has_rfs {
            return match self.place.access {
                Access::Walked => {
                    record.item(self.item).into_iter().for_each(|item| follow(&self.steps, item, &mut visit))
                }
                _ => self.first(record).into_iter().for_each(visit),
            };
        }
        let name = &record.edition.item(self.item).name;
        for (_, item) in record.items() {
            if item.node.name == *name {
                follow(&self.steps, item, &mut visit);
            } else if let Shape::Rfs = item.node.shape {
                item.fields(|inner| {
                    if inner.node.name == *name {
                        follow(&self.steps, inner, &mut visit);
                    }
                });
            }
        }
    }
}

fn follow<'a>(steps: &[PathStep], value: Value<'a>, visit: &mut dyn FnMut(Value<'a>)) {
    let Some((step, steps)) = steps.split_first() else { return visit(value) };
    match step {
        PathStep::Placed { field, extent } => {
            // A case can give a name to fields of several layouts: only the resolved one is at this offset.
            let belongs = match &value.node.shape {
                Shape::Group(fields) => fields.contains(field),
                _ => *extent < value.extents().len(),
            };
            if belongs {
                let bit = value.bit + value.record.edition.node(*field).offset as usize;
                follow(steps, value.record.value(*field, bit), visit);
            }
        }
        PathStep::Named(name) if matches!(value.form(), Form::Object) => value.fields(|field| {
            if field.node.name == *name {
                follow(steps, field, visit);
            }
        }),
        PathStep::Named(_) => {}
        PathStep::EachEntry => value.fields(|entry| follow(steps, entry, visit)),
    }
}
