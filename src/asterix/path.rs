//! Field paths such as `I040.RHO`, resolved once against an edition and then followed in each record.

use std::sync::Arc;

use super::bits;
use super::model::{Edition, Kind, Node, NodeId, Shape, item_key};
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
    steps: Vec<Step>,
    /// Where the field lies in its item, if that never varies.
    place: Option<Place>,
}

#[derive(Clone, Copy, Debug)]
struct Place {
    offset: usize,
    /// The FX bits among the item's first 64 that have to be set for the field to be there.
    extents: u64,
    /// For a field that one word holds and one multiplication scales exactly: its width, or else 0.
    width: u32,
    signed: bool,
    step: f64,
}

impl Place {
    fn of(node: &Node, offset: usize, extents: u64) -> Self {
        let exact = node
            .element()
            .filter(|element| element.bias == 0 && element.scale.den.is_power_of_two() && node.bits <= 57);
        let (signed, step) =
            exact.map_or((false, 1.0), |element| (element.kind == Kind::Signed, element.scale.times(1.0)));
        Self { offset, extents, width: exact.map_or(0, |_| node.bits), signed, step }
    }

    /// The field's position in a record whose item starts at `start`, if the field is there.
    #[inline(always)]
    fn bit(&self, record: &Record<'_>, start: usize) -> Option<usize> {
        (self.extents == 0 || bits::window(record.bytes, start / 8) & self.extents == self.extents)
            .then_some(start + self.offset)
    }
}

#[derive(Clone, Debug)]
enum Step {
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
            place: Some(Place::of(node, 0, 0)),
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
            self.steps.push(Step::EachEntry);
            (self.node, self.place) = (entry, None);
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
        self.place = self.place.zip(extent).and_then(|(place, extent)| {
            let earlier = if let Shape::Extended(extents) = &parent.shape { &extents[..extent] } else { &[] };
            let extents = earlier
                .iter()
                .try_fold(place.extents, |mask, extent| Some(mask | 1 << 64usize.checked_sub(8 * extent.end)?))?;
            Some(Place::of(field, place.offset + field.offset as usize, extents))
        });
        self.steps
            .push(extent.map_or(Step::Named(field.name.clone()), |extent| Step::Placed { field: field.id, extent }));
        (self.text, self.node) = (format!("{}.{}", self.text, field.name).into(), field.id);
        Ok(())
    }

    /// Whether the path passes through a list, and so can lead to several values.
    pub fn is_plural(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::EachEntry))
    }

    /// The first value on this path.
    #[inline(always)]
    pub fn first<'a>(&self, record: &'a Record<'a>) -> Option<Value<'a>> {
        let start = record.layout.start(self.item)?;
        match &self.place {
            Some(place) => Some(record.value(self.node, place.bit(record, start)?)),
            None => self.search(record.item(self.item)?),
        }
    }

    /// Reads the first value: `quickly` from the top of a word if it is at a fixed place, and `slowly` otherwise.
    #[inline(always)]
    fn read<T>(
        &self,
        record: &Record<'_>,
        quickly: impl FnOnce(u64, &Place) -> T,
        slowly: fn(&Value<'_>) -> T,
    ) -> Option<T> {
        let start = record.layout.start(self.item)?;
        match &self.place {
            Some(place) if place.width > 0 => {
                place.bit(record, start).map(|bit| quickly(bits::window(record.bytes, bit / 8) << (bit % 8), place))
            }
            _ => self.read_slowly(record, slowly),
        }
    }

    #[inline(never)]
    fn read_slowly<T>(&self, record: &Record<'_>, read: fn(&Value<'_>) -> T) -> Option<T> {
        self.first(record).map(|value| read(&value))
    }

    /// [`Value::raw`] of the first value.
    #[inline(always)]
    pub fn raw(&self, record: &Record<'_>) -> Option<u64> {
        self.read(record, |word, place| word >> (64 - place.width), |value| value.raw())
    }

    /// [`Value::number`] of the first value.
    #[inline(always)]
    pub fn number(&self, record: &Record<'_>) -> Option<f64> {
        let scaled = |word: u64, place: &Place| {
            let spare = 64 - place.width;
            (if place.signed { word as i64 >> spare } else { (word >> spare) as i64 }) as f64 * place.step
        };
        self.read(record, scaled, |value| value.number())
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
            return match self.place {
                Some(_) => self.first(record).into_iter().for_each(visit),
                None => record.item(self.item).into_iter().for_each(|item| follow(&self.steps, item, &mut visit)),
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

fn follow<'a>(steps: &[Step], value: Value<'a>, visit: &mut dyn FnMut(Value<'a>)) {
    let Some((step, steps)) = steps.split_first() else { return visit(value) };
    match step {
        Step::Placed { field, extent } => {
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
        Step::Named(name) if matches!(value.form(), Form::Object) => value.fields(|field| {
            if field.node.name == *name {
                follow(steps, field, visit);
            }
        }),
        Step::Named(_) => {}
        Step::EachEntry => value.fields(|entry| follow(steps, entry, visit)),
    }
}
