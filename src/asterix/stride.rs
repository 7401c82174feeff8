//! The lengths of the items that follow a presence field, in a form that is quick to step through.

use std::sync::Arc;

use super::bits::ones;
use super::model::{Count, MAX_SLOTS, Node, NodeId, Presence, Shape};
use super::split::presence;

/// More than any block holds, so that one comparison finds both a length that varies and a record that is cut.
const VARIES: u32 = 1 << 30;

/// The commonest ways in which a length varies. Three make for comparisons, which are faster than a jump table.
#[derive(Debug)]
enum LengthRule {
    /// Up to this many octets, of which the last has no FX bit set.
    Chained(u8),
    /// A count of one octet, then entries of this size.
    Counted(u8),
    /// `None` for all other shapes.
    Compound(Option<Compound>),
}

const OTHER: LengthRule = LengthRule::Compound(None);

#[derive(Debug)]
struct Compound {
    /// It follows a length octet.
    is_explicit: bool,
    presence: Presence,
    parts: Arc<Strides>,
}

impl Compound {
    #[inline(never)]
    fn end(&self, mut data: &[u8], mut end: usize) -> Option<usize> {
        if self.is_explicit {
            data = data.get(..end + usize::from(*data.get(end)?))?;
            end = end + 1;
        }
        let (mask, length) = presence(data.get(end..)?, self.presence).ok()?;
        end += length;
        for index in ones(mask) {
            end = self.parts.end(index, data, end)?;
        }
        (!self.is_explicit || end == data.len()).then_some(end)
    }
}

/// For each FRN of a UAP, or each subfield of a compound.
#[derive(Debug)]
pub struct Strides {
    /// Any node where the FRN or subfield is not defined.
    pub nodes: [NodeId; MAX_SLOTS + 1],
    octets: [u32; MAX_SLOTS + 1],
    rules: [LengthRule; MAX_SLOTS + 1],
}

fn rule(nodes: &[Node], node: &Node) -> Option<LengthRule> {
    let bits = |id: &NodeId| nodes[id.0 as usize].bits;
    let compound = |node: &Node, is_explicit: bool| match &node.shape {
        Shape::Compound { presence, strides, .. } => {
            LengthRule::Compound(Some(Compound { is_explicit, presence: *presence, parts: strides.clone() }))
        }
        _ => OTHER,
    };
    Some(match &node.shape {
        Shape::Extended(extents) => {
            let single =
                extents.iter().zip(1..u8::MAX).take_while(|(extent, n)| extent.fx && extent.end == usize::from(*n));
            LengthRule::Chained(single.last()?.1)
        }
        Shape::List { count: Count::Fx, entry } if bits(entry) == 7 => LengthRule::Chained(u8::MAX),
        Shape::List { count: Count::Octets(1), entry } if bits(entry) > 0 => {
            LengthRule::Counted((bits(entry) / 8).try_into().ok()?)
        }
        Shape::Explicit { body: Some(body) } => compound(&nodes[body.0 as usize], true),
        _ => compound(node, false),
    })
}

impl Strides {
    pub fn new(nodes: &[Node], slots: impl Iterator<Item = Option<NodeId>>) -> Self {
        let mut this =
            Self { nodes: [NodeId(0); MAX_SLOTS + 1], octets: [VARIES; MAX_SLOTS + 1], rules: [OTHER; MAX_SLOTS + 1] };
        for (index, id) in slots.enumerate() {
            let Some(node) = id.map(|id| &nodes[id.0 as usize]) else { continue };
            this.nodes[index] = node.id;
            match node.bits {
                0 => this.rules[index] = rule(nodes, node).unwrap_or(OTHER),
                bits => this.octets[index] = bits / 8,
            }
        }
        this
    }

    /// The end of the item of this index, which begins at `start`. `None` leaves it to the [`super::split::Measurer`]:
    /// the item has another shape, or something is wrong with it.
    #[inline(always)]
    pub fn end(&self, index: usize, data: &[u8], start: usize) -> Option<usize> {
        let mut end = start + self.octets[index] as usize;
        if end <= data.len() {
            return Some(end);
        }
        match self.rules[index] {
            LengthRule::Chained(most) => {
                end = start;
                while data.get(end)? & 1 == 1 {
                    end += 1;
                }
                (end - start < most.into()).then_some(end + 1)
            }
            LengthRule::Counted(size) => {
                end = start + 1 + usize::from(*data.get(start)?) * usize::from(size);
                (end <= data.len()).then_some(end)
            }
            LengthRule::Compound(ref compound) => compound.as_ref()?.end(data, start),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::asterix::Catalogue;
    use crate::asterix::split::Measurer;

    #[test]
    fn a_stride_ends_where_the_ruler_does_and_never_hides_a_fault() {
        let catalogue = Catalogue::default();
        let mut rng = fastrand::Rng::with_seed(10);
        let mut counts = [0; 2];
        for edition in catalogue.categories().map(|category| category.newest()) {
            for node in edition.nodes.iter().filter(|node| node.bits == 0) {
                let strides = Strides::new(&edition.nodes, [Some(node.id)].into_iter());
                for _ in 0..300 {
                    let data: Vec<u8> = (0..rng.usize(2..30)).map(|_| rng.u8(..) & rng.u8(..) >> rng.u8(..6)).collect();
                    let end = strides.end(0, &data, 2);
                    let mut measurer = Measurer::new(edition, 0);
                    if let Some(end) = end {
                        assert_eq!((measurer.measure(node, &data[2..]), measurer.irregular), (Ok(end - 2), false));
                    }
                    counts[usize::from(end.is_some())] += 1;
                }
            }
        }
        assert!(counts.iter().all(|&count| count > 1000), "{counts:?}");
    }
}
