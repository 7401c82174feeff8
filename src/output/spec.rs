//! Definitions as tables for people and as JSON for programs.

use std::io::{self, Write};
use std::ops::Bound;

use serde_json::{Map, Value as Json, json};

use super::grid::Grid;
use crate::asterix::{
    Catalogue, Count, Edition, Element, Kind, Node, NodeId, Presence, Ratio, Shape,
};

pub fn list(catalogue: &Catalogue, as_json: bool, out: &mut dyn Write) -> io::Result<()> {
    let mut grid = Grid::new(&["CAT", "~Title", "~Editions", "Expansion field"]);
    for category in catalogue.categories() {
        let cat = category.number;
        let title = &*category.newest().title;
        let editions = category.names();
        let expansions = category.expansion_names();
        if as_json {
            writeln!(
                out,
                "{}",
                json!({"cat": cat, "title": title, "editions": editions, "ref_editions": expansions})
            )?;
        }
        grid.row([
            &format!("{cat:03}"),
            title,
            &editions.join(" "),
            &expansions.join(" "),
        ]);
    }
    if as_json {
        return Ok(());
    }
    grid.write(out)?;
    writeln!(
        out,
        "\n`spec 48` shows a UAP, `spec 48 040` an item, and `spec bds` the Mode S registers."
    )
}

/// A node's size in the standards' notation.
fn octets(edition: &Edition, node: &Node) -> String {
    match &node.shape {
        _ if node.bits > 0 => (node.bits / 8).to_string(),
        Shape::Extended(extents) => format!("{}+", extents[0].end),
        Shape::List {
            count: Count::Octets(count),
            entry,
        } if edition.node(*entry).bits > 0 => {
            format!("{count}+{}n", edition.node(*entry).bits / 8)
        }
        _ => "1+".to_owned(),
    }
}

/// The UAPs and message types of an edition. `heading` names it.
pub fn overview(
    edition: &Edition,
    heading: &str,
    as_json: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let types: Vec<&str> = edition
        .profile
        .type_names
        .iter()
        .map(|name| &**name)
        .collect();
    if as_json {
        let uaps = edition.uaps.iter().map(|uap| {
            let items: Vec<Option<&str>> =
                uap.slots.iter().map(|slot| slot.map(|slot| &*edition.node(slot.node).name)).collect();
            match &edition.selector {
                Some(selector) => {
                    json!({"name": &*uap.name, "selector": &*selector.text, "when": uap.when, "frns": items})
                }
                None => json!({"frns": items}),
            }
        });
        let (uaps, items): (Json, Json) = (
            uaps.collect(),
            edition.items.iter().map(|&id| tree(edition, id)).collect(),
        );
        let cat = edition.cat;
        let name = &*edition.name;
        let title = &*edition.title;
        return writeln!(
            out,
            "{}",
            json!({"cat": cat, "edition": name, "title": title, "types": types, "uaps": uaps, "items": items})
        );
    }
    writeln!(out, "{heading}")?;
    for uap in &edition.uaps {
        if let Some(selector) = &edition.selector {
            let values: Vec<String> = uap.when.iter().map(u64::to_string).collect();
            writeln!(
                out,
                "\nThe {} UAP, if {} is {}",
                uap.name,
                selector.text,
                values.join(", ")
            )?;
        }
        let mut grid = Grid::new(&[">FRN", "Item", "~Title", ">Octets"]);
        for (frn, slot) in (1..).zip(&uap.slots) {
            match slot.map(|slot| edition.node(slot.node)) {
                Some(node) => grid.row([
                    &frn.to_string(),
                    &*node.name,
                    &node.title,
                    &octets(edition, node),
                ]),
                None => grid.row([&frn.to_string(), "-", "spare", ""]),
            }
        }
        writeln!(out)?;
        grid.write(out)?;
    }
    if types.is_empty() {
        Ok(())
    } else {
        writeln!(out, "\nTypes: {}", types.join(", "))
    }
}

/// The fields of an item or subfield. `heading` names it.
pub fn item(
    edition: &Edition,
    id: NodeId,
    heading: &str,
    as_json: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    if as_json {
        return writeln!(out, "{}", tree(edition, id));
    }
    let mut rows = Rows {
        edition,
        grid: Grid::new(&[
            "Field",
            "Bits",
            "Type",
            "LSB",
            "Unit",
            "~Title and meanings",
        ]),
    };
    rows.node(edition.node(id), None, 0, None);
    writeln!(out, "{heading}\n")?;
    rows.grid.write(out)
}

fn kind(node: &Node) -> &'static str {
    match &node.shape {
        Shape::Element(element) => match element.kind {
            Kind::Unsigned => "unsigned",
            Kind::Signed => "signed",
            other => other.keyword(),
        },
        Shape::Spare => "spare",
        Shape::Group(_) => "group",
        Shape::Extended(_) => "extended",
        Shape::List { .. } => "list",
        Shape::Compound {
            presence: Presence::All(_),
            ..
        } => "group",
        Shape::Compound { .. } => "compound",
        Shape::Explicit { .. } => "explicit",
        Shape::Case { .. } => "case",
        Shape::Rfs => "rfs",
    }
}

/// Each limit as its JSON key, its sign and its value.
fn limits(element: &Element) -> impl Iterator<Item = (&'static str, &'static str, f64)> {
    let sides = [
        (element.range.0, ("min", ">="), ("above", ">")),
        (element.range.1, ("max", "<="), ("below", "<")),
    ];
    sides
        .into_iter()
        .filter_map(|(bound, closed, open)| match bound {
            Bound::Included(value) => Some((closed.0, closed.1, value)),
            Bound::Excluded(value) => Some((open.0, open.1, value)),
            Bound::Unbounded => None,
        })
}

struct Rows<'a> {
    edition: &'a Edition,
    grid: Grid,
}

impl Rows<'_> {
    /// `top` is the number of the node's first bit. As in the standards, bit 1 is the last of its part.
    fn node(&mut self, node: &Node, label: Option<String>, depth: usize, top: Option<u32>) {
        let edition = self.edition;
        let top = top.unwrap_or(node.bits);
        let bits = match node.bits {
            0 => String::new(),
            1 => top.to_string(),
            bits => format!("{top}-{}", top + 1 - bits),
        };
        let mut lsb = String::new();
        let mut unit = "";
        let mut text = node.title.to_string();
        if let Some(element) = node.element() {
            if element.scale != Ratio::ONE || !element.unit.is_empty() {
                lsb = element.scale.to_string();
                unit = &element.unit;
            }
            text.extend(limits(element).map(|(_, sign, value)| format!(", {sign} {value}")));
            text.extend(
                (element.bias != 0).then(|| format!(", counted from {}", element.quantity(0))),
            );
            text.extend(element.factor.map(|factor| {
                format!(
                    " (the scaling factor f, by default {factor}, is already applied in this LSB)"
                )
            }));
            text.extend(
                element
                    .meanings
                    .iter()
                    .map(|(value, meaning)| format!("\n{value} = {meaning}")),
            );
        }
        let shape = if let Shape::List {
            count: Count::Fx, ..
        } = node.shape
        {
            "list, FX"
        } else {
            kind(node)
        };
        let name = format!(
            "{}{}",
            "  ".repeat(depth),
            label.unwrap_or_else(|| node.name.to_string())
        );
        self.grid.row([
            &name,
            &bits,
            shape,
            &lsb,
            unit,
            text.trim_start_matches([',', ' ', '\n']),
        ]);
        let depth = depth + 1;
        let placed = |rows: &mut Self, fields: &[NodeId], top: u32| {
            fields
                .iter()
                .map(|&id| edition.node(id))
                .for_each(|field| rows.node(field, None, depth, Some(top - field.offset)));
        };
        match &node.shape {
            Shape::Group(fields) => placed(self, fields, top),
            Shape::Extended(extents) => {
                for extent in extents.iter().filter(|extent| !extent.is_repeat) {
                    placed(self, &extent.fields, 8 * extent.end as u32);
                    if extent.fx {
                        self.grid.row([&"  ".repeat(depth), "1", "FX"]);
                    }
                }
                if extents.iter().any(|extent| extent.is_repeat) {
                    let text = format!(
                        "Like the last extent, with the names numbered on, up to {} extents",
                        extents.len()
                    );
                    self.grid
                        .row([&format!("{}...", "  ".repeat(depth)), "", "", "", "", &text]);
                }
            }
            Shape::List { count, entry } => {
                let entry = edition.node(*entry);
                self.node(
                    entry,
                    Some("[]".to_owned()),
                    depth,
                    Some(entry.bits + u32::from(*count == Count::Fx)),
                );
            }
            Shape::Case {
                selectors,
                cases,
                default,
            } => {
                let condition = |key: &[u64]| {
                    selectors
                        .iter()
                        .zip(key)
                        .map(|(path, value)| format!("{}={value}", path.text))
                        .collect::<Vec<_>>()
                };
                let labelled = cases
                    .iter()
                    .map(|(key, id)| (format!("if {}", condition(key).join(" ")), id));
                for (label, id) in labelled.chain([("else".to_owned(), default)]) {
                    self.node(edition.node(*id), Some(label), depth, Some(top));
                }
            }
            Shape::Compound { parts, .. } => parts.iter().for_each(|part| match part {
                Some(part) => self.node(edition.node(*part), None, depth, None),
                None => self.grid.row([&"  ".repeat(depth), "", "unused"]),
            }),
            Shape::Explicit { body: Some(body) } => {
                self.node(edition.node(*body), Some("content".to_owned()), depth, None)
            }
            _ => {}
        }
    }
}

fn count(count: Count) -> Json {
    match count {
        Count::Octets(octets) => octets.into(),
        Count::Fx => "fx".into(),
    }
}

fn tree(edition: &Edition, id: NodeId) -> Json {
    let node = edition.node(id);
    let mut object = Map::new();
    let mut set = |key: &str, value: Json| {
        if !value.is_null() && value != "" {
            object.insert(key.to_owned(), value);
        }
    };
    let all = |fields: &[NodeId]| fields.iter().map(|&id| tree(edition, id)).collect::<Json>();
    set("name", (*node.name).into());
    set("title", (*node.title).into());
    set("type", kind(node).into());
    set("bits", (node.bits > 0).then_some(node.bits).into());
    match &node.shape {
        Shape::Element(element) => {
            if element.scale != Ratio::ONE || !element.unit.is_empty() {
                set("lsb", element.scale.times(1.0).into());
                set("scale", element.scale.to_string().into());
            }
            set("unit", (*element.unit).into());
            set(
                "offset",
                (element.bias != 0).then(|| element.quantity(0)).into(),
            );
            limits(element).for_each(|(key, _, value)| set(key, value.into()));
            let meanings = element
                .meanings
                .iter()
                .map(|(value, meaning)| (value.to_string(), Json::from(&**meaning)));
            set(
                "meanings",
                (!element.meanings.is_empty())
                    .then(|| meanings.collect::<Map<_, _>>())
                    .into(),
            );
        }
        Shape::Group(fields) => set("fields", all(fields)),
        Shape::Extended(extents) => set(
            "extents",
            extents
                .iter()
                .map(|extent| json!({"fields": all(&extent.fields), "fx": extent.fx}))
                .collect(),
        ),
        Shape::List { count: size, entry } => {
            set("count", count(*size));
            set("entry", tree(edition, *entry));
        }
        Shape::Compound {
            presence, parts, ..
        } => {
            match presence {
                Presence::Fx => set("presence", "fx".into()),
                Presence::Octets(octets) => set("presence", (*octets).into()),
                Presence::All(_) => {}
            }
            set(
                "fields",
                parts
                    .iter()
                    .map(|part| part.map_or(json!({"type": "unused"}), |id| tree(edition, id)))
                    .collect(),
            );
        }
        Shape::Explicit { body } => set("content", body.map(|body| tree(edition, body)).into()),
        Shape::Case {
            selectors,
            cases,
            default,
        } => {
            set(
                "selectors",
                selectors.iter().map(|path| &*path.text).collect(),
            );
            set(
                "cases",
                cases
                    .iter()
                    .map(|(key, id)| json!({"when": key, "layout": tree(edition, *id)}))
                    .collect(),
            );
            set("else", tree(edition, *default));
        }
        Shape::Spare | Shape::Rfs => {}
    }
    object.into()
}
